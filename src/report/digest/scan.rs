//! The digest of a whole scan or hunt.

use anyhow::Result;
use serde::Serialize;

use super::analyses::AnalysisTotals;
use super::disagreements::DisagreementDigest;
use super::findings::FindingDigest;
use super::missing_classes::MissingClassDigest;
use super::overview::Overview;
use super::timings::Performance;
use crate::limits::reports::ListLimits;
use crate::report::source::ScanTables;

/// Everything that a report shows of one scan or hunt.
#[derive(Serialize)]
pub struct ScanDigest {
    #[serde(flatten)]
    pub overview: Overview,
    pub findings: FindingDigest,
    pub missing_classes: MissingClassDigest,
    #[serde(flatten)]
    pub analyses: AnalysisTotals,
    pub disagreements: DisagreementDigest,
    pub performance: Performance,
}

impl ScanDigest {
    pub fn read(source: &ScanTables, limits: ListLimits) -> Result<Self> {
        // `timings` is by far the largest table, so the others are read beside it.
        let (digest, performance) = rayon::join(
            || Self::read_without_timings(source, limits),
            || Performance::read(source, limits.slowest),
        );
        let mut digest = digest?;
        digest.performance = performance?;
        Ok(digest)
    }

    fn read_without_timings(source: &ScanTables, limits: ListLimits) -> Result<Self> {
        Ok(Self {
            overview: Overview::read(source)?,
            findings: FindingDigest::read(source, limits)?,
            missing_classes: MissingClassDigest::read(source, limits.missing_classes)?,
            analyses: AnalysisTotals::read(source)?,
            disagreements: DisagreementDigest::read(source, limits.examples)?,
            performance: Performance::default(),
        })
    }
}
