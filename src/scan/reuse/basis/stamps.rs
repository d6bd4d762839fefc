//! Stamps: hashes of the names and versions of all the files at or below a path.

use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::SystemTime;

use foldhash::HashSet;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::cache::Cache;
use crate::inventory::{FileFacts, Presence};
use crate::limits::scan::{MAX_STAMPED_DEPTH, STAMP_CACHE_BYTES};
use crate::maven::{LocalFiles, RepositoryFiles};
use crate::parallel::lock;
use crate::remote::is_url;
use crate::scan::input::inputs::Inputs;

/// The stamp of a path at and below which there is no file. Each file adds its own hash to this, so
/// the order in which they are met does not matter.
const NOTHING: u64 = 0;

/// A path that never has a stamp.
pub const WITHOUT_STAMP: &str = "";

/// Gives paths their stamps. A path has none if any file below it may have changed unnoticed.
///
/// A stamp must describe the files that the scan read. The inventory is older than any reading, so
/// a later change shows in the next one. A new file that is gone again by then would not, so the
/// scan reads the disk through this type, which notices the files that the inventory lacks.
pub struct PathStamps<'s> {
    inputs: &'s Inputs,
    /// When the scan began to read, in seconds and nanoseconds since 1970.
    started: (i64, i64),
    stamps: Cache<Option<u64>>,
    /// The files that were seen although the inventory lacks them, and the folders above them.
    unlisted: Mutex<HashSet<PathBuf>>,
}

impl<'s> PathStamps<'s> {
    pub fn new(inputs: &'s Inputs) -> Self {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Self {
            inputs,
            started: (now.as_secs().cast_signed(), now.subsec_nanos().into()),
            stamps: Cache::new(STAMP_CACHE_BYTES, |_| 0),
            unlisted: Mutex::default(),
        }
    }

    /// The stamp of an absolute path or a URL, before anything has been read.
    pub fn stamp(&self, path: &Path) -> Option<u64> {
        self.stamps.get_or_compute(path.as_os_str().as_encoded_bytes(), || {
            let inventory = &self.inputs.inventory;
            if path.as_os_str() == WITHOUT_STAMP {
                None
            } else if inventory.covers(path) && inventory.gaps_under(path).is_empty() {
                self.stamp_in_inventory(path)
            } else {
                self.stamp_by_listing(path, 0)
            }
        })
    }

    /// The stamp of a path at or below which files have been read.
    pub fn stamp_of_consulted(&self, path: &Path) -> Option<u64> {
        let has_unlisted_file = lock(&self.unlisted).contains(path);
        if has_unlisted_file { None } else { self.stamp(path) }
    }

    fn stamp_in_inventory(&self, path: &Path) -> Option<u64> {
        let mut stamp = NOTHING;
        let mut files = self.inputs.inventory.files_under(path);
        while let Some(file) = files.next_file().ok()? {
            stamp = stamp.wrapping_add(stamp_of_file(file.path, file.facts)?);
        }
        if stamp != NOTHING {
            return Some(stamp);
        }
        match self.inputs.inventory.look_up(path).ok()? {
            Presence::Present(facts) => stamp_of_file(path, facts),
            Presence::Absent => Some(NOTHING),
            Presence::Unknown => None,
        }
    }

    /// Stamps what is outside the inventory, such as a dependency of a single input.
    fn stamp_by_listing(&self, path: &Path, depth: usize) -> Option<u64> {
        let stamp = match self.inputs.look_up(path) {
            Presence::Present(facts) => stamp_of_file(path, facts)?,
            Presence::Absent if depth < MAX_STAMPED_DEPTH => {
                let mut stamp = NOTHING;
                for child in self.children(path)? {
                    stamp = stamp.wrapping_add(self.stamp_by_listing(&child, depth + 1)?);
                }
                stamp
            }
            Presence::Absent | Presence::Unknown => return None,
        };
        // Unlike the inventory, this look may come after the reading.
        (is_url(path) || !self.has_changed_since_start(path)).then_some(stamp)
    }

    fn children(&self, folder: &Path) -> Option<Vec<PathBuf>> {
        if is_url(folder) {
            return self.inputs.remote.as_ref()?.listings.children(folder).ok()?;
        }
        match folder.read_dir() {
            Ok(entries) => entries.map(|entry| Some(entry.ok()?.path())).collect(),
            Err(_) => (!folder.exists()).then(Vec::new),
        }
    }

    /// The removal of a file shows in the time of the nearest folder that is left.
    fn has_changed_since_start(&self, path: &Path) -> bool {
        let nearest = path.ancestors().find_map(|each| each.metadata().ok());
        nearest.is_none_or(|metadata| (metadata.ctime(), metadata.ctime_nsec()) >= self.started)
    }

    /// Takes note that the scan has seen a local file.
    fn check_is_listed(&self, file: &Path) {
        let Some(file) = LocalFiles.absolute(file) else { return };
        if matches!(self.inputs.inventory.look_up(&file), Ok(Presence::Absent)) {
            lock(&self.unlisted).extend(file.ancestors().map(Path::to_owned));
        }
    }
}

fn stamp_of_file(path: &Path, facts: FileFacts) -> Option<u64> {
    Some(xxh3_64_with_seed(path.as_os_str().as_encoded_bytes(), facts.version?.0))
}

/// The files of this machine, as [`LocalFiles`] gives them.
impl RepositoryFiles for PathStamps<'_> {
    fn is_file(&self, path: &Path) -> bool {
        let is_file = LocalFiles.is_file(path);
        if is_file {
            self.check_is_listed(path);
        }
        is_file
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        let children = LocalFiles.list(folder);
        if let Ok(Some(listed)) = self.inputs.inventory.children(folder) {
            for child in &children {
                let position =
                    listed.binary_search_by_key(&child.as_os_str(), |each| each.as_os_str());
                // An empty folder is in no inventory, and means nothing to a resolver.
                if position.is_err() && child.is_file() {
                    self.check_is_listed(child);
                }
            }
        }
        children
    }

    fn read(&self, path: &Path, max_bytes: u64) -> io::Result<Vec<u8>> {
        LocalFiles.read(path, max_bytes).inspect(|_| self.check_is_listed(path))
    }

    fn have_same_content(&self, one: &Path, other: &Path) -> bool {
        LocalFiles.have_same_content(one, other)
    }

    fn absolute(&self, path: &Path) -> Option<PathBuf> {
        LocalFiles.absolute(path)
    }

    fn canonical(&self, folder: &Path) -> Option<PathBuf> {
        LocalFiles.canonical(folder)
    }
}
