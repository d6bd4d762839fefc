//! What discovery yields.

use std::io;
use std::path::{Path, PathBuf};

use crate::archive::error::ReadError;
use crate::archive::source::ByteSource;

/// Stands in for the size of a loose class in estimates of progress, which saves a system call.
pub const TYPICAL_CLASS_BYTES: u64 = 2048;

/// Something to scan, which has not been opened yet.
pub enum FoundInput {
    /// The path of a file, or the URL of one.
    Archive(PathBuf),
    /// A URL, with its download or the reason why there is none.
    Fetched(PathBuf, Result<ByteSource, ReadError>),
    /// The loose class files under a folder, which see each other as the classes of a jar do.
    Classes { root: PathBuf, files: Vec<PathBuf> },
    /// A folder that could not be listed.
    UnreadableFolder(PathBuf, io::Error),
}

impl FoundInput {
    /// A path that finds it again when it is given as an input.
    pub fn path(&self) -> &Path {
        match self {
            Self::Classes { root, .. } if root.as_os_str().is_empty() => Path::new("."),
            Self::Classes { root, .. } => root,
            Self::Archive(path) | Self::Fetched(path, _) | Self::UnreadableFolder(path, _) => path,
        }
    }

    /// An estimate of the local bytes that scanning it will read.
    pub fn weight(&self) -> u64 {
        match self {
            Self::Archive(path) => path.metadata().map_or(0, |metadata| metadata.len()),
            Self::Classes { files, .. } => files.len() as u64 * TYPICAL_CLASS_BYTES,
            Self::Fetched(..) | Self::UnreadableFolder(..) => 0,
        }
    }
}
