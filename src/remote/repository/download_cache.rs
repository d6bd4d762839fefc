//! Downloads on disk, bounded in size, and shared by all the scans of a machine.
//!
//! ```text
//! downloads/
//!     <hash>               a finished download, named after its URL and version
//!     in-use-<random>/     one running scan's own folder, which that scan holds a lock on
//!         <number>         a lease: a download that the scan is writing or reading
//! ```
//!
//! Scans take no lock on the shared folder. Hard links do that work:
//!
//! - A download is written as a lease, and linked into the shared folder only when it is whole. So
//!   no scan sees part of a file.
//! - A scan reads a shared file through a lease that is a link to it. So any scan may remove a
//!   shared name at any time.
//! - A shared file with a second link is in use. A sweep spares it, since removing it would free
//!   nothing, and evicts the others by their time of access.
//! - A scan's own folder that nobody holds a lock on was left by a killed scan, and is removed by
//!   the next one to start.
//!
//! Shared names are hashes, so nothing that a server says becomes a path. Failures to link or
//! remove are ignored: they mean that another scan came first, and cost a download at worst.

use std::fs::{self, DirBuilder, DirEntry, File, FileTimes};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use tempfile::TempDir;

use crate::archive::ByteSource;
use crate::inventory::FileVersion;
use crate::parallel;
use crate::remote::options::environment_variable;

const SHARED_FOLDER: &str = "downloads";
const OWN_FOLDER_PREFIX: &str = "in-use-";
/// Downloads may have needed a login, so other users must not read them.
const OWNER_ONLY: u32 = 0o700;
/// An own folder younger than this may belong to a scan that is about to lock it.
const TIME_TO_LOCK: Duration = Duration::from_secs(60);
/// A sweep leaves one part in this many of the capacity free. The next comes when that is used up.
const SLACK_DIVISOR: u64 = 8;
/// One for each value of the first byte of a name.
const LOCK_COUNT: usize = 256;

/// The name of a download in the shared folder.
#[derive(Clone, Copy)]
pub struct DownloadName(blake3::Hash);

impl DownloadName {
    pub fn new(url: &Path, version: FileVersion) -> Self {
        let mut hasher = blake3::Hasher::new();
        hasher.update(&version.0.to_le_bytes());
        hasher.update(url.as_os_str().as_encoded_bytes());
        Self(hasher.finalize())
    }
}

/// A file in the scan's own folder, which stays for as long as this does.
pub struct Lease {
    pub path: PathBuf,
    /// It keeps the own folder from being removed.
    _folders: Arc<CacheFolders>,
}

impl Drop for Lease {
    fn drop(&mut self) {
        fs::remove_file(&self.path).ok();
    }
}

/// One scan's handle on the machine's cache of downloads.
pub struct DownloadCache {
    folders: Arc<CacheFolders>,
    /// A version that no server reports and no other scan knows.
    private_version: FileVersion,
    download_locks: Vec<Mutex<()>>,
    next_lease_number: AtomicU64,
    bytes_since_sweep: AtomicU64,
}

impl DownloadCache {
    /// Opens the cache in `folder`, or else in the user's usual folder for caches.
    pub fn open(folder: Option<&Path>, capacity: u64) -> Result<Self> {
        let folders = match folder {
            Some(folder) => CacheFolders::open(folder, capacity)
                .with_context(|| format!("cannot use {} as a cache", folder.display()))?,
            None => CacheFolders::open_usual(capacity)
                .context("cannot make a folder for downloads; name one with --cache")?,
        };
        folders.sweep();

        Ok(Self {
            folders: Arc::new(folders),
            private_version: FileVersion(fastrand::u64(..)),
            download_locks: (0..LOCK_COUNT).map(|_| Mutex::new(())).collect(),
            next_lease_number: AtomicU64::new(0),
            bytes_since_sweep: AtomicU64::new(0),
        })
    }

    /// Returns a name for a URL under which only this scan will look.
    pub fn private_name(&self, url: &Path) -> DownloadName {
        DownloadName::new(url, self.private_version)
    }

    /// Waits until no other thread of this scan downloads a URL, so that it is downloaded once.
    pub fn lock(&self, url: &Path) -> MutexGuard<'_, ()> {
        let DownloadName(hash) = self.private_name(url);
        let lock = &self.download_locks[usize::from(hash.as_bytes()[0])];
        parallel::lock(lock)
    }

    /// Returns a lease for a file that does not exist yet.
    pub fn new_lease(&self) -> Lease {
        let number = self.next_lease_number.fetch_add(1, Relaxed);
        let path = self.folders.own.path().join(number.to_string());
        Lease { path, _folders: self.folders.clone() }
    }

    /// Leases a download, if the cache has it.
    pub fn get(&self, name: DownloadName) -> Option<Lease> {
        let lease = self.new_lease();
        fs::hard_link(self.shared_path(name), &lease.path).ok()?;
        // File systems seldom keep the time of access themselves. That of modification must stay,
        // because the file's readers watch it for changes.
        if let Ok(file) = File::open(&lease.path) {
            file.set_times(FileTimes::new().set_accessed(SystemTime::now())).ok();
        }
        Some(lease)
    }

    /// Shares a finished download.
    pub fn insert(&self, name: DownloadName, download: &ByteSource) {
        if let Some(path) = download.downloaded_to() {
            fs::hard_link(path, self.shared_path(name)).ok();
        }

        let size = download.len();
        let added = self.bytes_since_sweep.fetch_add(size, Relaxed) + size;
        if added > self.folders.slack() {
            self.bytes_since_sweep.store(0, Relaxed);
            self.folders.sweep();
        }
    }

    pub fn remove(&self, name: DownloadName) {
        fs::remove_file(self.shared_path(name)).ok();
    }

    fn shared_path(&self, name: DownloadName) -> PathBuf {
        self.folders.shared.join(name.0.to_string())
    }
}

/// The shared folder and the scan's own. They outlive the [`DownloadCache`] while a lease does.
struct CacheFolders {
    shared: PathBuf,
    own: TempDir,
    /// The lock that tells other scans that `own` is in use.
    _own_lock: File,
    capacity: u64,
}

impl CacheFolders {
    fn open(cache: &Path, capacity: u64) -> io::Result<Self> {
        let shared = cache.join(SHARED_FOLDER);
        DirBuilder::new().recursive(true).mode(OWNER_ONLY).create(&shared)?;
        for entry in entries_of(&shared) {
            if is_abandoned_own_folder(&entry) {
                fs::remove_dir_all(entry.path()).ok();
            }
        }
        let own = tempfile::Builder::new().prefix(OWN_FOLDER_PREFIX).tempdir_in(&shared)?;
        Self::new(shared, own, capacity)
    }

    fn open_usual(capacity: u64) -> io::Result<Self> {
        if let Some(cache) = usual_cache_folder()
            && let Ok(folders) = Self::open(&cache, capacity)
        {
            return Ok(folders);
        }
        // On many a cluster the home cannot be written. The cache then lasts for one scan.
        let own = TempDir::new()?;
        Self::new(own.path().to_owned(), own, capacity)
    }

    fn new(shared: PathBuf, own: TempDir, capacity: u64) -> io::Result<Self> {
        let own_lock = File::open(own.path())?;
        // Where the file system has no locks, no other scan can lock the folder to remove it.
        own_lock.try_lock().ok();
        Ok(Self { shared, own, _own_lock: own_lock, capacity })
    }

    fn slack(&self) -> u64 {
        self.capacity / SLACK_DIVISOR
    }

    /// Evicts the downloads that were used longest ago, until the slack is free.
    fn sweep(&self) {
        let mut total_bytes = 0;
        let mut unused = Vec::new();
        for entry in entries_of(&self.shared) {
            // The user may have named a folder that holds other files too.
            let is_download = blake3::Hash::from_hex(entry.file_name().as_encoded_bytes()).is_ok();
            if is_download && let Ok(metadata) = entry.metadata() {
                total_bytes += metadata.len();
                if metadata.nlink() == 1 {
                    let accessed = metadata.accessed().unwrap_or(SystemTime::UNIX_EPOCH);
                    unused.push(UnusedDownload {
                        path: entry.path(),
                        size: metadata.len(),
                        accessed,
                    });
                }
            }
        }

        unused.sort_unstable_by_key(|download| download.accessed);
        for download in unused {
            if total_bytes <= self.capacity - self.slack() {
                break;
            }
            fs::remove_file(&download.path).ok();
            total_bytes -= download.size;
        }
    }
}

impl Drop for CacheFolders {
    /// Sweeps once more, now that this scan's downloads are out of use.
    fn drop(&mut self) {
        self.sweep();
    }
}

/// A shared file that a sweep may evict.
struct UnusedDownload {
    path: PathBuf,
    size: u64,
    accessed: SystemTime,
}

fn usual_cache_folder() -> Option<PathBuf> {
    let all_caches = match environment_variable("XDG_CACHE_HOME") {
        Some(folder) => PathBuf::from(folder),
        None => std::env::home_dir()?.join(".cache"),
    };
    Some(all_caches.join("jarvet"))
}

/// Returns the entries of a folder that can be read.
fn entries_of(folder: &Path) -> impl Iterator<Item = DirEntry> {
    fs::read_dir(folder).into_iter().flatten().flatten()
}

fn is_abandoned_own_folder(entry: &DirEntry) -> bool {
    if !entry.file_name().to_string_lossy().starts_with(OWN_FOLDER_PREFIX) {
        return false;
    }
    let modified = entry.metadata().and_then(|metadata| metadata.modified());
    let is_old = modified.is_ok_and(|time| time.elapsed().is_ok_and(|age| age > TIME_TO_LOCK));
    is_old && File::open(entry.path()).is_ok_and(|folder| folder.try_lock().is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn download(cache: &DownloadCache, name: DownloadName, content: &str) -> ByteSource {
        let lease = cache.new_lease();
        let path = lease.path.clone();
        fs::write(&path, content).unwrap();
        let source = ByteSource::downloaded(&path, Box::new(lease)).unwrap();
        cache.insert(name, &source);
        source
    }

    #[test]
    fn scans_share_downloads_and_evict_only_those_out_of_use() {
        let folder = tempfile::tempdir().unwrap();
        let open = || DownloadCache::open(Some(folder.path()), 0).unwrap();
        let url = Path::new("s3://bucket/a.jar");
        let name = DownloadName::new(url, FileVersion(1));

        let first = open();
        let in_use = download(&first, name, "content");
        let second = open();
        let lease = second.get(name).unwrap();
        assert_eq!(fs::read(&lease.path).unwrap(), b"content");
        assert!(second.get(DownloadName::new(url, FileVersion(2))).is_none());

        drop(in_use);
        drop(lease);
        assert!(open().get(name).is_none());
    }

    #[test]
    fn a_private_download_serves_one_scan() {
        let folder = tempfile::tempdir().unwrap();
        let open = || DownloadCache::open(Some(folder.path()), 1000).unwrap();
        let url = Path::new("s3://bucket/a.jar");

        let first = open();
        download(&first, first.private_name(url), "content");
        assert!(first.get(first.private_name(url)).is_some());
        let second = open();
        assert!(second.get(second.private_name(url)).is_none());
    }
}
