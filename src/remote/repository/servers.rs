//! The servers of one scan, and the folders on them that it may read.
//!
//! Listings and POMs are written by others, and requests may carry the user's login. So every
//! request is held against the *bounds*, which come from the user's own URLs alone.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::{Context, Result, bail};

use super::refusals::RefusalJudge;
use crate::remote::address::{UrlParts, bound_of};
use crate::remote::failure::{RequestError, RequestResult};
use crate::remote::network::TransportFactory;
use crate::remote::options::RemoteOptions;
use crate::remote::retry::RetryPolicy;
use crate::remote::transport::Transport;

/// One web server or bucket.
pub struct OpenServer {
    pub origin: String,
    pub transport: Arc<dyn Transport>,
    pub retry_policy: Arc<RetryPolicy>,
    pub refusals: RefusalJudge,
}

/// All the servers that a scan's inputs name.
pub struct ServerSet {
    /// They are sorted by origin, so that errors come in a fixed order.
    servers: Vec<OpenServer>,
    /// Nothing outside these folders is asked for.
    bounds: HashSet<PathBuf>,
}

impl ServerSet {
    /// Prepares to reach each server. It makes no request.
    ///
    /// `repository` is known to be a root. `urls` are all else that the user named.
    pub fn open(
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
            servers.push(open_server(origin, &bounds, &factory, retry_policy)?);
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

    /// Returns the widest bound that a URL is within.
    pub fn bound_above<'u>(&self, url: &'u Path) -> Option<&'u Path> {
        url.ancestors().filter(|folder| self.bounds.contains(*folder)).last()
    }

    /// Fails if a server does not answer. Those that have one of the `folders` are left out, since
    /// the listing of those will tell.
    pub fn check_reachable(&self, folders: &[&Path]) -> Result<()> {
        for OpenServer { origin, transport, retry_policy, .. } in &self.servers {
            if folders.iter().any(|folder| folder.starts_with(origin)) {
                continue;
            }
            // Any bound would do. The least is taken so that every run makes the same request.
            let least_bound = self.bounds.iter().filter(|bound| bound.starts_with(origin)).min();
            let key = least_bound.and_then(|bound| UrlParts::of(bound)).map_or("", |url| url.key);
            retry_policy
                .retry(&mut |_| transport.check_reachable(key))
                .with_context(|| format!("cannot reach {origin}"))?;
        }
        Ok(())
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

fn open_server(
    origin: &str,
    all_bounds: &HashSet<PathBuf>,
    factory: &TransportFactory,
    retry_policy: Arc<RetryPolicy>,
) -> Result<OpenServer> {
    let mut bounds: Vec<&Path> = all_bounds.iter().map(PathBuf::as_path).collect();
    bounds.retain(|bound| UrlParts::of(bound).is_some_and(|parts| parts.origin == origin));
    let transport = factory.open(origin, &bounds, retry_policy.clone())?;
    let refusals = RefusalJudge::default();
    Ok(OpenServer { origin: origin.to_owned(), transport, retry_policy, refusals })
}
