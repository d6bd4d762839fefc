//! What the Maven repository around an input says about it.

use std::path::Path;
use std::sync::Arc;

use crate::archive::ReadError;
use crate::code::Code;
use crate::hierarchy::ClassPath;
use crate::maven::{
    ArtifactLocation, Coordinates, Dependency, MissingReason, PomProblem, ProblemKind, Sha1Digest,
    VersionConflict,
};
use crate::verify::{Finding, Severity};

/// An input's coordinates and dependencies. It is empty for an input that is in no repository.
#[derive(Default)]
pub struct Artifact {
    pub located: Option<ArtifactLocation>,
    pub dependencies: Vec<Dependency>,
    /// The requests that mediation overruled. They are listed only for `--check conflicts`.
    pub conflicts: Vec<ArtifactConflict>,
    /// The findings about its POM and its downloads.
    pub findings: Vec<Finding>,
    /// What the `.sha1` file beside it says.
    pub published_sha1: Option<Sha1Digest>,
}

/// An overruled request, with the jars that it would have brought in once the input is open.
pub struct ArtifactConflict {
    pub versions: VersionConflict,
    pub wanted: Option<Arc<ClassPath>>,
    pub lost: Vec<Arc<ClassPath>>,
}

impl ArtifactConflict {
    pub(super) fn unopened(versions: VersionConflict) -> Self {
        Self { versions, wanted: None, lost: Vec::new() }
    }

    /// Opens its jars. `open` gives `None` for one that cannot be had.
    pub(super) fn open_with(&mut self, open: &mut dyn FnMut(&Path) -> Option<Arc<ClassPath>>) {
        self.wanted = self.versions.wanted_jar.as_deref().and_then(&mut *open);
        self.lost = self.versions.lost_jars.iter().filter_map(|jar| open(jar)).collect();
    }
}

impl Artifact {
    /// Returns the open jars of its conflicts, in the order of [`VersionConflict::absent_jars`].
    pub fn jars_of_conflicts(&self) -> impl Iterator<Item = &Arc<ClassPath>> {
        self.conflicts.iter().flat_map(|conflict| conflict.wanted.iter().chain(&conflict.lost))
    }

    pub fn coordinates(&self) -> Option<&Coordinates> {
        self.located.as_ref().map(|located| &located.coordinates)
    }

    /// Whether something that it needs could not be downloaded. Its rows must then not be reused.
    pub fn lacks_a_download(&self) -> bool {
        self.findings.iter().any(|finding| finding.code == Code::DownloadFailed.as_str())
    }

    /// Adds a finding for the first failure, which stands for all.
    pub(super) fn note_failed_download(&mut self, failure: &ReadError) {
        if !self.lacks_a_download() {
            let message = format!("it was checked without all that it needs: {failure}");
            self.findings.push(Finding::remark(Code::DownloadFailed, Severity::Error, message));
        }
    }

    /// Takes back what was concluded from absent files, after a request has failed. Nothing may be
    /// called absent that the server did not call so.
    pub(super) fn blame_failed_request(&mut self, failure: &ReadError) {
        self.findings.clear();
        self.conflicts.clear();
        for dependency in &mut self.dependencies {
            if dependency.jar.as_ref().is_err_and(|missing| *missing != MissingReason::SystemPath) {
                dependency.jar = Err(MissingReason::DownloadFailed);
            }
        }
        self.note_failed_download(failure);
    }

    /// Adds a finding for a problem that came up while its dependencies were resolved.
    pub(super) fn note_pom_problem(&mut self, problem: &PomProblem) {
        let file = problem.path.file_name().unwrap_or_default().display();
        if !problem.own {
            // Another POM's problem is reported where that POM's jar is scanned. A parent or a BOM
            // has no jar, though, so nobody else would say that it is unreadable.
            if matches!(problem.kind, ProblemKind::Unreadable) {
                let message = format!("it needs {file}, which cannot be read: {}", problem.message);
                self.findings.push(Finding::remark(Code::PomIncomplete, Severity::Note, message));
            }
            return;
        }

        let (code, severity) = match problem.kind {
            ProblemKind::Unreadable => (Code::PomUnreadable, Severity::Warning),
            ProblemKind::Invalid => (Code::PomInvalid, Severity::Warning),
            ProblemKind::Conflict => (Code::PomConflict, Severity::Warning),
            ProblemKind::Limit => (Code::PomLimit, Severity::Warning),
            ProblemKind::Incomplete => (Code::PomIncomplete, Severity::Note),
        };
        self.findings.push(Finding::remark(code, severity, format!("{file}: {}", problem.message)));
    }
}
