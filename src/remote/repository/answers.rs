//! A scan's connection to its servers, and the answers that it keeps in memory.
//!
//! Servers are assumed not to change during a scan, so nothing is asked twice while its answer is
//! still cached. That includes a request which failed after all its retries.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::{Context, Result, bail};
use dashmap::DashMap;
use rayon::ThreadPool;

use super::download_cache::DownloadCache;
use super::servers::ServerSet;
use crate::archive::discover::is_archive_name;
use crate::cache::Cache;
use crate::limits::maven::MAX_POM_BYTES;
use crate::limits::remote::ANSWER_CACHE_BYTES;
use crate::maven::xml;
use crate::remote::failure::{RequestError, RequestResult};
use crate::remote::options::RemoteOptions;
use crate::remote::pool::connection_pool;
use crate::remote::retry::Attempt;
use crate::remote::transport::{FileInfo, FileVersion, Transport, append_within, check_not_html};

/// The estimated bytes of a [`ListedUrl`] with its text.
const LISTED_URL_BYTES: usize = 192;

/// What a server answered. `Ok(None)` means that it has no such thing.
type ServerAnswer<T> = RequestResult<Option<T>>;

/// Whether a scan uses what earlier scans downloaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CachePolicy {
    /// A cached download serves for as long as the server reports the same version.
    TrustVersions,
    /// Everything is downloaded again, and serves this scan alone.
    DownloadAll,
}

/// A file or a folder in a listing.
pub(super) struct ListedUrl {
    pub url: PathBuf,
    pub is_folder: bool,
}

/// The servers of one scan, with all that it has learnt and downloaded from them.
pub struct Remote {
    pub(super) options: RemoteOptions,
    /// It has a thread for each connection, and so limits the requests made at one time.
    pub pool: ThreadPool,
    pub(super) servers: ServerSet,
    pub(super) downloads: DownloadCache,
    pub(super) cache_policy: CachePolicy,
    /// The archives that could not be had, with the reason. They are never evicted.
    pub(super) failed_downloads: DashMap<PathBuf, RequestError>,
    file_infos: Cache<ServerAnswer<FileInfo>>,
    small_files: Cache<ServerAnswer<Arc<[u8]>>>,
    listings: Cache<ServerAnswer<Arc<[ListedUrl]>>>,
}

impl Remote {
    /// Opens the servers of a scan, and fails if one of them does not answer.
    ///
    /// `repository` is known to be a root. `urls` are all else that the user named. Both must be
    /// normalised. Requests fail once `stop` is set.
    pub fn open(
        repository: Option<&Path>,
        urls: &[&Path],
        options: &RemoteOptions,
        cache_policy: CachePolicy,
        stop: &Arc<AtomicBool>,
    ) -> Result<Self> {
        let servers = ServerSet::connect(repository, urls, options, stop)?;
        Ok(Self {
            options: options.clone(),
            pool: connection_pool(options)?,
            servers,
            downloads: DownloadCache::open(options.cache.as_deref(), options.cache_bytes)?,
            cache_policy,
            failed_downloads: DashMap::new(),
            file_infos: Cache::new(ANSWER_CACHE_BYTES, |_| 0),
            small_files: Cache::new(ANSWER_CACHE_BYTES, |answer| match answer {
                Ok(Some(bytes)) => bytes.len(),
                _ => 0,
            }),
            listings: Cache::new(ANSWER_CACHE_BYTES, |answer| match answer {
                Ok(Some(children)) => children.len() * LISTED_URL_BYTES,
                _ => 0,
            }),
        })
    }

    /// Fails if an input is a folder that cannot be listed.
    pub fn check_input(&self, url: &Path) -> Result<()> {
        if is_archive_name(url) {
            return Ok(());
        }
        let cannot_read = format!("cannot read the input {}", url.display());
        if self.listing(url).with_context(|| cannot_read.clone())?.is_none() {
            bail!(
                "{cannot_read}: the server has no listing of it; without listings, name coordinates"
            );
        }
        Ok(())
    }

    /// Fails once a server has been given up, after which the scan should end.
    pub fn check_servers(&self) -> Result<()> {
        self.servers.check_none_given_up()
    }

    /// Returns the version of a file, if the server has the file and tells its version.
    pub fn version(&self, url: &Path) -> Option<FileVersion> {
        let Ok(Some(info)) = self.file_info(url) else { return None };
        info.version
    }

    pub(super) fn file_info(&self, url: &Path) -> ServerAnswer<FileInfo> {
        self.file_infos.get_or_compute(cache_key(url), || {
            let (server, key) = self.servers.route(url)?;
            server.retry_policy.retry(&mut |_| server.transport.head(key))
        })
    }

    /// Returns a POM or another small file. One that is too large is cut off a little past
    /// [`MAX_POM_BYTES`], so that its reader refuses it as it would on disk.
    pub(super) fn small_file(&self, url: &Path) -> ServerAnswer<Arc<[u8]>> {
        self.small_files.get_or_compute(cache_key(url), || {
            let (server, key) = self.servers.route(url)?;
            let is_xml = url.extension().is_some_and(|end| end == "pom" || end == "xml");
            let mut previous_copy = None;
            server.retry_policy.retry(&mut |attempt| {
                let Some(bytes) = get_small_file(&*server.transport, key, attempt)? else {
                    return Ok(None);
                };
                // A POM that is really broken arrives the same twice.
                let is_broken = is_xml && xml::parse(&bytes, |_| false).is_err();
                if is_broken && attempt != Attempt::Last && previous_copy.as_ref() != Some(&bytes) {
                    previous_copy = Some(bytes);
                    return Err(damaged_copies());
                }
                Ok(Some(bytes.into()))
            })
        })
    }

    pub(super) fn listing(&self, folder: &Path) -> ServerAnswer<Arc<[ListedUrl]>> {
        self.listings.get_or_compute(cache_key(folder), || {
            let (server, key) = self.servers.route(folder)?;
            let listed = server.retry_policy.retry(&mut |_| server.transport.list(key))?;
            let Some(listed) = listed else { return Ok(None) };

            let mut children = Vec::with_capacity(listed.len());
            for child in listed {
                let url = Path::new(&server.origin).join(child.key);
                if let Some(info) = child.info
                    && is_archive_name(&url)
                {
                    self.remember_file_info(&url, info);
                }
                children.push(ListedUrl { url, is_folder: child.is_folder });
            }
            Ok(Some(children.into()))
        })
    }

    /// Keeps what a listing tells about a file, which spares a request. An earlier answer stays.
    fn remember_file_info(&self, url: &Path, info: FileInfo) {
        if self.file_infos.get(cache_key(url)).is_none() {
            self.file_infos.insert(cache_key(url), Ok(Some(info)));
        }
    }
}

fn cache_key(url: &Path) -> &[u8] {
    url.as_os_str().as_encoded_bytes()
}

/// Makes one attempt at a small file.
fn get_small_file(transport: &dyn Transport, key: &str, attempt: Attempt) -> ServerAnswer<Vec<u8>> {
    let mut bytes = Vec::new();
    let answer = transport.get(key, &mut |piece| append_within(&mut bytes, piece, MAX_POM_BYTES));
    let info = match answer {
        Ok(Some(info)) => info,
        Ok(None) => return Ok(None),
        Err(_) if bytes.len() as u64 > MAX_POM_BYTES => FileInfo::default(),
        Err(error) => return Err(error),
    };

    // A page that the server does not call HTML may be the file's real content. It is taken for
    // that only when no attempt is left.
    if info.is_called_html || attempt != Attempt::Last {
        check_not_html(&bytes)?;
    }
    Ok(Some(bytes))
}

/// Makes the error for a file that seems damaged, and has not yet arrived the same often enough.
pub(super) fn damaged_copies() -> RequestError {
    RequestError::transient("the server sends damaged copies")
}
