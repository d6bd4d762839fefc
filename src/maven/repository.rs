//! Files in a repository. Every path made from coordinates is made here, and stays below the root.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::coordinates::{Coordinates, FileName, folder_version, is_snapshot, is_sources_or_javadoc};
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
    pub fn find(&self, wanted: &Coordinates) -> Option<PathBuf> {
        let name = wanted.file_name();
        let version = folder_version(&wanted.version);
        let folders = self.file_folders(wanted, &version);
        if !is_plain_name(&name) {
            return None;
        }
        let exact = folders.iter().map(|folder| folder.join(&name)).find(|path| path.is_file());
        if exact.is_some() || !is_snapshot(&wanted.version) {
            return exact;
        }
        let builds = self.files(wanted, &version).into_iter().filter_map(|path| {
            let name = FileName::parse(path.file_name()?.to_str()?, &wanted.artifact, &version)?;
            let is_wanted = (name.classifier, name.extension) == (&wanted.classifier, &wanted.extension);
            (is_wanted && path.is_file()).then(|| (Version::new(name.version), path.clone()))
        });
        builds.max_by(|a, b| a.0.compare(&b.0)).map(|(_, path)| path)
    }

    /// The artifact's versions that have a POM or a jar, in byte order.
    pub fn versions(&self, artifact: &Coordinates) -> Vec<Version> {
        self.versions_holding(artifact, &["pom", "jar"])
    }

    /// The versions with a file of one of these extensions, sources and javadoc aside.
    pub fn versions_holding(&self, artifact: &Coordinates, extensions: &[&str]) -> Vec<Version> {
        let folders = self.artifact_folder(artifact).map(|folder| list(&folder)).unwrap_or_default();
        let holds = |version: &str, path: &Path| {
            let name = path.file_name().and_then(|name| FileName::parse(name.to_str()?, &artifact.artifact, version));
            name.is_some_and(|name| extensions.contains(&name.extension)) && !is_sources_or_javadoc(path)
        };
        let names = folders.iter().filter_map(|folder| folder.file_name()?.to_str());
        names.filter(|name| self.files(artifact, name).iter().any(|path| holds(name, path))).map(Version::new).collect()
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

    fn file_folders(&self, artifact: &Coordinates, version: &str) -> Vec<PathBuf> {
        match (self, self.artifact_folder(artifact).filter(|_| is_plain_name(version))) {
            (_, None) => Vec::new(),
            (Self::Gradle(_), Some(folder)) => list(&folder.join(version)),
            (_, Some(folder)) => vec![folder.join(version)],
        }
    }

    fn files(&self, artifact: &Coordinates, version: &str) -> Vec<PathBuf> {
        self.file_folders(artifact, version).iter().flat_map(|folder| list(folder)).collect()
    }
}

fn is_plain_name(name: &str) -> bool {
    !matches!(name, "" | "." | "..") && !name.contains(['/', '\\', ':', '\0'])
}

/// Sorted, because the file system's order differs between copies of a mirror.
pub fn list(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
    paths
}

pub fn read_file(path: &Path, most_bytes: u64) -> io::Result<Vec<u8>> {
    // Opening a named pipe would block.
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("not a regular file"));
    }
    if metadata.len() > most_bytes {
        return Err(io::Error::other(format!("the file is larger than {most_bytes} bytes")));
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
    File::open(path)?.take(most_bytes).read_to_end(&mut bytes)?;
    Ok(bytes)
}
