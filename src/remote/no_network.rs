//! Stands in for `network` in a build without the feature `remote`, and refuses every URL.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail};

use super::options::RemoteOptions;
use super::retry::RetryPolicy;
use super::transport::{Transport, WritableTransport};

/// It does not repeat the URL, which has not been checked for secrets.
const NO_NETWORK: &str = "a URL cannot be opened: jarvet was built without the feature `remote`";

pub fn normalised(_url: &Path) -> Result<PathBuf> {
    bail!(NO_NETWORK)
}

pub fn open_bucket(
    _origin: &str,
    _timeout: Duration,
    _retry_policy: Arc<RetryPolicy>,
) -> Result<Box<dyn WritableTransport>> {
    bail!(NO_NETWORK)
}

/// Stands in for the factory of transports. It has no values, since making one always fails.
pub enum NoTransportFactory {}

pub use NoTransportFactory as TransportFactory;

impl NoTransportFactory {
    pub fn new(_options: &RemoteOptions, _origins: &[&str]) -> Result<Self> {
        bail!(NO_NETWORK)
    }

    pub fn open(
        &self,
        _origin: &str,
        _bounds: &[&Path],
        _retry_policy: Arc<RetryPolicy>,
    ) -> Result<Arc<dyn Transport>> {
        match *self {}
    }
}
