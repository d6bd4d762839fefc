//! What an inventory says about one file or folder.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64;

/// A hash that differs between two contents of one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FileVersion(pub u64);

impl FileVersion {
    /// Hashes what a source says about a file's content, such as its checksum or its time.
    pub fn of(description: &[u8]) -> Self {
        Self(xxh3_64(description))
    }
}

/// What is known about a file without reading it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct FileFacts {
    pub size: Option<u64>,
    /// It is absent if the source cannot vouch for the content. Such a file counts as changed.
    pub version: Option<FileVersion>,
    /// Whether the version is [`FileVersion::of`] the content's SHA-1 in lower-case hexadecimal, so
    /// that a download can be held against it.
    pub is_by_sha1: bool,
}

impl FileFacts {
    /// Describes a file whose version cannot be worked out from its content.
    pub const fn new(size: Option<u64>, version: Option<FileVersion>) -> Self {
        Self { size, version, is_by_sha1: false }
    }

    /// Joins two listings of one path, as a group of repositories gives them. Either may be the
    /// file that is served, so the result changes when either does.
    pub(super) fn joined_with(self, other: Self) -> Self {
        let size = if self.size == other.size { self.size } else { None };
        let version = self.version.zip(other.version).map(|(one, other)| {
            FileVersion::of([one.0.to_le_bytes(), other.0.to_le_bytes()].as_flattened())
        });
        Self::new(size, version)
    }
}

/// A file of an inventory.
#[derive(Clone, Copy)]
pub struct ListedFile<'a> {
    pub path: &'a Path,
    pub facts: FileFacts,
}

/// Whether there is a file at a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presence {
    Present(FileFacts),
    Absent,
    /// The path is outside what was listed, or in a gap.
    Unknown,
}

/// A folder whose files were listed.
#[derive(Clone, Debug)]
pub struct ListedRoot {
    pub folder: PathBuf,
    /// The name of what listed it, which can list the folders around it too. It is empty if nothing
    /// could.
    pub source: String,
}

/// A folder of which an inventory has no files, or only some.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gap {
    pub folder: PathBuf,
    pub cause: GapCause,
}

/// Why a folder was not listed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum GapCause {
    /// The listing failed, or was cut short, for this reason.
    Failed(String),
    /// The folder is a link to one that was listed under another path.
    RepeatedLink,
}

pub(super) fn bytes_of(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

pub(super) fn path_of(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

/// Returns the bytes with which the path of everything in a folder starts.
pub(super) fn prefix_of(folder: &Path) -> Vec<u8> {
    let mut prefix = bytes_of(folder).to_vec();
    if !prefix.ends_with(b"/") {
        prefix.push(b'/');
    }
    prefix
}
