//! Finding what there is to scan in an inventory, as `archive::discover` finds it on disk.

use std::io;
use std::path::{Path, PathBuf};

use super::entry::{Gap, GapCause, bytes_of, path_of, prefix_of};
use super::lookup::Inventory;
use super::sorted::FileCursor;
use crate::archive::discover::{FoundInput, has_class_extension, is_archive_name};

impl Inventory {
    /// Yields the archives under a folder and the subfolders that could not be listed, in byte
    /// order of path, and at the end all its class files as one input.
    ///
    /// `folder` is spelled as in the inventory. What is found starts with `label` in its place.
    pub fn discover(&self, folder: &Path, label: &Path) -> ListedInputs {
        let mut failures = Vec::new();
        if let Some(Gap { cause: GapCause::Failed(reason), .. }) = self.gap_above(folder) {
            failures.push(FailedFolder { prefix: prefix_of(folder), reason: reason.clone() });
        }
        for gap in self.gaps_under(folder) {
            if let GapCause::Failed(reason) = &gap.cause {
                let prefix = prefix_of(&gap.folder);
                failures.push(FailedFolder { prefix, reason: reason.clone() });
            }
        }
        failures.sort_unstable_by(|one, other| other.prefix.cmp(&one.prefix));

        ListedInputs {
            label: label.to_owned(),
            prefix_length: prefix_of(folder).len(),
            files: Some(self.files_under(folder)),
            next_archive: None,
            failures,
            class_files: Vec::new(),
        }
    }
}

struct FailedFolder {
    prefix: Vec<u8>,
    reason: String,
}

/// The inputs under one folder of an inventory.
pub struct ListedInputs {
    label: PathBuf,
    /// The length of the folder's path in the inventory, with its slash.
    prefix_length: usize,
    /// It is gone once all the files have been read.
    files: Option<FileCursor>,
    /// The path in the inventory of an archive that waits for the failures before it.
    next_archive: Option<Vec<u8>>,
    /// The last of them comes next.
    failures: Vec<FailedFolder>,
    class_files: Vec<PathBuf>,
}

impl ListedInputs {
    /// Reads on to the next archive, and keeps the class files on the way.
    fn read_to_archive(&mut self) -> io::Result<Option<Vec<u8>>> {
        let Some(mut files) = self.files.take() else { return Ok(None) };
        while let Some(file) = files.next_file()? {
            if has_class_extension(file.path) {
                self.class_files.push(self.labelled(bytes_of(file.path)));
            } else if is_archive_name(file.path) {
                let archive = bytes_of(file.path).to_vec();
                self.files = Some(files);
                return Ok(Some(archive));
            }
        }
        Ok(None)
    }

    fn labelled(&self, path: &[u8]) -> PathBuf {
        let below = &path[self.prefix_length..];
        match below.strip_suffix(b"/").unwrap_or(below) {
            b"" => self.label.clone(),
            below => self.label.join(path_of(below)),
        }
    }
}

impl Iterator for ListedInputs {
    type Item = FoundInput;

    fn next(&mut self) -> Option<FoundInput> {
        if self.next_archive.is_none() {
            match self.read_to_archive() {
                Ok(archive) => self.next_archive = archive,
                Err(error) => return Some(FoundInput::UnreadableFolder(self.label.clone(), error)),
            }
        }

        let comes_first = |failure: &mut FailedFolder| {
            self.next_archive.as_ref().is_none_or(|archive| failure.prefix < *archive)
        };
        if let Some(FailedFolder { prefix, reason }) = self.failures.pop_if(comes_first) {
            let folder = self.labelled(&prefix);
            return Some(FoundInput::UnreadableFolder(folder, io::Error::other(reason)));
        }
        if let Some(archive) = self.next_archive.take() {
            return Some(FoundInput::Archive(self.labelled(&archive)));
        }

        if self.class_files.is_empty() {
            return None;
        }
        let files = std::mem::take(&mut self.class_files);
        Some(FoundInput::Classes { root: self.label.clone(), files })
    }
}
