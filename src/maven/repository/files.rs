//! Where a repository's files are read from: the disk, or a server.

use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// The questions that resolution asks about files.
///
/// A server may fail to answer one. The method then returns a guess, and
/// [`failure_count`](Self::failure_count) goes up.
pub trait RepositoryFiles {
    /// Whether there is such a file. The guess is that there is.
    fn is_file(&self, path: &Path) -> bool;

    /// Lists a folder in byte order. A folder that does not exist is empty.
    fn list(&self, folder: &Path) -> Vec<PathBuf>;

    /// Lists a version's folder for one who wants a file with any of these extensions. A server
    /// without listings must be asked for each by name, which makes a proxy fetch it.
    fn list_version(&self, folder: &Path, _extensions: &[&str]) -> Vec<PathBuf> {
        self.list(folder)
    }

    /// Reads a whole file, unless it is larger than `max_bytes`.
    fn read(&self, path: &Path, max_bytes: u64) -> io::Result<Vec<u8>>;

    /// Whether two files are known to hold the same bytes. A server is not asked.
    fn have_same_content(&self, _one: &Path, _other: &Path) -> bool {
        false
    }

    /// Makes a path absolute, without following symbolic links.
    fn absolute(&self, path: &Path) -> Option<PathBuf> {
        Some(path.to_owned())
    }

    /// Returns the path of a folder without symbolic links.
    fn canonical(&self, folder: &Path) -> Option<PathBuf> {
        Some(folder.to_owned())
    }

    /// How many questions have gone unanswered. What was worked out from a guess may be wrong, and
    /// must not be cached.
    fn failure_count(&self) -> usize {
        0
    }
}

/// The files of this machine.
pub struct LocalFiles;

impl RepositoryFiles for LocalFiles {
    fn is_file(&self, path: &Path) -> bool {
        path.is_file()
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        let Ok(entries) = fs::read_dir(folder) else { return Vec::new() };
        let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
        // The file system's order differs between copies of a mirror.
        sort_by_bytes(&mut paths);
        paths
    }

    fn read(&self, path: &Path, max_bytes: u64) -> io::Result<Vec<u8>> {
        // The kind of file is checked first, because opening a named pipe would block.
        let metadata = fs::metadata(path)?;
        if !metadata.is_file() {
            return Err(io::Error::other("not a regular file"));
        }
        if metadata.len() > max_bytes {
            return Err(too_large(max_bytes));
        }

        // The spare byte lets the read find the end of the file without growing the buffer.
        let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
        File::open(path)?.take(max_bytes).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn have_same_content(&self, one: &Path, other: &Path) -> bool {
        compare_files(one, other).unwrap_or(false)
    }

    fn absolute(&self, path: &Path) -> Option<PathBuf> {
        std::path::absolute(path).ok()
    }

    fn canonical(&self, folder: &Path) -> Option<PathBuf> {
        folder.canonicalize().ok()
    }
}

fn compare_files(one: &Path, other: &Path) -> io::Result<bool> {
    let (one_metadata, other_metadata) = (fs::metadata(one)?, fs::metadata(other)?);
    let are_files = one_metadata.is_file() && other_metadata.is_file();
    if !are_files || one_metadata.len() != other_metadata.len() {
        return Ok(false);
    }
    if one_metadata.dev() == other_metadata.dev() && one_metadata.ino() == other_metadata.ino() {
        return Ok(true);
    }
    let digest = |path| -> io::Result<blake3::Hash> {
        Ok(blake3::Hasher::new().update_reader(File::open(path)?)?.finalize())
    };
    Ok(digest(one)? == digest(other)?)
}

/// Sorts paths by their bytes, where `Path`'s own order goes by components.
pub fn sort_by_bytes(paths: &mut [PathBuf]) {
    paths.sort_unstable_by(|one, other| one.as_os_str().cmp(other.as_os_str()));
}

/// Makes the error for a file that passes a limit on its size.
pub fn too_large(max_bytes: u64) -> io::Error {
    io::Error::other(format!("the file is larger than {max_bytes} bytes"))
}
