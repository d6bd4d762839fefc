//! Which findings are known from the baseline, and which are suppressed.

use std::borrow::Cow;
use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::Result;
use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::lineage::{Lineage, VersionHistory};
use super::prior_runs::PriorRuns;
use super::segment::{PriorSegment, SegmentOrigin, coordinates_of};
use crate::archive::ArchiveKind;
use crate::code::Code;
use crate::maven::Coordinates;
use crate::parallel;
use crate::scan::suppression::Suppression;
use crate::tables::{ArchiveRow, FindingRow, Journal, Table};

/// What makes a finding the same as another of its archive. That leaves out its offset, its line
/// and its wording, which any recompilation shifts.
pub struct FindingIdentity<'a> {
    pub entry: &'a str,
    pub method: &'a str,
    pub strategy: &'a str,
    pub code: &'a str,
    pub severity: &'a str,
    /// What a broken link refers to, or the two versions of a conflict.
    pub link_target: Cow<'a, str>,
}

/// The identity of a finding. A null is the empty text.
pub fn identity<'a>(finding: &FindingRow<'a>) -> FindingIdentity<'a> {
    // One method can have many broken references, so the one that is meant counts too.
    let expected = if Code::is_about_a_link(finding.code) { finding.expected } else { None };
    let mut link_target = Cow::from(expected.unwrap_or_default());
    if finding.code == Code::LinkVersionConflict.as_str() {
        link_target.to_mut().extend([" ", finding.actual.unwrap_or_default()]);
    }
    FindingIdentity {
        entry: finding.entry.unwrap_or_default(),
        method: finding.method.unwrap_or_default(),
        strategy: finding.strategy.unwrap_or_default(),
        code: finding.code,
        severity: finding.severity,
        link_target,
    }
}

/// A hash of a finding's identity and its archive. Stored journals depend on it staying as it is.
fn fingerprint(archive: &str, finding: &FindingRow) -> u64 {
    let FindingIdentity { entry, method, strategy, code, severity, link_target } =
        identity(finding);
    let mut hash = 0;
    for part in [entry, method, strategy, code, severity, &link_target] {
        hash = xxh3_64_with_seed(part.as_bytes(), hash);
    }
    xxh3_64_with_seed(archive.as_bytes(), hash)
}

/// Marks findings as known or suppressed. All workers share one.
pub struct BaselineFilter<'f> {
    prior: &'f PriorRuns,
    /// The fingerprints of the known findings, sorted.
    known: Vec<u64>,
    /// It is present if a finding is also known from an earlier version of its artifact.
    versions: Option<VersionHistory>,
    /// Why some findings of the baseline could not be learned.
    unreadable: Vec<anyhow::Error>,
    suppressions: Vec<TrackedSuppression<'f>>,
    /// Whether some input could not be fetched or listed.
    may_lose_rows: AtomicBool,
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
            versions: None,
            unreadable: Vec::new(),
            suppressions: suppressions.iter().map(track).collect(),
            may_lose_rows: AtomicBool::new(false),
        }
    }

    /// Makes it take a finding for known also if one of these segments has it for an earlier
    /// version of its artifact.
    pub fn learn_versions(&mut self, segments: &mut dyn Iterator<Item = &PriorSegment>) {
        let versions = self.versions.get_or_insert_default();
        for segment in segments {
            // Damage can only make a finding new, and the shard that has the segment warns of it.
            read_versions(segment, versions).ok();
        }
    }

    /// Learns the findings of the report that serves as the baseline. Its segments have `origin`.
    pub fn learn(&mut self, report: &Path, origin: SegmentOrigin) {
        let segments: Vec<_> = self.prior.segments_from(origin).collect();
        for fingerprints in parallel::map(&segments, |segment| read_fingerprints(segment)) {
            match fingerprints {
                Ok(fingerprints) => self.known.extend(fingerprints),
                Err(error) => self.unreadable.push(error),
            }
        }

        for journal in Journal::Known.all_in(report, self.prior.shard) {
            let Ok(bytes) = fs::read(journal) else { continue };
            let (fingerprints, _incomplete) = bytes.as_chunks();
            self.known.extend(fingerprints.iter().copied().map(u64::from_le_bytes));
        }
        self.known.sort_unstable();
        self.known.dedup();
    }

    /// Says that an archive may lose its rows only because it cannot be reached.
    pub fn expect_lost_rows(&self) {
        self.may_lose_rows.store(true, Relaxed);
    }

    /// Passes all known findings on to the next run, if rows may have been lost. Their findings
    /// must not come back as new.
    pub fn write_journal(&self, report: &Path, run_id: &str) -> Result<()> {
        if self.may_lose_rows.load(Relaxed) && !self.known.is_empty() {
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
            self.expect_lost_rows();
        }

        // The first that matches gives the reason, but none that matches is unused.
        let mut reason = None;
        for TrackedSuppression { suppression, has_matched } in &self.suppressions {
            if suppression.matches(&finding, coordinates) {
                has_matched.store(true, Relaxed);
                reason.get_or_insert(suppression.reason.as_str());
            }
        }
        let known = !is_of_unlisted_folder(&finding)
            && (self.is_known(&finding) || self.was_in_earlier_version(&finding, coordinates));
        FindingRow { known, suppression: reason, ..finding }
    }

    fn is_known(&self, finding: &FindingRow) -> bool {
        let is_known_in =
            |archive: &str| self.known.binary_search(&fingerprint(archive, finding)).is_ok();
        is_known_in(finding.archive)
            || self.prior.former_names(finding.archive).any(|former| is_known_in(&former.name))
    }

    fn was_in_earlier_version(
        &self,
        finding: &FindingRow,
        coordinates: Option<&Coordinates>,
    ) -> bool {
        let Some(versions) = &self.versions else { return false };
        let lineage = Lineage::of(finding.archive, &self.prior.root, coordinates);
        versions.has_earlier(fingerprint(&lineage.name, finding), &lineage.version)
    }

    /// Names the damaged parts of the baseline, and the suppressions that have matched nothing.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for error in &self.unreadable {
            warnings.push(format!("some findings of the baseline count as new: {error:#}"));
        }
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

/// Whether the finding says that a server's folder could not be listed in full. That is new every
/// night, because the folder may hold any number of new faults.
fn is_of_unlisted_folder(finding: &FindingRow) -> bool {
    finding.code == Code::DownloadFailed.as_str()
        && ArchiveKind::of_any_package(finding.archive).is_none()
}

/// Visits those findings of a segment that a later run takes for known.
fn for_each_reported(segment: &PriorSegment, visit: &mut dyn FnMut(&FindingRow)) -> Result<()> {
    FindingRow::read(&segment.part(Table::Findings), |finding| {
        if finding.suppression.is_none() && (segment.run_completed || finding.known) {
            visit(&finding);
        }
        Ok(())
    })
}

fn read_fingerprints(segment: &PriorSegment) -> Result<Vec<u64>> {
    let mut all = Vec::new();
    for_each_reported(segment, &mut |finding| all.push(fingerprint(finding.archive, finding)))?;
    Ok(all)
}

fn read_versions(segment: &PriorSegment, versions: &mut VersionHistory) -> Result<()> {
    let mut lineages = HashMap::default();
    let mut coordinates_of_files = HashMap::default();
    ArchiveRow::read(&segment.part(Table::Archives), |row| {
        // A file's own row comes before those of the archives in it.
        let coordinates =
            coordinates_of_files.entry(row.file.to_owned()).or_insert_with(|| coordinates_of(&row));
        let lineage = Lineage::of(row.archive, &segment.root, coordinates.as_ref());
        lineages.insert(row.archive.to_owned(), lineage);
        Ok(())
    })?;
    for_each_reported(segment, &mut |finding| {
        if let Some(lineage) = lineages.get(finding.archive) {
            versions.add(fingerprint(&lineage.name, finding), &lineage.version);
        }
    })
}
