//! What can go wrong with a POM or a dependency.

use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ProblemKind {
    /// The file cannot be read as a POM.
    Unreadable,
    /// Maven would refuse it.
    Invalid,
    /// A parent, a BOM, or the POM of a jar on the class path is not in the repository.
    Incomplete,
    /// The POMs of its graph contradict each other, in their ranges or relocations.
    Conflict,
    /// It passes one of jarvet's limits.
    Limit,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PomProblem {
    /// The POM at fault, or the jar that has none.
    pub path: PathBuf,
    pub kind: ProblemKind,
    pub message: String,
    /// Whether `path` is the POM of the artifact being resolved.
    pub own: bool,
}

impl PomProblem {
    pub(super) fn new(path: &Path, kind: ProblemKind, message: impl Into<String>) -> Self {
        Self { path: path.to_owned(), kind, message: message.into(), own: false }
    }

    pub(super) fn weight(&self) -> usize {
        size_of::<Self>() + self.path.as_os_str().len() + self.message.len()
    }
}

/// Why a dependency has no jar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Missing {
    /// Neither its POM nor its jar is there.
    NoPom,
    NoJar,
    /// Neither the POM nor its dependency management gives a version.
    NoVersion,
    NoVersionInRange,
    UnreadablePom,
    UnreadableJar,
    UnresolvedProperty,
    /// It names a file on its author's machine.
    SystemPath,
    /// The server may well have it.
    DownloadFailed,
}

impl Missing {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::NoPom => "no-pom",
            Self::NoJar => "no-jar",
            Self::NoVersion => "no-version",
            Self::NoVersionInRange => "no-version-in-range",
            Self::UnreadablePom => "unreadable-pom",
            Self::UnreadableJar => "unreadable-jar",
            Self::UnresolvedProperty => "unresolved-property",
            Self::SystemPath => "system-path",
            Self::DownloadFailed => "download-failed",
        }
    }
}
