//! Which findings are known from the baseline, and which are suppressed.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::Result;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::prior_runs::{PriorRuns, SegmentOrigin};
use crate::code::Code;
use crate::maven::Coordinates;
use crate::scan::suppression::Suppression;
use crate::tables::{FindingRow, Journal, Table};

/// What makes a finding the same as another of its archive. That leaves out its offset, its line
/// and its wording, which any recompilation shifts.
pub struct FindingIdentity<'a> {
    pub entry: &'a str,
    pub method: &'a str,
    pub strategy: &'a str,
    pub code: &'a str,
    pub severity: &'a str,
    /// What a broken link refers to.
    pub link_target: &'a str,
}

/// The identity of a finding. A null is the empty text.
pub fn identity<'a>(finding: &FindingRow<'a>) -> FindingIdentity<'a> {
    // One method can have many broken references, so the one that is meant counts too.
    let link_target = if Code::is_about_a_link(finding.code) { finding.expected } else { None };
    FindingIdentity {
        entry: finding.entry.unwrap_or_default(),
        method: finding.method.unwrap_or_default(),
        strategy: finding.strategy.unwrap_or_default(),
        code: finding.code,
        severity: finding.severity,
        link_target: link_target.unwrap_or_default(),
    }
}

/// A hash of a finding's identity and its archive. Stored journals depend on it staying as it is.
fn fingerprint(archive: &str, finding: &FindingRow) -> u64 {
    let FindingIdentity { entry, method, strategy, code, severity, link_target } =
        identity(finding);
    let mut hash = 0;
    for part in [entry, method, strategy, code, severity, link_target] {
        hash = xxh3_64_with_seed(part.as_bytes(), hash);
    }
    xxh3_64_with_seed(archive.as_bytes(), hash)
}

/// Marks findings as known or suppressed. All workers share one.
pub struct BaselineFilter<'f> {
    prior: &'f PriorRuns,
    /// The fingerprints of the known findings, sorted.
    known: Vec<u64>,
    suppressions: Vec<TrackedSuppression<'f>>,
    has_failed_downloads: AtomicBool,
}

struct TrackedSuppression<'f> {
    suppression: &'f Suppression,
    has_matched: AtomicBool,
}

impl<'f> BaselineFilter<'f> {
    /// Makes a filter to which no finding is known yet.
    pub fn new(prior: &'f PriorRuns, suppressions: &'f [Suppression]) -> Self {
        let track = |suppression| TrackedSuppression { suppression, has_matched: false.into() };
        Self {
            prior,
            known: Vec::new(),
            suppressions: suppressions.iter().map(track).collect(),
            has_failed_downloads: AtomicBool::new(false),
        }
    }

    /// Learns the findings of the report that serves as the baseline. Its segments have `origin`.
    pub fn learn(&mut self, report: &Path, origin: SegmentOrigin) -> Result<()> {
        for segment in self.prior.segments_from(origin) {
            FindingRow::read(&segment.part(Table::Findings), |finding| {
                if finding.suppression.is_none() && (segment.run_completed || finding.known) {
                    self.known.push(fingerprint(finding.archive, &finding));
                }
                Ok(())
            })?;
        }

        for journal in Journal::Known.all_in(report, self.prior.shard) {
            let Ok(bytes) = fs::read(journal) else { continue };
            let (fingerprints, _incomplete) = bytes.as_chunks();
            self.known.extend(fingerprints.iter().copied().map(u64::from_le_bytes));
        }
        self.known.sort_unstable();
        self.known.dedup();
        Ok(())
    }

    /// Passes all known findings on to the next run, if a download has failed. That archive has
    /// lost its findings' rows, and they must not come back as new.
    pub fn write_journal(&self, report: &Path, run_id: &str) -> Result<()> {
        if self.has_failed_downloads.load(Relaxed) && !self.known.is_empty() {
            let bytes: Vec<_> = self.known.iter().copied().flat_map(u64::to_le_bytes).collect();
            fs::write(Journal::Known.path(report, run_id), bytes)?;
        }
        Ok(())
    }

    /// Fills in `known` and `suppression`. `coordinates` are those of the finding's input.
    pub fn classify<'a>(
        &'a self,
        finding: FindingRow<'a>,
        coordinates: Option<&Coordinates>,
    ) -> FindingRow<'a> {
        if finding.code == Code::DownloadFailed.as_str() {
            self.has_failed_downloads.store(true, Relaxed);
        }

        // The first that matches gives the reason, but none that matches is unused.
        let mut reason = None;
        for TrackedSuppression { suppression, has_matched } in &self.suppressions {
            if suppression.matches(&finding, coordinates) {
                has_matched.store(true, Relaxed);
                reason.get_or_insert(suppression.reason.as_str());
            }
        }
        FindingRow { known: self.is_known(&finding), suppression: reason, ..finding }
    }

    fn is_known(&self, finding: &FindingRow) -> bool {
        let is_known_in =
            |archive: &str| self.known.binary_search(&fingerprint(archive, finding)).is_ok();
        is_known_in(finding.archive)
            || self.prior.former_names(finding.archive).any(|former| is_known_in(&former.name))
    }

    /// Names the suppressions that have matched nothing.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        // A shard cannot tell whether another has used a suppression.
        if self.prior.shard.is_some() {
            return warnings;
        }
        for TrackedSuppression { suppression, has_matched } in &self.suppressions {
            if !has_matched.load(Relaxed) {
                let origin = &suppression.origin;
                warnings
                    .push(format!("{origin}: the suppression is unused: it matches no finding"));
            }
        }
        warnings
    }
}
