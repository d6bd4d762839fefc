//! The result of a comparison. Serialised, these types are the output of `diff --format json`.

use serde::Serialize;

use crate::verify::Severity;

/// All that differs between an old report and a new one.
#[derive(Serialize)]
pub struct Diff {
    pub archives: ArchiveChanges,
    pub verdicts: Changes<VerdictChange>,
    pub findings: Changes<FindingChange>,
}

/// The names of the archives that differ.
#[derive(Default, Serialize)]
pub struct ArchiveChanges {
    pub added: Vec<String>,
    pub removed: Vec<String>,
    /// The archives whose content has changed.
    pub changed: Vec<String>,
}

/// Changes by whether they are for the worse, for the better, or neither.
#[derive(Serialize)]
pub struct Changes<T> {
    pub new: Vec<T>,
    pub fixed: Vec<T>,
    pub changed: Vec<T>,
}

impl<T> Changes<T> {
    pub(super) fn none() -> Self {
        Self { new: Vec::new(), fixed: Vec::new(), changed: Vec::new() }
    }
}

/// A class whose verdict differs. A verdict is `None` where that report has no such class.
#[derive(Serialize)]
pub struct VerdictChange {
    pub archive: String,
    pub entry: String,
    pub old: Option<String>,
    pub new: Option<String>,
}

/// A finding that only one report has, or that the two word differently.
#[derive(Serialize)]
pub struct FindingChange {
    pub archive: String,
    pub entry: Option<String>,
    pub method: Option<String>,
    pub strategy: Option<String>,
    pub code: String,
    pub severity: String,
    pub old: Option<FindingDetails>,
    pub new: Option<FindingDetails>,
}

/// The columns of a finding that may change while it stays the same finding.
#[derive(Serialize)]
pub struct FindingDetails {
    pub message: String,
    pub expected: Option<String>,
    pub actual: Option<String>,
    pub offset: Option<u32>,
    pub line: Option<u32>,
    pub suppression: Option<String>,
    /// The severity with which the finding counts for `--fail-on`, if it counts at all.
    #[serde(skip)]
    pub failure_severity: Option<Severity>,
}
