//! Looking up coordinates on a server.

use std::path::PathBuf;

use foldhash::HashSet;

use crate::archive::discover::FoundInput;
use crate::maven::ArtifactSpec;
use crate::parallel;
use crate::remote::{Remote, RemoteFiles};

/// Tells whether an input belongs to a scan's shard.
type ShardFilter<'a> = &'a (dyn Fn(&FoundInput) -> bool + Sync);

/// Coordinates, and the URL of the repository that they are to be looked up in.
pub struct RemoteArtifact {
    pub repository: PathBuf,
    pub wanted: ArtifactSpec,
}

impl RemoteArtifact {
    fn look_up_own(&self, remote: &Remote, is_own: ShardFilter) -> Vec<FoundInput> {
        if !self.wanted.names_one_version() {
            return self.look_up(remote).into_iter().filter(is_own).collect();
        }
        // The real name of a snapshot would cost a request, so the usual one decides.
        let usual = FoundInput::Archive(self.wanted.usual_path(&self.repository));
        if is_own(&usual) { self.look_up(remote) } else { Vec::new() }
    }

    fn look_up(&self, remote: &Remote) -> Vec<FoundInput> {
        let files = RemoteFiles::new(remote);
        let mut paths = self.wanted.find_all(&self.repository, &files);
        let Some(failure) = files.into_failure() else {
            return paths.into_iter().map(FoundInput::Archive).collect();
        };
        // Where the version is open, the failure may hide any version.
        let path = paths.pop().filter(|_| self.wanted.names_one_version());
        let path = path.unwrap_or_else(|| self.wanted.folder(&self.repository));
        vec![FoundInput::Fetched(path, Err(failure))]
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
