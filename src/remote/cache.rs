//! Downloads on disk, bounded in size, and shared by all the scans of a machine.
//!
//! A file is named by a hash, so nothing that a server says becomes a path. A scan reads it through a hard link in a
//! folder of its own, so another scan may evict it at any time.

use std::fs::{self, DirBuilder, File, FileTimes};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::variable;
use crate::archive::Source;

const DOWNLOADS: &str = "downloads";
const OWN_PREFIX: &str = "in-use-";
/// A sweep frees this part of the capacity, and the next comes when as much has been added.
const SLACK: u64 = 8;

pub struct Downloads {
    shared: PathBuf,
    own: TempDir,
    /// Tells other scans that `own` is in use.
    _lock: File,
    capacity: u64,
    added: AtomicU64,
    leases: AtomicU64,
}

/// A file that stays for as long as this does.
pub struct Lease {
    pub path: PathBuf,
    _downloads: Arc<Downloads>,
}

impl Drop for Lease {
    fn drop(&mut self) {
        fs::remove_file(&self.path).ok();
    }
}

fn usual_folder() -> Option<PathBuf> {
    let caches = variable("XDG_CACHE_HOME")
        .map(PathBuf::from)
        .or_else(|| Some(std::env::home_dir()?.join(".cache")));
    Some(caches?.join("jarvet"))
}

/// What killed scans left. A young folder may be about to be locked.
fn remove_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let age =
            entry.metadata().ok().and_then(|metadata| metadata.modified().ok()?.elapsed().ok());
        if entry.file_name().to_string_lossy().starts_with(OWN_PREFIX)
            && age > Some(Duration::from_secs(60))
            && File::open(entry.path()).is_ok_and(|folder| folder.try_lock().is_ok())
        {
            fs::remove_dir_all(entry.path()).ok();
        }
    }
}

impl Downloads {
    /// Where the usual folder cannot be written, as on many a cluster, the cache lasts for one scan.
    pub fn open(folder: Option<&Path>, capacity: u64) -> Result<Arc<Self>> {
        let own_in = |folder: &Path| -> io::Result<(PathBuf, TempDir)> {
            let shared = folder.join(DOWNLOADS);
            DirBuilder::new().recursive(true).mode(0o700).create(&shared)?;
            remove_abandoned(&shared);
            let own = tempfile::Builder::new().prefix(OWN_PREFIX).tempdir_in(&shared)?;
            Ok((shared, own))
        };
        let (shared, own) = match folder {
            Some(folder) => own_in(folder)
                .with_context(|| format!("cannot use {} as a cache", folder.display()))?,
            None => usual_folder()
                .and_then(|folder| own_in(&folder).ok())
                .map_or_else(|| TempDir::new().map(|own| (own.path().to_owned(), own)), Ok)
                .context("cannot make a folder for downloads; name one with --cache")?,
        };
        let lock = File::open(own.path())?;
        lock.try_lock().ok();
        let downloads =
            Self { shared, own, _lock: lock, capacity, added: 0.into(), leases: 0.into() };
        downloads.sweep();
        Ok(Arc::new(downloads))
    }

    /// For a file that does not exist yet.
    pub fn lease(self: &Arc<Self>) -> Lease {
        Lease {
            path: self.own.path().join(self.leases.fetch_add(1, Relaxed).to_string()),
            _downloads: self.clone(),
        }
    }

    fn path(&self, name: blake3::Hash) -> PathBuf {
        self.shared.join(name.to_string())
    }

    pub fn take(self: &Arc<Self>, name: blake3::Hash) -> Option<Lease> {
        let lease = self.lease();
        fs::hard_link(self.path(name), &lease.path).ok()?;
        // Not the time of modification, which its readers watch.
        File::open(&lease.path)
            .and_then(|file| file.set_times(FileTimes::new().set_accessed(SystemTime::now())))
            .ok();
        Some(lease)
    }

    pub fn keep(&self, name: blake3::Hash, download: &Source) {
        download.downloaded_to().and_then(|path| fs::hard_link(path, self.path(name)).ok());
        let size = download.len();
        if self.added.fetch_add(size, Relaxed) + size > self.capacity / SLACK {
            self.added.store(0, Relaxed);
            self.sweep();
        }
    }

    pub fn forget(&self, name: blake3::Hash) {
        fs::remove_file(self.path(name)).ok();
    }

    /// Evicts what was used longest ago. Removing a file that is in use would free nothing.
    fn sweep(&self) {
        let entries = fs::read_dir(&self.shared).into_iter().flatten().flatten();
        let entries = entries
            .filter(|entry| blake3::Hash::from_hex(entry.file_name().as_encoded_bytes()).is_ok());
        let mut files: Vec<_> =
            entries.filter_map(|entry| Some((entry.metadata().ok()?, entry.path()))).collect();
        files.sort_unstable_by_key(|(metadata, _)| (metadata.atime(), metadata.atime_nsec()));
        let mut total: u64 = files.iter().map(|(metadata, _)| metadata.len()).sum();
        for (metadata, path) in files.iter().filter(|(metadata, _)| metadata.nlink() == 1) {
            if total <= self.capacity - self.capacity / SLACK {
                break;
            }
            fs::remove_file(path).ok();
            total -= metadata.len();
        }
    }
}

impl Drop for Downloads {
    fn drop(&mut self) {
        self.sweep();
    }
}
