//! What the check of an application found.

use std::time::Duration;

use super::findings::AppFinding;
use super::launch::LaunchForm;
use crate::analysis::reach::UnreachedFaults;
use crate::verify::Severity;

/// How many of some things were reached.
#[derive(Clone, Copy, Default)]
pub struct ReachedShare {
    pub reached: u64,
    pub all: u64,
}

pub struct AppSummary {
    pub form: LaunchForm,
    /// The class that is launched, with slashes.
    pub main_class: Option<String>,
    /// Whether the launch fails before any code runs.
    pub has_broken_main: bool,
    pub platform: String,
    pub archives: ReachedShare,
    pub classes: ReachedShare,
    pub methods: ReachedShare,
    /// The worst come first.
    pub findings: Vec<AppFinding>,
    pub unreached: UnreachedFaults,
    /// Problems with the check's own set-up.
    pub warnings: Vec<String>,
    pub elapsed: Duration,
}

impl AppSummary {
    /// The findings of this severity that are neither known nor suppressed.
    pub fn new_findings(&self, severity: Severity) -> impl Iterator<Item = &AppFinding> {
        self.findings.iter().filter(move |it| it.is_new() && it.severity() == severity)
    }

    /// How many of the new findings are at least this severe.
    pub fn failures(&self, fail_on: Option<Severity>) -> u64 {
        let fails =
            |it: &&AppFinding| it.is_new() && fail_on.is_some_and(|least| it.severity() >= least);
        self.findings.iter().filter(fails).count() as u64
    }
}
