//! Which findings are known from the baseline, and which are suppressed.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::Result;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::prior_runs::{Earlier, Segment};
use crate::code::Code;
use crate::maven::Coordinates;
pub use crate::scan::suppression::Suppression;
use crate::tables::{FindingRow, Journal, Table}; // SHIM

/// What makes a finding the same as another: not its offset, line or wording, which any recompilation shifts.
pub fn identity<'a>(finding: &FindingRow<'a>) -> [&'a str; 6] {
    let [entry, method, strategy] =
        [finding.entry, finding.method, finding.strategy].map(Option::unwrap_or_default);
    // One method can have many broken references.
    let reference =
        finding.expected.filter(|_| finding.code.starts_with("link.")).unwrap_or_default();
    [entry, method, strategy, finding.code, finding.severity, reference]
}

fn fingerprint(archive: &str, finding: &FindingRow) -> u64 {
    identity(finding)
        .into_iter()
        .chain([archive])
        .fold(0, |seed, part| xxh3_64_with_seed(part.as_bytes(), seed))
}

pub struct Triage<'t> {
    earlier: &'t Earlier,
    /// Sorted fingerprints.
    known: Vec<u64>,
    has_failed_downloads: AtomicBool,
    /// With whether each has matched.
    suppressions: Vec<(&'t Suppression, AtomicBool)>,
}

impl<'t> Triage<'t> {
    /// A finding is known once a finished run has reported it. A suppressed one is new when its suppression ends.
    pub fn new(
        earlier: &'t Earlier,
        in_baseline: impl Fn(&Segment) -> bool,
        suppressions: &'t [Suppression],
    ) -> Result<Self> {
        let mut known = Vec::new();
        for segment in earlier.segments.iter().filter(|segment| in_baseline(segment)) {
            FindingRow::read(&segment.part(Table::Findings), |finding| {
                if finding.suppression.is_none() && (segment.run_completed || finding.known) {
                    known.push(fingerprint(finding.archive, &finding));
                }
                Ok(())
            })?;
        }
        known.sort_unstable();
        known.dedup();
        Ok(Self {
            earlier,
            known,
            has_failed_downloads: AtomicBool::new(false),
            suppressions: suppressions.iter().map(|each| (each, AtomicBool::new(false))).collect(),
        })
    }

    /// Adds what the baseline knew, but has no rows for.
    pub fn recall(&mut self, baseline: &Path) {
        for bytes in Journal::Known.all_in(baseline, self.earlier.shard).flat_map(std::fs::read) {
            self.known.extend(bytes.as_chunks().0.iter().copied().map(u64::from_le_bytes));
        }
        self.known.sort_unstable();
        self.known.dedup();
    }

    /// An archive that could not be downloaded has lost its findings, which must not come back as new.
    pub fn remember(&self, report: &Path, run_id: &str) -> Result<()> {
        if self.has_failed_downloads.load(Relaxed) && !self.known.is_empty() {
            let bytes: Vec<_> =
                self.known.iter().flat_map(|fingerprint| fingerprint.to_le_bytes()).collect();
            std::fs::write(Journal::Known.path(report, run_id), bytes)?;
        }
        Ok(())
    }

    /// Fills in `known` and `suppression`.
    pub fn judge<'a>(
        &'a self,
        finding: FindingRow<'a>,
        coordinates: Option<&Coordinates>,
    ) -> FindingRow<'a> {
        let is_known_in =
            |archive: &str| self.known.binary_search(&fingerprint(archive, &finding)).is_ok();
        let known = is_known_in(finding.archive)
            || self.earlier.former_names(finding.archive).any(|(_, archive)| is_known_in(&archive));
        if finding.code == Code::DownloadFailed.as_str() {
            self.has_failed_downloads.store(true, Relaxed);
        }
        let mut suppression = None;
        for (each, used) in
            self.suppressions.iter().filter(|(each, _)| each.matches(&finding, coordinates))
        {
            used.store(true, Relaxed);
            suppression.get_or_insert(each.reason.as_str());
        }
        FindingRow { known, suppression, ..finding }
    }

    /// A shard cannot tell whether another has used a suppression.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let unused = self
            .suppressions
            .iter()
            .filter(|(_, used)| self.earlier.shard.is_none() && !used.load(Relaxed));
        unused.map(|(each, _)| {
            format!("{}: the suppression is unused: it matches no finding", each.origin)
        })
    }
}
