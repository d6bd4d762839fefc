//! The lists in which a report shows findings, and the list to which a row belongs.

use serde::{Serialize, Serializer};

use crate::report::bounded::{CutList, clipped, clipped_lines, clipped_message};
use crate::scan::failure_severity;
use crate::tables::FindingRow;
use crate::verify::Severity;

/// The table `findings`, in total and by archive.
#[derive(Serialize)]
pub struct FindingDigest {
    /// The new and the known findings.
    pub counts: SeverityCounts,
    /// The errors of other strategies in code that `jvm` refuses too. No other figure has them.
    pub echoes: u64,
    /// The new and the known findings by code, with the worst first.
    pub causes: Vec<CauseTotal>,
    /// Without a baseline, every finding that is not suppressed is new.
    pub new: ArchiveList,
    pub known: ArchiveList,
    pub suppressed: ArchiveList,
}

/// Findings by severity. The order is by errors, then warnings, then notes.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct SeverityCounts {
    pub errors: u64,
    pub warnings: u64,
    pub notes: u64,
}

impl SeverityCounts {
    pub(super) fn add(&mut self, severity: Severity, count: u64) {
        match severity {
            Severity::Error => self.errors += count,
            Severity::Warning => self.warnings += count,
            Severity::Note => self.notes += count,
        }
    }

    pub fn get(self, severity: Severity) -> u64 {
        match severity {
            Severity::Error => self.errors,
            Severity::Warning => self.warnings,
            Severity::Note => self.notes,
        }
    }

    pub fn total(self) -> u64 {
        self.errors + self.warnings + self.notes
    }
}

/// The findings of one code and severity in all archives, without the suppressed ones.
#[derive(Serialize)]
pub struct CauseTotal {
    pub code: String,
    #[serde(serialize_with = "serialize_severity")]
    pub severity: Severity,
    pub findings: u64,
    pub new: u64,
    pub archives: u64,
}

/// The findings of one [`FindingStatus`], with the worst archive first.
#[derive(Serialize)]
pub struct ArchiveList {
    pub counts: SeverityCounts,
    pub archives: CutList<ArchiveFindings>,
}

/// One archive's findings in one list, with the worst cause first.
#[derive(Serialize)]
pub struct ArchiveFindings {
    pub archive: String,
    pub counts: SeverityCounts,
    pub causes: Vec<CauseFindings>,
    /// The index of the segment that holds the archive's rows.
    #[serde(skip)]
    pub(super) segment: usize,
}

/// One archive's findings of one code and severity.
#[derive(Serialize)]
pub struct CauseFindings {
    pub code: String,
    #[serde(serialize_with = "serialize_severity")]
    pub severity: Severity,
    pub findings: CutList<ListedFinding>,
}

/// A row of `findings`, without the columns by which it is grouped. The order is by place.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct ListedFinding {
    pub entry: Option<String>,
    pub method: Option<String>,
    pub offset: Option<u32>,
    pub strategy: Option<String>,
    pub class: Option<String>,
    pub source_file: Option<String>,
    pub line: Option<u32>,
    pub expected: Option<String>,
    pub actual: Option<String>,
    pub message: String,
    pub listing: Option<String>,
    pub suppression: Option<String>,
}

impl ListedFinding {
    pub fn from_row(row: &FindingRow) -> Self {
        Self {
            entry: row.entry.map(clipped),
            method: row.method.map(clipped),
            offset: row.offset,
            strategy: row.strategy.map(clipped),
            class: row.class.map(clipped),
            source_file: row.source_file.map(clipped),
            line: row.line,
            expected: row.expected.map(clipped),
            actual: row.actual.map(clipped),
            message: clipped_message(row.message),
            listing: row.listing.map(clipped_lines),
            suppression: row.suppression.map(clipped),
        }
    }
}

fn serialize_severity<S: Serializer>(
    severity: &Severity,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(severity.as_str())
}

/// The list that a finding is in. The most urgent is the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum FindingStatus {
    New,
    /// The baseline has it too.
    Known,
    Suppressed,
}

/// How a report counts a finding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FindingCategory {
    pub status: FindingStatus,
    pub severity: Severity,
}

impl FindingCategory {
    /// Returns `None` for another strategy's echo of an error of `jvm`.
    pub fn of(row: &FindingRow) -> Option<Self> {
        // A suppressed finding fails no scan, but a report still shows its severity.
        let severity = failure_severity(&FindingRow { suppression: None, ..*row })?;
        let status = if row.suppression.is_some() {
            FindingStatus::Suppressed
        } else if row.known {
            FindingStatus::Known
        } else {
            FindingStatus::New
        };
        Some(Self { status, severity })
    }
}
