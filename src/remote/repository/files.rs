//! A server's files as the Maven resolver sees them.

use std::cell::{Cell, OnceCell};
use std::io;
use std::path::{Path, PathBuf};

use super::answers::Remote;
use super::metadata::{METADATA_FILE, names_in_metadata};
use crate::archive::ReadError;
use crate::maven::{ARCHIVE_EXTENSIONS, RepositoryFiles, sort_by_bytes, too_large};
use crate::remote::failure::{FailureKind, RequestError, RequestResult};

/// Reads from the servers on behalf of one artifact, and records what could not be had.
///
/// The resolver cannot tell a failed request from a broken repository. So its caller asks this
/// afterwards whether the result can be believed.
pub struct RemoteFiles<'r> {
    remote: &'r Remote,
    failure_count: Cell<usize>,
    first_failure: OnceCell<ReadError>,
}

impl<'r> RemoteFiles<'r> {
    pub fn new(remote: &'r Remote) -> Self {
        Self { remote, failure_count: Cell::new(0), first_failure: OnceCell::new() }
    }

    /// Returns the first request that failed, if any did.
    pub fn into_failure(self) -> Option<ReadError> {
        self.first_failure.into_inner()
    }

    fn note_failure(&self, url: &Path, error: &RequestError) {
        self.failure_count.update(|count| count + 1);
        self.first_failure.get_or_init(|| error.to_read_error(url));
    }

    fn try_is_file(&self, url: &Path) -> RequestResult<bool> {
        // A POM is about to be read anyway, so one request serves for both.
        if url.extension().is_some_and(|extension| extension == "pom") {
            Ok(self.remote.small_file(url)?.is_some())
        } else {
            Ok(self.remote.file_info(url)?.is_some())
        }
    }

    fn try_list(&self, folder: &Path) -> RequestResult<Vec<PathBuf>> {
        let children = match self.remote.listing(folder) {
            Ok(Some(children)) => children,
            Ok(None) => return self.list_without_listing(folder),
            Err(error) if error.kind == FailureKind::Permanent => {
                return self.list_without_listing(folder);
            }
            Err(error) => return Err(error),
        };

        // Nexus lists a snapshot's builds as folders, and none of its files.
        let is_snapshot = folder.to_string_lossy().ends_with("-SNAPSHOT");
        if is_snapshot && children.iter().all(|child| child.is_folder) {
            return self.list_without_listing(folder);
        }
        Ok(children.iter().map(|child| child.url.clone()).collect())
    }

    /// Finds out what a folder holds as Maven would: from its metadata, or else by trying the usual
    /// names of a version's files.
    fn list_without_listing(&self, folder: &Path) -> RequestResult<Vec<PathBuf>> {
        if let Some(metadata) = self.remote.small_file(&folder.join(METADATA_FILE))? {
            let names = names_in_metadata(&metadata)
                .map_err(|cause| RequestError::permanent(format!("{METADATA_FILE}: {cause}")))?;
            return Ok(names.iter().map(|name| folder.join(name)).collect());
        }

        let artifact_folder = folder.parent().unwrap_or(folder);
        let artifact = artifact_folder.file_name().unwrap_or_default().display();
        let version = folder.file_name().unwrap_or_default().display();
        let mut urls = Vec::new();
        for extension in ["pom"].iter().chain(&ARCHIVE_EXTENSIONS) {
            let url = folder.join(format!("{artifact}-{version}.{extension}"));
            if self.is_file(&url) {
                urls.push(url);
            }
        }
        Ok(urls)
    }
}

impl RepositoryFiles for RemoteFiles<'_> {
    fn is_file(&self, url: &Path) -> bool {
        match self.try_is_file(url) {
            Ok(is_file) => is_file,
            Err(error) => {
                self.note_failure(url, &error);
                // Only the server may say that a file is absent.
                true
            }
        }
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        match self.try_list(folder) {
            Ok(mut urls) => {
                sort_by_bytes(&mut urls);
                urls.dedup();
                urls
            }
            Err(error) => {
                self.note_failure(folder, &error);
                Vec::new()
            }
        }
    }

    fn read(&self, url: &Path, max_bytes: u64) -> io::Result<Vec<u8>> {
        match self.remote.small_file(url) {
            Ok(Some(bytes)) if bytes.len() as u64 > max_bytes => Err(too_large(max_bytes)),
            Ok(Some(bytes)) => Ok(bytes.to_vec()),
            Ok(None) => Err(io::ErrorKind::NotFound.into()),
            Err(error) => {
                self.note_failure(url, &error);
                Err(io::Error::other(error))
            }
        }
    }

    fn failure_count(&self) -> usize {
        self.failure_count.get()
    }
}
