//! Faults in how an application is packaged.

use crate::code::Code;
use crate::limits::launch::NAMES_LISTED;
use crate::verify::{Finding, Severity};

/// A finding about one of an application's archives. An error means that the JVM fails.
pub struct PackagingProblem {
    /// The archive's label.
    pub archive: String,
    pub entry: Option<String>,
    pub finding: Finding,
}

impl PackagingProblem {
    pub(super) fn new(archive: &str, code: Code, severity: Severity, message: String) -> Self {
        let finding = Finding::remark(code, severity, message);
        Self { archive: archive.to_owned(), entry: None, finding }
    }

    pub(super) fn error(archive: &str, code: Code, message: String) -> Self {
        Self::new(archive, code, Severity::Error, message)
    }

    pub(super) fn at_entry(self, entry: &str) -> Self {
        Self { entry: Some(entry.to_owned()), ..self }
    }
}

/// The first few names, as in "a, b, c and 4 more".
pub(super) fn first_few(names: &[String]) -> String {
    match names.split_at_checked(NAMES_LISTED) {
        Some((shown, others)) if !others.is_empty() => {
            format!("{} and {} more", shown.join(", "), others.len())
        }
        _ => names.join(", "),
    }
}
