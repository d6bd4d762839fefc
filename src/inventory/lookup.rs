//! The inventory itself, and what it can be asked about a path.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::entry::{Gap, ListedRoot, Presence, bytes_of, path_of, prefix_of};
use super::sorted::{FileCursor, SortedFiles};
use crate::maven::sort_by_bytes;

/// The files under some folders, as they were at one time.
pub struct Inventory {
    /// They are sorted by their bytes, as are the folders of the gaps.
    roots: Vec<ListedRoot>,
    gaps: Vec<Gap>,
    pub(super) files: Arc<SortedFiles>,
}

impl Inventory {
    pub(super) fn new(
        mut roots: Vec<ListedRoot>,
        mut gaps: Vec<Gap>,
        files: Arc<SortedFiles>,
    ) -> Self {
        roots.sort_unstable_by(|one, other| bytes_of(&one.folder).cmp(bytes_of(&other.folder)));
        gaps.sort_unstable_by(|one, other| bytes_of(&one.folder).cmp(bytes_of(&other.folder)));
        gaps.dedup();
        Self { roots, gaps, files }
    }

    /// Returns the folders that were listed.
    pub fn roots(&self) -> &[ListedRoot] {
        &self.roots
    }

    pub fn gaps(&self) -> &[Gap] {
        &self.gaps
    }

    /// Whether a path is at or below a root, in a gap or not.
    pub fn has_root_above(&self, path: &Path) -> bool {
        path.ancestors().any(|folder| {
            self.roots
                .binary_search_by_key(&bytes_of(folder), |root| bytes_of(&root.folder))
                .is_ok()
        })
    }

    /// Returns the nearest gap that a path is at or below.
    pub fn gap_above(&self, path: &Path) -> Option<&Gap> {
        if self.gaps.is_empty() {
            return None;
        }
        path.ancestors().find_map(|folder| {
            let key = bytes_of(folder);
            let index = self.gaps.binary_search_by_key(&key, |gap| bytes_of(&gap.folder)).ok()?;
            Some(&self.gaps[index])
        })
    }

    /// Whether a file at this path would have been listed.
    pub fn covers(&self, path: &Path) -> bool {
        self.has_root_above(path) && self.gap_above(path).is_none()
    }

    pub fn look_up(&self, file: &Path) -> io::Result<Presence> {
        // Of all the paths that start with this one, it is itself the first.
        let mut cursor = FileCursor::new(&self.files, bytes_of(file));
        Ok(match cursor.next_file()? {
            Some(first) if bytes_of(first.path) == bytes_of(file) => Presence::Present(first.facts),
            _ if self.covers(file) => Presence::Absent,
            _ => Presence::Unknown,
        })
    }

    /// Lists the files and folders that lie directly in a folder, unless it is not covered.
    pub fn children(&self, folder: &Path) -> io::Result<Option<Vec<PathBuf>>> {
        if !self.covers(folder) {
            return Ok(None);
        }
        let prefix = prefix_of(folder);
        let mut children = Vec::new();
        let mut cursor = FileCursor::new(&self.files, &prefix);
        while let Some(file) = cursor.next_file()? {
            let path = bytes_of(file.path);
            let Some(slash) = memchr::memchr(b'/', &path[prefix.len()..]) else {
                children.push(file.path.to_owned());
                continue;
            };
            let subfolder = &path[..prefix.len() + slash];
            children.push(path_of(subfolder).to_owned());
            let after_subfolder = [subfolder, &[b'/' + 1]].concat();
            cursor.skip_to(after_subfolder);
        }

        // A subfolder that could not be listed is there all the same.
        let gaps = self.gaps_under(folder).iter().map(|gap| &gap.folder);
        children.extend(gaps.filter(|gap| gap.parent() == Some(folder)).cloned());
        sort_by_bytes(&mut children);
        children.dedup();
        Ok(Some(children))
    }

    pub fn files_under(&self, folder: &Path) -> FileCursor {
        FileCursor::new(&self.files, &prefix_of(folder))
    }

    /// Returns the gaps below a folder, without that of the folder itself.
    pub fn gaps_under(&self, folder: &Path) -> &[Gap] {
        let prefix = prefix_of(folder);
        let start = self.gaps.partition_point(|gap| bytes_of(&gap.folder) <= &prefix[..]);
        let rest = &self.gaps[start..];
        &rest[..rest.partition_point(|gap| bytes_of(&gap.folder).starts_with(&prefix))]
    }
}
