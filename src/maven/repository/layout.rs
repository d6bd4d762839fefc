//! Where a repository keeps the files of an artifact.
//!
//! Coordinates come from POMs, which anyone can publish. Every path that is made from them is made
//! here, of plain names only, so that it stays below the repository's root.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::files::RepositoryFiles;
use super::snapshot::SnapshotFolder;
use super::split;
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
    /// Maven's layout is below each of several folders of a local repository.
    Split { base: PathBuf, roots: Vec<PathBuf> },
    /// It has no files, and stands in for a jar and its POM outside any layout.
    Empty,
}

impl Repository {
    /// Describes Maven's local repository, whether it is split or not.
    pub fn local(base: &Path, files: &dyn RepositoryFiles) -> Self {
        let roots = split::roots_below(base, files);
        if roots.is_empty() {
            return Self::Maven(base.to_owned());
        }
        // What was there before the split stays where it was.
        let roots = roots.into_iter().chain([base.to_owned()]).collect();
        Self::Split { base: base.to_owned(), roots }
    }

    /// Returns the folder that holds all of the repository.
    pub fn base(&self) -> Option<&Path> {
        match self {
            Self::Maven(base) | Self::Gradle(base) | Self::Split { base, .. } => Some(base),
            Self::Empty => None,
        }
    }

    /// Returns the folders in which groups begin, in the order of search.
    pub fn roots(&self) -> &[PathBuf] {
        match self {
            Self::Maven(root) | Self::Gradle(root) => std::slice::from_ref(root),
            Self::Split { roots, .. } => roots,
            Self::Empty => &[],
        }
    }

    /// Finds a file. For what a `-SNAPSHOT` version means, see [`SnapshotFolder`].
    pub fn find(&self, files: &dyn RepositoryFiles, wanted: &Coordinates) -> Option<PathBuf> {
        let name = wanted.file_name();
        if !is_plain_name(&name) {
            return None;
        }
        let version = folder_version(&wanted.version);
        self.roots().iter().find_map(|root| {
            let folders = self.version_folders(root, files, wanted, &version);
            // As in Maven, the metadata comes first: a bucket may refuse a name that it lacks.
            if is_snapshot(&wanted.version) {
                let listed = list_all(files, &folders);
                if let Some(build) = (SnapshotFolder { listed, wanted, files }).current_build() {
                    return Some(build);
                }
            }
            folders.iter().map(|folder| folder.join(&name)).find(|path| files.is_file(path))
        })
    }

    /// Lists, in byte order, the versions of an artifact that have a file with one of these
    /// extensions. Sources and javadoc do not count.
    pub fn versions_holding(
        &self,
        files: &dyn RepositoryFiles,
        artifact: &Coordinates,
        extensions: &[&str],
    ) -> Vec<MavenVersion> {
        let mut versions = Vec::new();
        for root in self.roots() {
            let Some(artifact_folder) = self.artifact_folder(root, artifact) else { continue };
            for folder in files.list(&artifact_folder) {
                let Some(version) = folder.file_name().and_then(OsStr::to_str) else { continue };
                let counts = |path: &PathBuf| {
                    let name = ArtifactFileName::parse(path, &artifact.artifact, version);
                    name.is_some_and(|name| extensions.contains(&name.extension))
                        && !is_sources_or_javadoc(path)
                };
                let folders = self.version_folders(root, files, artifact, version);
                if folders
                    .iter()
                    .any(|each| files.list_version(each, extensions).iter().any(counts))
                {
                    versions.push(MavenVersion::new(version));
                }
            }
        }
        versions.sort_by(|one, other| one.text.cmp(&other.text));
        versions.dedup_by(|one, other| one.text == other.text);
        versions
    }

    /// Returns the folder below `root` that holds the versions of an artifact.
    fn artifact_folder(&self, root: &Path, coordinates: &Coordinates) -> Option<PathBuf> {
        let mut names = match self {
            Self::Gradle(_) => vec![&*coordinates.group],
            _ => coordinates.group.split('.').collect(),
        };
        names.push(&coordinates.artifact);

        let mut folder = root.to_owned();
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
        root: &Path,
        files: &dyn RepositoryFiles,
        artifact: &Coordinates,
        version: &str,
    ) -> Vec<PathBuf> {
        let Some(mut folder) = self.artifact_folder(root, artifact) else { return Vec::new() };
        if !is_plain_name(version) {
            return Vec::new();
        }
        folder.push(version);
        match self {
            Self::Gradle(_) => files.list(&folder),
            _ => vec![folder],
        }
    }
}

fn list_all(files: &dyn RepositoryFiles, folders: &[PathBuf]) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for folder in folders {
        paths.append(&mut files.list(folder));
    }
    paths
}

/// Whether a name, appended to a folder, names something directly inside it.
pub fn is_plain_name(name: &str) -> bool {
    !matches!(name, "" | "." | "..") && !name.contains(['/', '\\', ':', '\0'])
}
