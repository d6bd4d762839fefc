//! The local files that a scan has found to be other than its inventory says.
//!
//! A result is noted under the inventory's stamps, though the files were read later. If a file
//! changes in between and then changes back, no later inventory shows it. So each look at the disk
//! is held against the inventory, and a result that rests on a mismatch gets no lasting note.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use foldhash::HashSet;

use crate::inventory::{Inventory, Presence, look_up_on_disk};
use crate::maven::{LocalFiles, RepositoryFiles};
use crate::parallel::lock;

/// The disk, with a record of where it differs from the inventory. All workers share one.
pub struct CheckedDisk {
    inventory: Arc<Inventory>,
    /// The files that differ, and the folders above them.
    mismatches: Mutex<HashSet<PathBuf>>,
}

impl CheckedDisk {
    pub fn new(inventory: Arc<Inventory>) -> Self {
        Self { inventory, mismatches: Mutex::default() }
    }

    /// Whether anything at or below an absolute path has been found to differ.
    pub fn has_mismatch(&self, path: &Path) -> bool {
        lock(&self.mismatches).contains(path)
    }

    /// Holds a file that has just been read against the inventory.
    pub fn check_read(&self, file: &Path) {
        self.check(file, &|file, listed| listed == look_up_on_disk(file));
    }

    fn check_absent(&self, file: &Path) {
        self.check(file, &|_, listed| listed == Presence::Absent);
    }

    fn check(&self, file: &Path, agrees: &dyn Fn(&Path, Presence) -> bool) {
        let Some(file) = LocalFiles.absolute(file) else { return };
        match self.inventory.look_up(&file) {
            Ok(Presence::Unknown) => {}
            Ok(listed) if agrees(&file, listed) => {}
            _ => self.add_mismatch(&file),
        }
    }

    fn add_mismatch(&self, path: &Path) {
        lock(&self.mismatches).extend(path.ancestors().map(Path::to_owned));
    }

    /// Whether a listed file has been removed since. An empty folder in its place may be a mirror
    /// that is not mounted any more, so that does not count.
    pub fn has_been_removed(&self, file: &Path) -> bool {
        if !file.symlink_metadata().is_err_and(|error| error.kind() == io::ErrorKind::NotFound) {
            return false;
        }
        let Some(file) = LocalFiles.absolute(file) else { return false };
        let Some(nearest) = file.ancestors().find(|folder| folder.exists()) else { return false };
        matches!(self.inventory.look_up(&file), Ok(Presence::Present(_)))
            && self.inventory.covers(nearest)
            && !LocalFiles.list(nearest).is_empty()
    }
}

/// The answers are those of [`LocalFiles`].
impl RepositoryFiles for CheckedDisk {
    fn is_file(&self, path: &Path) -> bool {
        let is_file = LocalFiles.is_file(path);
        // The content is checked when it is read.
        self.check(path, &|_, listed| is_file == (listed != Presence::Absent));
        is_file
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        let children = LocalFiles.list(folder);
        let Ok(Some(listed)) = self.inventory.children(folder) else { return children };
        let is_among = |paths: &[PathBuf], path: &PathBuf| {
            paths.binary_search_by_key(&path.as_os_str(), |each| each.as_os_str()).is_ok()
        };
        // An empty folder is in no inventory, and means nothing to a resolver.
        let has_gained = children.iter().any(|child| !is_among(&listed, child) && child.is_file());
        if has_gained || listed.iter().any(|child| !is_among(&children, child)) {
            self.add_mismatch(folder);
        }
        children
    }

    fn read(&self, path: &Path, max_bytes: u64) -> io::Result<Vec<u8>> {
        let bytes = LocalFiles.read(path, max_bytes);
        match &bytes {
            Err(error) if error.kind() == io::ErrorKind::NotFound => self.check_absent(path),
            _ => self.check_read(path),
        }
        bytes
    }

    fn have_same_content(&self, one: &Path, other: &Path) -> bool {
        let have_same_content = LocalFiles.have_same_content(one, other);
        self.check_read(one);
        self.check_read(other);
        have_same_content
    }

    fn absolute(&self, path: &Path) -> Option<PathBuf> {
        LocalFiles.absolute(path)
    }

    fn canonical(&self, folder: &Path) -> Option<PathBuf> {
        LocalFiles.canonical(folder)
    }
}
