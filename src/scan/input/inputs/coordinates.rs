//! Looking up coordinates on a server.

use std::path::PathBuf;

use foldhash::HashSet;

use crate::archive::ReadError;
use crate::archive::discover::FoundInput;
use crate::code::Code;
use crate::inventory::{Gap, GapCause};
use crate::maven::{ArtifactSpec, RepositoryFiles};
use crate::parallel;
use crate::remote::{Remote, RemoteFiles};

const NO_VERSION: &str = "none of its versions fits the coordinates and has an archive";

/// Tells whether an input belongs to a scan's shard.
type ShardFilter<'a> = &'a (dyn Fn(&FoundInput) -> bool + Sync);

/// Coordinates, and the URL of the repository that they are to be looked up in.
pub struct RemoteArtifact {
    pub repository: PathBuf,
    pub wanted: ArtifactSpec,
}

impl RemoteArtifact {
    /// Returns the gap that the artifact's folder is, if its versions are wanted and not known.
    pub fn unlisted_folder(&self, remote: &Remote) -> Option<Gap> {
        let failure = self.versions(remote).err().filter(|it| it.code == Code::DownloadFailed)?;
        let folder = self.wanted.folder(&self.repository);
        Some(Gap { folder, cause: GapCause::Failed(failure.message) })
    }

    /// Returns the coordinates of the versions that fit, oldest first, unless there are none.
    fn versions(&self, remote: &Remote) -> Result<Vec<ArtifactSpec>, ReadError> {
        let files = RemoteFiles::new(remote);
        let versions = self.wanted.each_version(&self.repository, &files);
        let folder = self.wanted.folder(&self.repository);
        let is_unknown = versions.is_empty() && files.list(&folder).is_empty();
        if let Some(failure) = files.into_failure() {
            return Err(failure);
        }
        if is_unknown {
            let message = "the server gives no listing of it, and no maven-metadata.xml".to_owned();
            return Err(ReadError { code: Code::DownloadFailed, message });
        }
        if versions.is_empty() { Err(ReadError::unreadable(NO_VERSION)) } else { Ok(versions) }
    }

    fn look_up_own(&self, remote: &Remote, is_own: ShardFilter) -> Vec<FoundInput> {
        if !self.wanted.names_one_version() {
            return self.look_up_versions(remote).into_iter().filter(is_own).collect();
        }
        // The real name of a snapshot would cost a request, so the usual one decides.
        if !is_own(&FoundInput::Archive(self.wanted.usual_path(&self.repository))) {
            return Vec::new();
        }
        let files = RemoteFiles::new(remote);
        let path = self.wanted.find(&self.repository, &files);
        vec![found_at(path, files)]
    }

    /// Looks each version up by itself, so that the failure of one loses no other.
    fn look_up_versions(&self, remote: &Remote) -> Vec<FoundInput> {
        let folder = self.wanted.folder(&self.repository);
        let versions = match self.versions(remote) {
            Ok(versions) => versions,
            Err(error) => return vec![FoundInput::Fetched(folder, Err(error))],
        };
        let look_up = |version: &ArtifactSpec| {
            let files = RemoteFiles::new(remote);
            let path = version.find_if_expected(&self.repository, &files);
            let has_failed = files.failure_count() > 0;
            let path = path.or_else(|| has_failed.then(|| version.usual_path(&self.repository)));
            Some(found_at(path?, files))
        };
        let mut found: Vec<FoundInput> = if self.wanted.is_range() {
            parallel::map(&versions, look_up).into_iter().flatten().collect()
        } else {
            versions.iter().rev().find_map(look_up).into_iter().collect()
        };
        if found.is_empty() {
            found.push(FoundInput::Fetched(folder, Err(ReadError::unreadable(NO_VERSION))));
        }
        found
    }
}

fn found_at(path: PathBuf, files: RemoteFiles) -> FoundInput {
    match files.into_failure() {
        Some(failure) => FoundInput::Fetched(path, Err(failure)),
        None => FoundInput::Archive(path),
    }
}

/// Finds a shard's files among all that the coordinates mean, in their order and each once.
pub fn look_up_all(
    remote: &Remote,
    artifacts: &[RemoteArtifact],
    is_own: ShardFilter,
) -> Vec<FoundInput> {
    let found =
        remote.pool.install(|| parallel::map(artifacts, |each| each.look_up_own(remote, is_own)));
    let mut seen = HashSet::default();
    found.into_iter().flatten().filter(|found| seen.insert(found.path().to_owned())).collect()
}
