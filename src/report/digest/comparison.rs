//! The totals by which several scans are compared.

use serde::Serialize;

use super::findings::SeverityCounts;
use super::overview::{ArchiveCounts, VerdictCounts};
use super::scan::ScanDigest;
use super::timings::WorkSums;
use crate::report::source::RunDetails;

/// What a comparison shows of one scan.
#[derive(Serialize)]
pub struct ComparedScan {
    pub folder: String,
    pub complete: bool,
    /// The newest run, if there are several shards.
    pub run: Option<RunDetails>,
    pub wall_nanos: Option<u64>,
    pub archives: ArchiveCounts,
    pub classes: VerdictCounts,
    pub findings: SeverityCounts,
    pub new_findings: SeverityCounts,
    pub disagreements: u64,
    pub strategies: Vec<StrategyWork>,
}

/// The sums of one strategy's timings.
#[derive(Serialize)]
pub struct StrategyWork {
    pub strategy: String,
    #[serde(flatten)]
    pub work: WorkSums,
}

impl ComparedScan {
    pub fn new(digest: &ScanDigest) -> Self {
        let mut strategies = Vec::new();
        for timings in &digest.performance.strategies {
            strategies.push(StrategyWork { strategy: timings.strategy.clone(), work: timings.all });
        }

        let overview = &digest.overview;
        Self {
            folder: overview.folder.clone(),
            complete: overview.complete,
            run: overview.runs.last().cloned(),
            wall_nanos: overview.wall_nanos(),
            archives: overview.archives,
            classes: overview.classes,
            findings: digest.findings.counts,
            new_findings: digest.findings.new.counts,
            disagreements: digest.disagreements.count,
            strategies,
        }
    }

    /// Returns `None` if this scan did not time the strategy on any code.
    pub fn nanos_per_instruction(&self, strategy: &str) -> Option<f64> {
        let timed = self.strategies.iter().find(|timed| timed.strategy == strategy)?;
        timed.work.nanos_per_instruction()
    }
}
