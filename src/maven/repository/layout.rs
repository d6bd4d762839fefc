//! Where a repository keeps the files of an artifact.
//!
//! Coordinates come from POMs, which anyone can publish. Every path that is made from them is made
//! here, of plain names only, so that it stays below the repository's root.

use std::path::{Path, PathBuf};

use super::files::RepositoryFiles;
use crate::maven::artifact::{
    ArtifactFileName, Coordinates, MavenVersion, folder_version, is_snapshot, is_sources_or_javadoc,
};

/// The layout and the root folder of a repository.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Repository {
    /// Files are at `root/org/example/artifact/version/file`.
    Maven(PathBuf),
    /// Files are at `root/org.example/artifact/version/hash/file`.
    Gradle(PathBuf),
    /// It has no files, and stands in for a jar and its POM outside any layout.
    Empty,
}

impl Repository {
    /// Finds a file. A `-SNAPSHOT` version means the file of that name, or else the newest
    /// timestamped build.
    pub fn find(&self, files: &dyn RepositoryFiles, wanted: &Coordinates) -> Option<PathBuf> {
        let name = wanted.file_name();
        let version = folder_version(&wanted.version);
        let folders = self.version_folders(files, wanted, &version);
        if !is_plain_name(&name) {
            return None;
        }

        for folder in folders {
            let path = folder.join(&name);
            if files.is_file(&path) {
                return Some(path);
            }
        }
        if is_snapshot(&wanted.version) { self.newest_build(files, wanted, &version) } else { None }
    }

    fn newest_build(
        &self,
        files: &dyn RepositoryFiles,
        wanted: &Coordinates,
        version: &str,
    ) -> Option<PathBuf> {
        let mut newest_version: Option<MavenVersion> = None;
        let mut newest_path = None;
        for path in self.files_of_version(files, wanted, version) {
            let Some(name) = ArtifactFileName::parse(&path, &wanted.artifact, version) else {
                continue;
            };
            let is_wanted =
                *name.classifier == *wanted.classifier && *name.extension == *wanted.extension;
            if !is_wanted || !files.is_file(&path) {
                continue;
            }

            let build = MavenVersion::new(name.version);
            if newest_version.as_ref().is_none_or(|newest| newest.compare(&build).is_le()) {
                newest_version = Some(build);
                newest_path = Some(path);
            }
        }
        newest_path
    }

    /// Lists, in byte order, the versions of an artifact that have a file with one of these
    /// extensions. Sources and javadoc do not count.
    pub fn versions_holding(
        &self,
        files: &dyn RepositoryFiles,
        artifact: &Coordinates,
        extensions: &[&str],
    ) -> Vec<MavenVersion> {
        let Some(artifact_folder) = self.artifact_folder(artifact) else { return Vec::new() };
        let mut versions = Vec::new();
        for folder in files.list(&artifact_folder) {
            let Some(version) = folder.file_name().and_then(|name| name.to_str()) else { continue };
            let counts = |path: &Path| {
                let name = ArtifactFileName::parse(path, &artifact.artifact, version);
                name.is_some_and(|name| extensions.contains(&name.extension))
                    && !is_sources_or_javadoc(path)
            };
            if self.files_of_version(files, artifact, version).iter().any(|path| counts(path)) {
                versions.push(MavenVersion::new(version));
            }
        }
        versions
    }

    /// Returns the folder that holds all the versions of an artifact.
    fn artifact_folder(&self, coordinates: &Coordinates) -> Option<PathBuf> {
        let (root, mut names) = match self {
            Self::Maven(root) => (root, coordinates.group.split('.').collect()),
            Self::Gradle(root) => (root, vec![&*coordinates.group]),
            Self::Empty => return None,
        };
        names.push(&coordinates.artifact);

        let mut folder = root.clone();
        for name in names {
            if !is_plain_name(name) {
                return None;
            }
            folder.push(name);
        }
        Some(folder)
    }

    /// Returns the folders that hold the files of one version. Gradle has one for each file.
    fn version_folders(
        &self,
        files: &dyn RepositoryFiles,
        artifact: &Coordinates,
        version: &str,
    ) -> Vec<PathBuf> {
        let Some(mut folder) = self.artifact_folder(artifact) else { return Vec::new() };
        if !is_plain_name(version) {
            return Vec::new();
        }
        folder.push(version);
        match self {
            Self::Gradle(_) => files.list(&folder),
            Self::Maven(_) | Self::Empty => vec![folder],
        }
    }

    fn files_of_version(
        &self,
        files: &dyn RepositoryFiles,
        artifact: &Coordinates,
        version: &str,
    ) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        for folder in self.version_folders(files, artifact, version) {
            paths.append(&mut files.list(&folder));
        }
        paths
    }
}

/// Whether a name, appended to a folder, names something directly inside it.
pub fn is_plain_name(name: &str) -> bool {
    !matches!(name, "" | "." | "..") && !name.contains(['/', '\\', ':', '\0'])
}
