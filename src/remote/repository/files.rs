//! A server's files as the Maven resolver sees them.

use std::cell::{Cell, OnceCell};
use std::io;
use std::path::{Path, PathBuf};

use super::answers::Remote;
use super::metadata::{METADATA_FILE, names_in_metadata};
use crate::archive::ReadError;
use crate::inventory::Presence;
use crate::maven::{RepositoryFiles, is_in_maven_layout, sort_by_bytes, too_large};
use crate::remote::failure::{RequestError, RequestResult};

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
        if let Presence::Present(_) = self.remote.listings.look_up(url)? {
            return Ok(true);
        }
        // A POM is about to be read anyway, so one request serves for both.
        if url.extension().is_some_and(|extension| extension == "pom") {
            Ok(self.remote.small_file(url)?.is_some())
        } else {
            Ok(self.remote.file_info(url)?.is_some())
        }
    }

    /// If nothing lists the folder, it is taken for a version's, and the first of `extensions` that
    /// it has stands for all its files.
    fn try_list(&self, folder: &Path, extensions: &[&str]) -> RequestResult<Vec<PathBuf>> {
        let listings = &self.remote.listings;
        let is_named = listings.is_named(folder);
        if !is_named && let Some(children) = listings.children(folder)? {
            return Ok(children);
        }

        let mut urls = listings.children_on_page(folder)?.unwrap_or_default();
        // A proxy's page has only what it holds. Its metadata also has what it would fetch.
        let is_snapshot = folder.to_string_lossy().ends_with("SNAPSHOT");
        let is_release = !is_snapshot && urls.iter().any(|url| is_in_maven_layout(url));
        if urls.is_empty() || is_snapshot || (is_named && !is_release) {
            urls.append(&mut self.list_by_metadata(folder)?);
        }
        if urls.is_empty() {
            urls.extend(self.find_by_usual_name(folder, extensions));
        }
        Ok(urls)
    }

    fn list_by_metadata(&self, folder: &Path) -> RequestResult<Vec<PathBuf>> {
        let Some(metadata) = self.remote.small_file(&folder.join(METADATA_FILE))? else {
            return Ok(Vec::new());
        };
        let names = names_in_metadata(&metadata, folder)
            .map_err(|cause| RequestError::permanent(format!("{METADATA_FILE}: {cause}")))?;
        Ok(names.iter().map(|name| folder.join(name)).collect())
    }

    fn find_by_usual_name(&self, folder: &Path, extensions: &[&str]) -> Option<PathBuf> {
        let artifact_folder = folder.parent().unwrap_or(folder);
        let artifact = artifact_folder.file_name().unwrap_or_default().display();
        let version = folder.file_name().unwrap_or_default().display();
        let names = extensions.iter().map(|extension| format!("{artifact}-{version}.{extension}"));
        names.map(|name| folder.join(name)).find(|url| self.is_file(url))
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
        self.list_version(folder, &["pom"])
    }

    fn list_version(&self, folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
        match self.try_list(folder, extensions) {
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
