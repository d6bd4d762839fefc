//! Files in a repository. Every path made from coordinates is made here, and stays below the root.

use std::path::{Path, PathBuf};

use super::coordinates::{
    Coordinates, FileName, folder_version, is_snapshot, is_sources_or_javadoc,
};
use super::files::Files;
use super::version::Version;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Repository {
    /// `root/org/example/artifact/version/file`
    Maven(PathBuf),
    /// `root/org.example/artifact/version/hash/file`
    Gradle(PathBuf),
    /// For a jar and its POM outside any layout.
    Empty,
}

impl Repository {
    /// A `-SNAPSHOT` version means the file of that name, or else the newest timestamped build.
    pub fn find(&self, files: &dyn Files, wanted: &Coordinates) -> Option<PathBuf> {
        let name = wanted.file_name();
        let version = folder_version(&wanted.version);
        let folders = self.file_folders(files, wanted, &version);
        if !is_plain_name(&name) {
            return None;
        }
        let exact =
            folders.iter().map(|folder| folder.join(&name)).find(|path| files.is_file(path));
        if exact.is_some() || !is_snapshot(&wanted.version) {
            return exact;
        }
        let builds = self.files(files, wanted, &version).into_iter().filter_map(|path| {
            let name = FileName::parse(path.file_name()?.to_str()?, &wanted.artifact, &version)?;
            let is_wanted =
                (name.classifier, name.extension) == (&wanted.classifier, &wanted.extension);
            (is_wanted && files.is_file(&path)).then(|| (Version::new(name.version), path.clone()))
        });
        builds.max_by(|a, b| a.0.compare(&b.0)).map(|(_, path)| path)
    }

    /// The artifact's versions that have a POM or a jar, in byte order.
    pub fn versions(&self, files: &dyn Files, artifact: &Coordinates) -> Vec<Version> {
        self.versions_holding(files, artifact, &["pom", "jar"])
    }

    /// The versions with a file of one of these extensions, sources and javadoc aside.
    pub fn versions_holding(
        &self,
        files: &dyn Files,
        artifact: &Coordinates,
        extensions: &[&str],
    ) -> Vec<Version> {
        let folders =
            self.artifact_folder(artifact).map(|folder| files.list(&folder)).unwrap_or_default();
        let holds = |version: &str, path: &Path| {
            let name = path
                .file_name()
                .and_then(|name| FileName::parse(name.to_str()?, &artifact.artifact, version));
            name.is_some_and(|name| extensions.contains(&name.extension))
                && !is_sources_or_javadoc(path)
        };
        let names = folders.iter().filter_map(|folder| folder.file_name()?.to_str());
        names
            .filter(|name| self.files(files, artifact, name).iter().any(|path| holds(name, path)))
            .map(Version::new)
            .collect()
    }

    fn artifact_folder(&self, coordinates: &Coordinates) -> Option<PathBuf> {
        let (root, mut segments) = match self {
            Self::Maven(root) => (root, coordinates.group.split('.').collect()),
            Self::Gradle(root) => (root, vec![&*coordinates.group]),
            Self::Empty => return None,
        };
        segments.push(&coordinates.artifact);
        let mut folder = root.clone();
        folder.extend(&segments);
        segments.into_iter().all(is_plain_name).then_some(folder)
    }

    fn file_folders(
        &self,
        files: &dyn Files,
        artifact: &Coordinates,
        version: &str,
    ) -> Vec<PathBuf> {
        match (self, self.artifact_folder(artifact).filter(|_| is_plain_name(version))) {
            (_, None) => Vec::new(),
            (Self::Gradle(_), Some(folder)) => files.list(&folder.join(version)),
            (_, Some(folder)) => vec![folder.join(version)],
        }
    }

    fn files(&self, files: &dyn Files, artifact: &Coordinates, version: &str) -> Vec<PathBuf> {
        self.file_folders(files, artifact, version)
            .iter()
            .flat_map(|folder| files.list(folder))
            .collect()
    }
}

pub fn is_plain_name(name: &str) -> bool {
    !matches!(name, "" | "." | "..") && !name.contains(['/', '\\', ':', '\0'])
}
