//! The servers of one scan, and the folders on them that it may read.
//!
//! Listings and POMs are written by others, and requests may carry the user's login. So every
//! request is held against the *bounds*, which come from the user's own URLs alone.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::{Context, Result, bail};

use crate::remote::address::{UrlParts, bound_of};
use crate::remote::failure::{RequestError, RequestResult};
use crate::remote::network::TransportFactory;
use crate::remote::options::RemoteOptions;
use crate::remote::retry::RetryPolicy;
use crate::remote::transport::Transport;

/// One web server or bucket.
pub struct OpenServer {
    pub origin: String,
    pub transport: Box<dyn Transport>,
    pub retry_policy: Arc<RetryPolicy>,
}

/// All the servers that a scan's inputs name.
pub struct ServerSet {
    /// They are sorted by origin, so that errors come in a fixed order.
    servers: Vec<OpenServer>,
    /// Nothing outside these folders is asked for.
    bounds: HashSet<PathBuf>,
}

impl ServerSet {
    /// Opens each server and checks that it answers.
    ///
    /// `repository` is known to be a root. `urls` are all else that the user named.
    pub fn connect(
        repository: Option<&Path>,
        urls: &[&Path],
        options: &RemoteOptions,
        stop: &Arc<AtomicBool>,
    ) -> Result<Self> {
        let mut bounds = HashSet::new();
        if let Some(repository) = repository {
            bounds.insert(repository.to_owned());
        }
        for url in urls {
            if !is_within(&bounds, url) {
                bounds.insert(bound_of(url).to_owned());
            }
        }

        let origins = origins_of(&bounds)?;
        let factory = TransportFactory::new(options, &origins)?;
        let mut servers = Vec::new();
        for origin in origins {
            let retry_policy = Arc::new(RetryPolicy::new(options.retries, stop.clone()));
            servers.push(connect_to(origin, &bounds, &factory, retry_policy)?);
        }
        Ok(Self { servers, bounds })
    }

    /// Returns the server of a URL and its key there, unless it is outside the bounds.
    pub fn route<'u>(&self, url: &'u Path) -> RequestResult<(&OpenServer, &'u str)> {
        if is_within(&self.bounds, url)
            && let Some(UrlParts { origin, key }) = UrlParts::of(url)
            && let Some(server) = self.servers.iter().find(|server| server.origin == origin)
        {
            return Ok((server, key));
        }
        Err(RequestError::permanent(
            "it is outside what the inputs name; give the repository's root with --repository",
        ))
    }

    /// Fails once any server has been given up.
    pub fn check_none_given_up(&self) -> Result<()> {
        for OpenServer { origin, retry_policy, .. } in &self.servers {
            if let Some(error) = retry_policy.given_up_for() {
                bail!("gave up on {origin}: {error}; run the scan again to finish it");
            }
        }
        Ok(())
    }
}

fn is_within(bounds: &HashSet<PathBuf>, url: &Path) -> bool {
    url.ancestors().any(|folder| bounds.contains(folder))
}

/// Returns the origins of the bounds, sorted and each once.
fn origins_of(bounds: &HashSet<PathBuf>) -> Result<Vec<&str>> {
    let mut origins = Vec::new();
    for bound in bounds {
        let origin = UrlParts::of(bound).context("a URL is wrong")?.origin;
        if let Err(position) = origins.binary_search(&origin) {
            origins.insert(position, origin);
        }
    }
    Ok(origins)
}

fn connect_to(
    origin: &str,
    all_bounds: &HashSet<PathBuf>,
    factory: &TransportFactory,
    retry_policy: Arc<RetryPolicy>,
) -> Result<OpenServer> {
    let mut bounds: Vec<&Path> = all_bounds.iter().map(PathBuf::as_path).collect();
    bounds.retain(|bound| UrlParts::of(bound).is_some_and(|parts| parts.origin == origin));
    let transport = factory.open(origin, &bounds, retry_policy.clone())?;

    // Any bound would do. The least is taken so that every run makes the same request.
    let least_bound = bounds.iter().min().and_then(|bound| UrlParts::of(bound));
    let key = least_bound.map_or("", |parts| parts.key);
    retry_policy
        .retry(&mut |_| transport.check_reachable(key))
        .with_context(|| format!("cannot reach {origin}"))?;
    Ok(OpenServer { origin: origin.to_owned(), transport, retry_policy })
}
