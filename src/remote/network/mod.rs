//! The transports: HTTP and S3. All that needs the feature `remote` is in this folder.
//!
//! `../no_network.rs` has the same public items, for a build without that feature.
//!
//! No error from here holds a secret. That rules out passwords and tokens, but also the URL of a
//! request, which after a redirect may be signed.

mod connection;
mod credentials;
mod http;
mod listers;
mod redirects;
mod s3;
mod s3_connector;
mod s3_lister;
mod s3_replies;
mod settings;
mod urls;
mod web_server;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;

use super::address::S3_SCHEME;
use super::options::RemoteOptions;
use super::retry::RetryPolicy;
use super::transport::{Transport, WritableTransport};
use connection::WebConnection;
use credentials::Credentials;
use s3::Bucket;
pub use urls::normalised;
use web_server::WebServer;

/// Opens a bucket for reading and writing.
pub fn open_bucket(
    origin: &str,
    timeout: Duration,
    retry_policy: Arc<RetryPolicy>,
) -> Result<Box<dyn WritableTransport>> {
    Ok(Box::new(Bucket::new(origin, timeout, retry_policy)?))
}

/// Makes the transports for the inputs of one scan.
pub struct TransportFactory {
    /// They are loaded only if there is a web server, so that a scan of buckets needs no settings.
    credentials: Option<Credentials>,
    timeout: Duration,
}

impl TransportFactory {
    /// Prepares for these origins, which must be all that will be opened.
    pub fn new(options: &RemoteOptions, origins: &[&str]) -> Result<Self> {
        let web_servers = origins.iter().filter(|origin| !origin.starts_with(S3_SCHEME)).count();
        let credentials =
            if web_servers > 0 { Some(Credentials::load(options, web_servers)?) } else { None };
        Ok(Self { credentials, timeout: options.timeout })
    }

    /// Makes the transport for an origin on which the folders `bounds` will be read.
    pub fn open(
        &self,
        origin: &str,
        bounds: &[&Path],
        retry_policy: Arc<RetryPolicy>,
    ) -> Result<Arc<dyn Transport>> {
        if let Some(credentials) = &self.credentials
            && !origin.starts_with(S3_SCHEME)
        {
            let connection =
                WebConnection::new(origin, bounds, credentials, self.timeout, retry_policy)?;
            return Ok(Arc::new(WebServer::new(connection)));
        }
        Ok(Arc::new(Bucket::new(origin, self.timeout, retry_policy)?))
    }
}
