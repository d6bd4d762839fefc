//! What can go wrong with a POM or a dependency.

use std::path::{Path, PathBuf};

/// How a POM is at fault.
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

/// Something that may have left a class path incomplete, or different from Maven's.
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
    /// Makes a problem that is no artifact's own. It may be cached and shared by many artifacts, so
    /// `own` is set only in a finished resolution.
    pub(super) fn new(path: &Path, kind: ProblemKind, message: String) -> Self {
        Self { path: path.to_owned(), kind, message, own: false }
    }

    /// Estimates the bytes that this takes in a cache.
    pub(super) fn weight(&self) -> usize {
        size_of::<Self>() + self.path.as_os_str().len() + self.message.len()
    }
}

/// Why a dependency has no jar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MissingReason {
    /// Neither its POM nor its jar is there.
    NoPom,
    /// Its POM is there, but its jar is not.
    NoJar,
    /// Neither the POM nor its dependency management gives a version.
    NoVersion,
    /// The repository has no version in its range, or none for `LATEST` or `RELEASE`.
    NoVersionInRange,
    /// Its jar is not there, and its POM cannot be read.
    UnreadablePom,
    /// Its jar is there, but does not open.
    UnreadableJar,
    /// Its coordinates hold a `${…}` that has no value.
    UnresolvedProperty,
    /// It names a file on its author's machine.
    SystemPath,
    /// A request failed, so the server may well have it.
    DownloadFailed,
}

impl MissingReason {
    /// Returns the value for the column `dependencies.missing`.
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
