//! Which of the files in a snapshot's folder its `-SNAPSHOT` version means.
//!
//! A remote repository holds timestamped builds, of which the newest counts, even if the metadata
//! lags behind it. A local repository holds a file named `-SNAPSHOT`: one that was installed, or a
//! copy of the last build that was downloaded. Metadata with a timestamp tells the two apart.

use std::path::{Path, PathBuf};

use super::files::RepositoryFiles;
use crate::limits::maven::MAX_POM_BYTES;
use crate::maven::artifact::{ArtifactFileName, Coordinates, MavenVersion};
use crate::maven::xml;

/// A local repository never uses this name: it adds the id of the metadata's source.
const REMOTE_METADATA: &str = "maven-metadata.xml";

/// The files that a listing, or the metadata in its place, gives for one snapshot.
pub struct SnapshotFolder<'a> {
    pub listed: Vec<PathBuf>,
    /// Their version ends with `SNAPSHOT`.
    pub wanted: &'a Coordinates,
    pub files: &'a dyn RepositoryFiles,
}

/// A listed file of a timestamped build.
struct TimestampedFile<'a> {
    path: &'a Path,
    version: MavenVersion,
}

impl SnapshotFolder<'_> {
    /// Returns the wanted file of the newest build, unless the file named `-SNAPSHOT` comes first.
    pub fn current_build(&self) -> Option<PathBuf> {
        let plain_name = self.wanted.file_name();
        if self.listed_file(&plain_name).is_some() && !self.metadata_names_a_build() {
            return None;
        }
        if let Some(build) = self.newest(self.wanted) {
            return Some(build.path.to_owned());
        }

        // Maven 2's metadata gives one stamp for all the files of a build, and lists none of them.
        let pom = self.newest(&self.wanted.pom())?;
        let name = self.wanted.with_version(pom.version.text).file_name();
        let path = pom.path.with_file_name(name);
        if self.files.is_file(&path) { Some(path) } else { None }
    }

    fn listed_file(&self, name: &str) -> Option<&PathBuf> {
        self.listed.iter().find(|path| path.ends_with(name))
    }

    fn metadata_names_a_build(&self) -> bool {
        let read_timestamp = || {
            let bytes = self.files.read(self.listed_file(REMOTE_METADATA)?, MAX_POM_BYTES).ok()?;
            let metadata = xml::parse(&bytes, |name| name == "versioning").ok()?;
            metadata.child("versioning")?.child("snapshot")?.child("timestamp").map(drop)
        };
        read_timestamp().is_some()
    }

    /// Finds the newest build that has a file with the classifier and the extension of `kind`.
    fn newest(&self, kind: &Coordinates) -> Option<TimestampedFile<'_>> {
        let mut newest: Option<TimestampedFile> = None;
        for path in &self.listed {
            let Some(name) = ArtifactFileName::parse(path, &kind.artifact, &kind.version) else {
                continue;
            };
            let is_wanted = *name.version != *kind.version
                && *name.classifier == *kind.classifier
                && *name.extension == *kind.extension;
            if !is_wanted || !self.files.is_file(path) {
                continue;
            }

            let version = MavenVersion::new(name.version);
            if newest.as_ref().is_none_or(|newest| newest.version.compare(&version).is_le()) {
                newest = Some(TimestampedFile { path, version });
            }
        }
        newest
    }
}
