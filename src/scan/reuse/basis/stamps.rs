//! Stamps: hashes of the names and versions of all the files at or below a path.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::cache::Cache;
use crate::inventory::{FileFacts, Presence};
use crate::limits::scan::{MAX_STAMPED_DEPTH, STAMP_CACHE_BYTES};
use crate::remote::is_url;
use crate::scan::input::inputs::Inputs;
use crate::scan::reuse::checked_disk::CheckedDisk;
use crate::scan::reuse::digests::last_change;

/// The stamp of a path at and below which there is no file. Each file adds its own hash to this, so
/// the order in which they are met does not matter.
const NOTHING: u64 = 0;

/// Gives paths their stamps. A path has none if any file below it may have changed unnoticed.
pub struct PathStamps<'s> {
    inputs: &'s Inputs,
    disk: &'s CheckedDisk,
    /// When the scan began to read.
    started: SystemTime,
    stamps: Cache<Option<u64>>,
}

impl<'s> PathStamps<'s> {
    pub fn new(inputs: &'s Inputs, disk: &'s CheckedDisk) -> Self {
        let stamps = Cache::new(STAMP_CACHE_BYTES, |_| 0);
        Self { inputs, disk, started: SystemTime::now(), stamps }
    }

    /// The stamp of an absolute path or a URL, before anything has been read.
    pub fn stamp(&self, path: &Path) -> Option<u64> {
        self.stamps.get_or_compute(path.as_os_str().as_encoded_bytes(), || {
            let inventory = &self.inputs.inventory;
            if inventory.covers(path) && inventory.gaps_under(path).is_empty() {
                self.stamp_in_inventory(path)
            } else {
                self.stamp_by_listing(path, 0)
            }
        })
    }

    /// The stamp of a path at or below which files have been read.
    pub fn stamp_of_consulted(&self, path: &Path) -> Option<u64> {
        if self.disk.has_mismatch(path) { None } else { self.stamp(path) }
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
        nearest.is_none_or(|metadata| last_change(&metadata) >= self.started)
    }
}

fn stamp_of_file(path: &Path, facts: FileFacts) -> Option<u64> {
    Some(xxh3_64_with_seed(path.as_os_str().as_encoded_bytes(), facts.version?.0))
}
