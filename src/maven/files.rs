//! Where a repository's files are read from: the disk, or a server.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

pub trait Files {
    /// Also true if that could not be found out.
    fn is_file(&self, path: &Path) -> bool;

    /// In byte order, and empty if there is no such folder.
    fn list(&self, folder: &Path) -> Vec<PathBuf>;

    fn read(&self, path: &Path, most_bytes: u64) -> io::Result<Vec<u8>>;

    fn absolute(&self, path: &Path) -> Option<PathBuf> {
        Some(path.to_owned())
    }

    /// Without symbolic links.
    fn real(&self, folder: &Path) -> Option<PathBuf> {
        Some(folder.to_owned())
    }

    /// How many questions have gone unanswered. What was worked out meanwhile may be wrong, and must not be kept.
    fn failures(&self) -> usize {
        0
    }
}

pub struct Disk;

impl Files for Disk {
    fn is_file(&self, path: &Path) -> bool {
        path.is_file()
    }

    /// Sorted, because the file system's order differs between copies of a mirror.
    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
        paths.sort_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
        paths
    }

    fn read(&self, path: &Path, most_bytes: u64) -> io::Result<Vec<u8>> {
        // Opening a named pipe would block.
        let metadata = fs::metadata(path)?;
        if !metadata.is_file() {
            return Err(io::Error::other("not a regular file"));
        }
        if metadata.len() > most_bytes {
            return Err(too_large(most_bytes));
        }
        let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
        File::open(path)?.take(most_bytes).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn absolute(&self, path: &Path) -> Option<PathBuf> {
        std::path::absolute(path).ok()
    }

    fn real(&self, folder: &Path) -> Option<PathBuf> {
        folder.canonicalize().ok()
    }
}

pub fn too_large(most_bytes: u64) -> io::Error {
    io::Error::other(format!("the file is larger than {most_bytes} bytes"))
}
