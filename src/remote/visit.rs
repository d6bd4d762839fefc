//! A server's files as the Maven resolver sees them, and what could not be had meanwhile.

use std::cell::{Cell, OnceCell};
use std::io;
use std::path::{Path, PathBuf};

use super::listing::{METADATA, names_in_metadata};
use super::patience::{Attempt, Failure, Outlook};
use super::{Remote, cannot_download};
use crate::archive::ReadError;
use crate::maven::{self, EXTENSIONS, Files};

/// For the sake of one artifact.
pub struct Visit<'r> {
    remote: &'r Remote,
    failures: Cell<usize>,
    first_failure: OnceCell<ReadError>,
}

impl<'r> Visit<'r> {
    pub fn new(remote: &'r Remote) -> Self {
        Self { remote, failures: Cell::new(0), first_failure: OnceCell::new() }
    }

    pub fn into_failure(self) -> Option<ReadError> {
        self.first_failure.into_inner()
    }

    fn noted<T>(&self, path: &Path, attempt: Attempt<T>) -> Attempt<T> {
        attempt.inspect_err(|failure| {
            self.failures.update(|count| count + 1);
            self.first_failure.get_or_init(|| cannot_download(path, failure));
        })
    }

    /// What a server without listings has in a folder, as Maven would find out.
    fn unlisted(&self, folder: &Path) -> Attempt<Vec<PathBuf>> {
        if let Some(metadata) = self.remote.text(&folder.join(METADATA))? {
            let names = names_in_metadata(&metadata)
                .map_err(|cause| Failure::lasting(format!("{METADATA}: {cause}")))?;
            return Ok(names.iter().map(|name| folder.join(name)).collect());
        }
        let name = |path: &Path| path.file_name().unwrap_or_default().display().to_string();
        let (artifact, version) = (name(folder.parent().unwrap_or(folder)), name(folder));
        let paths = ["pom"]
            .iter()
            .chain(&EXTENSIONS)
            .map(|kind| folder.join(format!("{artifact}-{version}.{kind}")));
        Ok(paths.filter(|path| self.is_file(path)).collect())
    }
}

impl Files for Visit<'_> {
    fn is_file(&self, path: &Path) -> bool {
        // A POM is about to be read.
        let is_there = match path.extension().is_some_and(|extension| extension == "pom") {
            true => self.remote.text(path).map(|text| text.is_some()),
            false => self.remote.label(path).map(|label| label.is_some()),
        };
        self.noted(path, is_there).unwrap_or(true)
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        let is_snapshot = folder.to_string_lossy().ends_with("-SNAPSHOT");
        let listed = match self.remote.list(folder) {
            Ok(Some(children)) if !is_snapshot || children.iter().any(|child| !child.is_folder) => {
                Ok(children.iter().map(|child| child.path.clone()).collect())
            }
            Ok(_) | Err(Failure { outlook: Outlook::Lasting, .. }) => self.unlisted(folder),
            Err(failure) => Err(failure),
        };
        let mut paths = self.noted(folder, listed).unwrap_or_default();
        paths.sort_by(|one, other| one.as_os_str().cmp(other.as_os_str()));
        paths.dedup();
        paths
    }

    fn read(&self, path: &Path, most_bytes: u64) -> io::Result<Vec<u8>> {
        match self.noted(path, self.remote.text(path)).map_err(io::Error::other)? {
            Some(bytes) if bytes.len() as u64 > most_bytes => Err(maven::too_large(most_bytes)),
            Some(bytes) => Ok(bytes.to_vec()),
            None => Err(io::ErrorKind::NotFound.into()),
        }
    }

    fn failures(&self) -> usize {
        self.failures.get()
    }
}
