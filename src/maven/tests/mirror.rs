//! A repository in a temporary folder, written in the notation that `rules.txt` explains.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::notation::{PomLine, tag};
use crate::maven::artifact::folder_version;
use crate::maven::resolution::ResolvedClassPath;
use crate::maven::{
    ArtifactLocation, DependencyResolver, LocalFiles, ProblemKind, RecordedFiles, RepositoryFiles,
    locate,
};

/// The release that the tests resolve for, unless they are about releases.
pub const JAVA_RELEASE: u16 = 17;

/// A repository whose artifacts are named `artifact:version`.
pub struct TestMirror {
    folder: TempDir,
    /// The group of what is added next.
    pub group: String,
}

impl TestMirror {
    pub fn new() -> Self {
        Self { folder: TempDir::new().unwrap(), group: "org.example".to_owned() }
    }

    /// Makes a repository with a POM for each line.
    pub fn with(lines: &str) -> Self {
        let mirror = Self::new();
        for line in lines.lines() {
            mirror.add(line);
        }
        mirror
    }

    pub fn root(&self) -> &Path {
        self.folder.path()
    }

    fn group_folder(&self) -> PathBuf {
        self.root().join(self.group.replace('.', "/"))
    }

    /// Returns the path of an artifact's file. `suffix` follows the version, as `-tests.jar` does.
    pub fn path(&self, name: &str, suffix: &str) -> PathBuf {
        let (artifact, version) = name.split_once(':').unwrap();
        let folder = self.group_folder().join(artifact).join(folder_version(version));
        folder.join(format!("{artifact}-{version}{suffix}"))
    }

    /// Writes the POM, the jar and the further files of one line.
    pub fn add(&self, line: &str) {
        let PomLine { name, mut file_suffixes, xml } = PomLine::parse(line, &self.group);
        write(&self.path(name, ".pom"), xml);
        file_suffixes.push(".jar");
        for suffix in file_suffixes {
            // No two files have the same content, so that a checksum tells which one was chosen.
            write(&self.path(name, suffix), format!("{}:{name}{suffix}", self.group));
        }
    }

    /// Writes the group's `maven-metadata.xml` files. Maven learns versions and snapshot builds
    /// from those alone.
    pub fn write_metadata(&self) {
        for artifact_folder in LocalFiles.list(&self.group_folder()) {
            let mut versions = String::new();
            for version_folder in LocalFiles.list(&artifact_folder) {
                versions += &tag("version", name_of(&version_folder));
                if let Some(build) = newest_build(name_of(&artifact_folder), &version_folder) {
                    let time = tag("timestamp", &build.time);
                    let number = tag("buildNumber", &build.number.to_string());
                    write_versioning(&version_folder, &tag("snapshot", &(time + &number)));
                }
            }
            write_versioning(&artifact_folder, &tag("versions", &versions));
        }
    }

    pub fn locate(&self, name: &str) -> ArtifactLocation {
        locate(&self.path(name, ".jar"), &LocalFiles).unwrap()
    }

    pub fn resolve(&self, name: &str) -> ResolvedClassPath {
        DependencyResolver::new(JAVA_RELEASE)
            .class_path(&self.locate(name), &RecordedFiles::new(&LocalFiles))
    }
}

/// A timestamped build of a snapshot. The newest is the greatest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SnapshotBuild {
    time: String,
    number: u32,
}

fn newest_build(artifact: &str, version_folder: &Path) -> Option<SnapshotBuild> {
    let release = name_of(version_folder).strip_suffix("SNAPSHOT")?;
    let prefix = format!("{artifact}-{release}");
    let build_of = |file: &PathBuf| {
        let stamp = name_of(file).strip_prefix(&prefix)?.strip_suffix(".pom")?;
        let (time, number) = stamp.split_once('-')?;
        Some(SnapshotBuild { time: time.to_owned(), number: number.parse().unwrap() })
    };
    LocalFiles.list(version_folder).iter().filter_map(build_of).max()
}

fn write_versioning(folder: &Path, body: &str) {
    let metadata = format!("<metadata><versioning>{body}</versioning></metadata>");
    write(&folder.join("maven-metadata.xml"), metadata);
}

fn name_of(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

/// Writes a file, and the folders above it.
pub fn write(path: &Path, content: impl AsRef<[u8]>) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, content).unwrap();
}

/// The kind of a problem, and whose POM it is in.
#[derive(Debug, PartialEq)]
pub enum ProblemIn {
    OwnPom(ProblemKind),
    OtherPom(ProblemKind),
}

pub fn problems(class_path: &ResolvedClassPath) -> Vec<ProblemIn> {
    let mut problems = Vec::new();
    for problem in &class_path.problems {
        let whose = if problem.own { ProblemIn::OwnPom } else { ProblemIn::OtherPom };
        problems.push(whose(problem.kind));
    }
    problems
}
