//! A scan's connection to its servers, and the answers that it keeps in memory.
//!
//! Servers are assumed not to change during a scan, so nothing is asked twice while its answer is
//! still cached. That includes a request which failed after all its retries.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::Result;
use dashmap::DashMap;
use foldhash::HashSet;
use rayon::ThreadPool;

use super::answer_cache::AnswerCache;
use super::download_cache::DownloadCache;
use super::presence::ServerListings;
use super::servers::ServerSet;
use crate::inventory::{FileFacts, FileVersion, Presence};
use crate::limits::maven::MAX_POM_BYTES;
use crate::maven::{is_in_maven_layout, xml};
use crate::remote::address::S3_SCHEME;
use crate::remote::failure::{RequestError, ServerAnswer};
use crate::remote::options::RemoteOptions;
use crate::remote::pool::connection_pool;
use crate::remote::retry::Attempt;
use crate::remote::transport::{FileInfo, Transport, append_within, check_not_html};

/// Whether a scan uses what earlier scans downloaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CachePolicy {
    /// A cached download serves for as long as the server reports the same version.
    TrustVersions,
    /// Everything is downloaded again, and serves this scan alone.
    DownloadAll,
}

/// What a scan wants from its servers. All the URLs must be normalised.
#[derive(Default)]
pub struct RemoteTargets<'a> {
    /// A URL that is known to be a repository's root.
    pub repository: Option<&'a Path>,
    /// The folders that will be listed.
    pub folders: Vec<&'a Path>,
    pub archives: Vec<&'a Path>,
    /// The folders in which coordinates will be looked up.
    pub artifact_folders: Vec<PathBuf>,
}

impl RemoteTargets<'_> {
    /// Returns what may be asked for even if no listing has it.
    fn named_paths(&self) -> HashSet<PathBuf> {
        let mut named: HashSet<PathBuf> = self.artifact_folders.iter().cloned().collect();
        for &archive in &self.archives {
            // In a repository, its POM and its checksum go with it.
            let folder = archive.parent().filter(|_| is_in_maven_layout(archive));
            named.insert(folder.unwrap_or(archive).to_owned());
        }
        named
    }
}

/// The servers of one scan, with all that it has learnt and downloaded from them.
pub struct Remote {
    pub(super) options: RemoteOptions,
    /// It has a thread for each connection, and so limits the requests made at one time.
    pub pool: ThreadPool,
    pub(super) servers: Arc<ServerSet>,
    pub listings: ServerListings,
    pub(super) downloads: DownloadCache,
    pub(super) cache_policy: CachePolicy,
    /// The archives that could not be had, with the reason. They are never evicted.
    pub(super) failed_downloads: DashMap<PathBuf, RequestError>,
    file_infos: AnswerCache<FileInfo>,
    small_files: AnswerCache<Arc<[u8]>>,
}

impl Remote {
    /// Opens the servers of a scan, and fails if one that has no folder to list does not answer.
    /// Requests fail once `stop` is set.
    pub fn open(
        targets: &RemoteTargets,
        options: &RemoteOptions,
        cache_policy: CachePolicy,
        stop: &Arc<AtomicBool>,
    ) -> Result<Self> {
        let urls = [&targets.folders[..], &targets.archives].concat();
        let servers = Arc::new(ServerSet::open(targets.repository, &urls, options, stop)?);
        servers.check_reachable(&targets.folders)?;
        Ok(Self {
            options: options.clone(),
            pool: connection_pool(options)?,
            listings: ServerListings::new(servers.clone(), targets.named_paths()),
            servers,
            downloads: DownloadCache::open(options.cache.as_deref(), options.cache_bytes)?,
            cache_policy,
            failed_downloads: DashMap::new(),
            file_infos: AnswerCache::new(|_| 0),
            small_files: AnswerCache::new(|answer| match answer {
                Ok(Some(bytes)) => bytes.len(),
                _ => 0,
            }),
        })
    }

    /// Fails once a server has been given up, after which the scan should end.
    pub fn check_servers(&self) -> Result<()> {
        self.servers.check_none_given_up()
    }

    /// Returns the widest folder above a URL that the scan may read.
    pub fn bound_above<'u>(&self, url: &'u Path) -> Option<&'u Path> {
        self.servers.bound_above(url)
    }

    /// Returns the version of a file, if the server has the file and tells its version.
    pub fn version(&self, url: &Path) -> Option<FileVersion> {
        let Ok(Some(info)) = self.file_info(url) else { return None };
        info.version
    }

    /// Asks the server about a file, unless a listing has told its version or its absence.
    pub(super) fn file_info(&self, url: &Path) -> ServerAnswer<FileInfo> {
        match self.listings.look_up(url)? {
            Presence::Absent => Ok(None),
            Presence::Present(FileFacts { version: Some(version), .. }) => {
                Ok(Some(FileInfo { version: Some(version), is_called_html: false }))
            }
            _ => self.file_infos.get_or_ask(cache_key(url), &|| self.head(url)),
        }
    }

    /// Asks the server about a file, whatever it has said before.
    pub(super) fn head(&self, url: &Path) -> ServerAnswer<FileInfo> {
        self.request_file(url, &mut |transport, key, _| transport.head(key))
    }

    /// Makes a request for a file, with retries, unless a listing shows that there is none. Every
    /// request for a file goes through here.
    pub(super) fn request_file<T>(
        &self,
        url: &Path,
        request: &mut dyn FnMut(&dyn Transport, &str, Attempt) -> ServerAnswer<T>,
    ) -> ServerAnswer<T> {
        let (server, key) = self.servers.route(url)?;
        let presence = self.listings.look_up(url)?;
        if presence == Presence::Absent {
            return Ok(None);
        }
        server.retry_policy.retry(&mut |attempt| {
            let answer = request(&*server.transport, key, attempt);
            // S3 itself answers 404 to all who may list, so its refusals are real.
            if server.origin.starts_with(S3_SCHEME) {
                return answer;
            }
            server.refusals.judge(answer, &*server.transport, key, presence)
        })
    }

    /// Returns a POM or another small file. One that is too large is cut off a little past
    /// [`MAX_POM_BYTES`], so that its reader refuses it as it would on disk.
    pub(super) fn small_file(&self, url: &Path) -> ServerAnswer<Arc<[u8]>> {
        self.small_files.get_or_ask(cache_key(url), &|| {
            let is_xml = url.extension().is_some_and(|end| end == "pom" || end == "xml");
            let mut previous_copy = None;
            self.request_file(url, &mut |transport, key, attempt| {
                let Some(bytes) = get_small_file(transport, key, attempt)? else {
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
