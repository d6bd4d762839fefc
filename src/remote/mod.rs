//! Repositories on web servers and in buckets. `docs/remote.md` says what users may rely on.
//!
//! Nothing here is started for a scan that names no URL.

mod address;
mod cache;
mod credentials;
mod download;
mod http;
mod listing;
mod patience;
mod prefix;
mod s3;
mod site;
mod visit;
mod walk;

use std::collections::{BTreeMap, HashSet};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use dashmap::DashMap;

use crate::archive::ReadError;
use crate::archive::discover::is_archive_name;
use crate::cache::Cache;
use crate::code::Code;
use crate::limits::maven::POM_BYTES;
use crate::maven::xml;
pub use address::{is_url, normalised};
use cache::Downloads;
use credentials::Credentials;
use patience::{Attempt, Failure, Patience};
pub use prefix::Prefix;
pub use site::Version;
use site::{Label, Site};
pub use visit::Visit;
pub use walk::Meet;

/// Of each kind of answer that is kept in memory.
const ANSWER_BYTES: usize = 32 << 20;

/// How servers are reached.
#[derive(Clone)]
pub struct Access {
    pub connections: NonZeroUsize,
    pub retries: u32,
    /// For a connection, an answer, and each piece of a body.
    pub timeout: Duration,
    pub cache: Option<PathBuf>,
    pub cache_bytes: u64,
    pub settings: Option<PathBuf>,
    pub server_id: Option<String>,
}

impl Default for Access {
    fn default() -> Self {
        Self {
            connections: NonZeroUsize::MIN.saturating_add(7),
            retries: 6,
            timeout: Duration::from_secs(30),
            cache: None,
            cache_bytes: 10 << 30,
            settings: None,
            server_id: None,
        }
    }
}

struct Entry {
    path: PathBuf,
    is_folder: bool,
}

/// The servers of one scan. It assumes that they do not change while it lives, and asks nothing twice if it can help it.
pub struct Remote {
    pub access: Access,
    /// A thread for each connection.
    pub pool: rayon::ThreadPool,
    /// By origin.
    sites: BTreeMap<String, (Box<dyn Site>, Arc<Patience>)>,
    /// Nothing outside these folders is asked for.
    bounds: HashSet<PathBuf>,
    labels: Cache<Attempt<Option<Label>>>,
    texts: Cache<Attempt<Option<Arc<[u8]>>>>,
    listings: Cache<Attempt<Option<Arc<[Entry]>>>>,
    downloads: Arc<Downloads>,
    /// Whether to use what earlier scans downloaded.
    trusts_cache: bool,
    own_version: Version,
    /// One is held during a download, so that those who want the same file wait for it.
    flights: Vec<Mutex<()>>,
    failed: DashMap<PathBuf, Failure>,
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

#[allow(
    deprecated,
    reason = "ring lacks post-quantum key exchange, but needs only a C compiler to build"
)]
fn install_cryptography() {
    // A program that embeds jarvet may have chosen its own.
    rustls::crypto::ring::default_provider().install_default().ok();
}

fn connection_pool(access: &Access) -> Result<rayon::ThreadPool> {
    let builder =
        rayon::ThreadPoolBuilder::new().num_threads(access.connections.get()).stack_size(16 << 20);
    builder.build().context("cannot start the threads for downloads")
}

fn cannot_download(path: &Path, failure: &Failure) -> ReadError {
    ReadError {
        code: Code::DownloadFailed,
        message: format!("cannot download {}: {failure}", path.display()),
    }
}

impl Remote {
    /// `repository` is known to be a root. `urls` are all else that the user named.
    pub fn connect<'u>(
        repository: Option<&Path>,
        urls: impl Iterator<Item = &'u Path>,
        access: &Access,
        trusts_cache: bool,
        stop: &Arc<AtomicBool>,
    ) -> Result<Self> {
        let mut bounds = HashSet::from_iter(repository.map(Path::to_owned));
        for url in urls {
            if !url.ancestors().any(|above| bounds.contains(above)) {
                bounds.insert(address::bound_of(url).to_owned());
            }
        }
        let mut by_origin = BTreeMap::<_, Vec<_>>::new();
        for bound in &bounds {
            by_origin
                .entry(address::split(bound).context("a URL is wrong")?.0)
                .or_default()
                .push(&**bound);
        }
        let servers = by_origin.keys().filter(|origin| !origin.starts_with(address::S3)).count();
        let credentials = (servers > 0).then(|| Credentials::load(access, servers)).transpose()?;
        let mut sites = BTreeMap::new();
        for (origin, bounds) in by_origin {
            let patience = Arc::new(Patience::new(access.retries, stop.clone()));
            let site: Box<dyn Site> =
                match credentials.as_ref().filter(|_| !origin.starts_with(address::S3)) {
                    Some(logins) => Box::new(http::Server::new(
                        origin,
                        &bounds,
                        logins,
                        access.timeout,
                        patience.clone(),
                    )?),
                    None => Box::new(s3::Bucket::new(origin, access.timeout, patience.clone())?),
                };
            let key = bounds
                .iter()
                .min()
                .and_then(|bound| address::split(bound))
                .map_or("", |(_, key)| key);
            patience
                .persist(|_| site.greet(key))
                .with_context(|| format!("cannot reach {origin}"))?;
            sites.insert(origin.to_owned(), (site, patience));
        }
        Ok(Self {
            access: access.clone(),
            pool: connection_pool(access)?,
            sites,
            bounds,
            labels: Cache::new(ANSWER_BYTES, |_| 0),
            texts: Cache::new(ANSWER_BYTES, |text| {
                text.iter().flatten().map(|bytes| bytes.len()).sum()
            }),
            listings: Cache::new(ANSWER_BYTES, |listing| {
                listing.iter().flatten().map(|all| 192 * all.len()).sum()
            }),
            downloads: Downloads::open(access.cache.as_deref(), access.cache_bytes)?,
            trusts_cache,
            own_version: Version(fastrand::u64(..)),
            flights: (0..256).map(|_| Mutex::new(())).collect(),
            failed: DashMap::new(),
        })
    }

    /// An input that is a folder must have a listing.
    pub fn check_input(&self, url: &Path) -> Result<()> {
        let cannot_read = || format!("cannot read the input {}", url.display());
        if !is_archive_name(url) && self.list(url).with_context(cannot_read)?.is_none() {
            bail!(
                "{}: the server has no listing of it; without listings, name coordinates",
                cannot_read()
            );
        }
        Ok(())
    }

    /// Fails once a server has been given up. Going on would turn the whole mirror into failed downloads.
    pub fn check_servers(&self) -> Result<()> {
        match self
            .sites
            .iter()
            .find_map(|(origin, (_, patience))| Some((origin, patience.given_up.get()?)))
        {
            Some((origin, failure)) => {
                bail!("gave up on {origin}: {failure}; run the scan again to finish it")
            }
            None => Ok(()),
        }
    }

    /// Every request for an input passes here.
    fn ask<T>(
        &self,
        path: &Path,
        mut attempt: impl FnMut(&dyn Site, &str, bool) -> Attempt<T>,
    ) -> Attempt<T> {
        let is_within = path.ancestors().any(|above| self.bounds.contains(above));
        let place = address::split(path)
            .filter(|_| is_within)
            .and_then(|(at, key)| Some((self.sites.get(at)?, key)));
        let ((site, patience), key) = place.ok_or_else(|| {
            Failure::lasting(
                "it is outside what the inputs name; give the repository's root with --repository",
            )
        })?;
        patience.persist(|is_last| attempt(&**site, key, is_last))
    }

    fn label(&self, path: &Path) -> Attempt<Option<Label>> {
        self.labels.get_or_compute(path.as_os_str().as_encoded_bytes(), || {
            self.ask(path, |site, key, _| site.head(key))
        })
    }

    pub fn version(&self, path: &Path) -> Option<Version> {
        self.label(path).ok()??.version
    }

    /// A POM or another small file, up to a little more than any reader accepts.
    fn text(&self, path: &Path) -> Attempt<Option<Arc<[u8]>>> {
        let (is_xml, mut last_broken) =
            (path.extension().is_some_and(|end| end == "pom" || end == "xml"), None);
        let attempt = |site: &dyn Site, key: &str, is_last: bool| {
            let mut bytes = Vec::new();
            let label = match site
                .get(key, &mut |piece| site::append_within(&mut bytes, piece, POM_BYTES))
            {
                Err(_) if bytes.len() as u64 > POM_BYTES => Some(Label::default()),
                label => label?,
            };
            let Some(label) = label else { return Ok(None) };
            // Only in the end is a page that the server does not call one taken for the file's real content.
            Label { is_page: label.is_page || !is_last, ..label }.check_not_a_page(&bytes)?;
            // A POM that is really broken arrives the same twice.
            let is_broken = is_xml && xml::parse(&xml::decode(&bytes), |_| false).is_err();
            if is_broken && !is_last && last_broken.replace(bytes.clone()).as_ref() != Some(&bytes)
            {
                return Err(Failure::passing("the server sends damaged copies"));
            }
            Ok(Some(bytes.into()))
        };
        self.texts.get_or_compute(path.as_os_str().as_encoded_bytes(), || self.ask(path, attempt))
    }

    fn list(&self, folder: &Path) -> Attempt<Option<Arc<[Entry]>>> {
        let entry = |site::Child { key, is_folder, label }| {
            let path = Path::new(address::split(folder)?.0).join(key);
            if label.is_some() && is_archive_name(&path) {
                self.labels.get_or_compute(path.as_os_str().as_encoded_bytes(), || Ok(label)).ok();
            }
            Some(Entry { path, is_folder })
        };
        self.listings.get_or_compute(folder.as_os_str().as_encoded_bytes(), || {
            Ok(self
                .ask(folder, |site, key, _| site.list(key))?
                .map(|all| all.into_iter().filter_map(entry).collect()))
        })
    }
}
