//! What the user can choose about reaching servers.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use crate::limits::remote::{
    DEFAULT_CONNECTIONS, DEFAULT_DOWNLOAD_CACHE_BYTES, DEFAULT_RETRIES, DEFAULT_TIMEOUT,
};

/// How a scan reaches web servers and S3 buckets. The defaults are those of the command line.
///
/// Without the feature `remote` these have no effect, and a scan refuses URLs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RemoteOptions {
    /// How many requests are made at one time.
    pub connections: NonZeroUsize,
    /// How many further attempts follow one that fails.
    pub retries: u32,
    /// How long to wait for a connection, for an answer, and for each piece of a body.
    pub timeout: Duration,
    /// The folder that keeps downloads; by default `~/.cache/jarvet`.
    pub cache: Option<PathBuf>,
    /// What downloads may take up there, besides those in use.
    pub cache_bytes: u64,
    /// Maven's settings, for logins and proxies; by default `~/.m2/settings.xml`.
    pub settings: Option<PathBuf>,
    /// The `<server>` of the settings to log in as; by default the one that has the URL.
    pub server_id: Option<String>,
}

impl Default for RemoteOptions {
    fn default() -> Self {
        Self {
            connections: DEFAULT_CONNECTIONS,
            retries: DEFAULT_RETRIES,
            timeout: DEFAULT_TIMEOUT,
            cache: None,
            cache_bytes: DEFAULT_DOWNLOAD_CACHE_BYTES,
            settings: None,
            server_id: None,
        }
    }
}

/// Reads an environment variable. An empty one counts as unset, as CI systems often leave them so.
pub fn environment_variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}
