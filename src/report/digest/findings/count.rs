//! The first pass over `findings`, which counts every row and chooses the worst archives.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;

use super::lists::{
    ArchiveFindings, ArchiveList, CauseFindings, CauseTotal, FindingCategory, FindingDigest,
    FindingStatus, SeverityCounts,
};
use crate::report::bounded::{CutList, Smallest};
use crate::report::digest::by_name::ByName;
use crate::report::source::{ScanTables, SegmentFiles};
use crate::tables::{FindingRow, Table};
use crate::verify::Severity;

/// Returns a digest whose causes have their counts, but list no findings yet.
pub fn count_findings(source: &ScanTables, archive_limit: usize) -> Result<FindingDigest> {
    let mut echoes = 0;
    let mut totals = CauseTotals::default();
    let mut new = ListBuilder::new(FindingStatus::New, archive_limit);
    let mut known = ListBuilder::new(FindingStatus::Known, archive_limit);
    let mut suppressed = ListBuilder::new(FindingStatus::Suppressed, archive_limit);

    for (segment_index, segment) in source.segments().enumerate() {
        let segment_counts = SegmentCounts::read(segment)?;
        echoes += segment_counts.echoes;
        for (archive, causes) in &segment_counts.archives {
            totals.add_archive(causes);
            for list in [&mut new, &mut known, &mut suppressed] {
                list.add_archive(archive, segment_index, causes);
            }
        }
    }

    Ok(FindingDigest {
        counts: totals.counts,
        echoes,
        causes: totals.finish(),
        new: new.finish(),
        known: known.finish(),
        suppressed: suppressed.finish(),
    })
}

/// One archive's findings of one code and severity, by status.
struct CauseCounts {
    code: String,
    severity: Severity,
    new: u64,
    known: u64,
    suppressed: u64,
}

impl CauseCounts {
    fn new(code: &str, severity: Severity) -> Self {
        Self { code: code.to_owned(), severity, new: 0, known: 0, suppressed: 0 }
    }

    fn add(&mut self, status: FindingStatus) {
        match status {
            FindingStatus::New => self.new += 1,
            FindingStatus::Known => self.known += 1,
            FindingStatus::Suppressed => self.suppressed += 1,
        }
    }

    fn get(&self, status: FindingStatus) -> u64 {
        match status {
            FindingStatus::New => self.new,
            FindingStatus::Known => self.known,
            FindingStatus::Suppressed => self.suppressed,
        }
    }
}

/// The findings of one segment, counted by archive and cause.
#[derive(Default)]
struct SegmentCounts {
    archives: ByName<Vec<CauseCounts>>,
    echoes: u64,
}

impl SegmentCounts {
    fn read(segment: SegmentFiles) -> Result<Self> {
        let mut counts = Self::default();
        FindingRow::read(&segment.part(Table::Findings), |row| {
            counts.add(&row);
            Ok(())
        })?;
        Ok(counts)
    }

    fn add(&mut self, row: &FindingRow) {
        let Some(FindingCategory { status, severity }) = FindingCategory::of(row) else {
            self.echoes += 1;
            return;
        };

        // An archive has so few causes that a search beats hashing.
        let causes = self.archives.entry_ref(row.archive).or_default();
        match causes.iter_mut().find(|cause| cause.severity == severity && cause.code == row.code) {
            Some(cause) => cause.add(status),
            None => {
                let mut cause = CauseCounts::new(row.code, severity);
                cause.add(status);
                causes.push(cause);
            }
        }
    }
}

/// Sums the findings that are not suppressed, over all archives.
#[derive(Default)]
struct CauseTotals {
    counts: SeverityCounts,
    by_severity_and_code: BTreeMap<(Severity, String), CauseTotal>,
}

impl CauseTotals {
    fn add_archive(&mut self, causes: &[CauseCounts]) {
        for cause in causes {
            let findings = cause.new + cause.known;
            if findings == 0 {
                continue;
            }
            self.counts.add(cause.severity, findings);

            let key = (cause.severity, cause.code.clone());
            let total = self.by_severity_and_code.entry(key).or_insert_with(|| CauseTotal {
                code: cause.code.clone(),
                severity: cause.severity,
                findings: 0,
                new: 0,
                archives: 0,
            });
            total.findings += findings;
            total.new += cause.new;
            total.archives += 1;
        }
    }

    fn finish(self) -> Vec<CauseTotal> {
        // The sort is stable, so equal causes stay in the order of their codes.
        let mut totals: Vec<_> = self.by_severity_and_code.into_values().collect();
        totals.sort_by_key(|total| Reverse((total.severity, total.findings)));
        totals
    }
}

/// An archive in the order of the lists: the worst first, and then by name.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct RankedArchive {
    counts: Reverse<SeverityCounts>,
    archive: String,
    segment: usize,
    causes: Vec<RankedCause>,
}

/// A cause in the order in which its archive lists it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct RankedCause {
    severity: Reverse<Severity>,
    findings: Reverse<u64>,
    code: String,
}

impl RankedArchive {
    fn into_listed(mut self) -> ArchiveFindings {
        self.causes.sort_unstable();
        let mut causes = Vec::new();
        for cause in self.causes {
            let findings = CutList::new(Vec::new(), cause.findings.0);
            causes.push(CauseFindings { code: cause.code, severity: cause.severity.0, findings });
        }
        ArchiveFindings {
            archive: self.archive,
            counts: self.counts.0,
            causes,
            segment: self.segment,
        }
    }
}

/// Counts the findings of one status, and keeps the archives that have the worst of them.
struct ListBuilder {
    status: FindingStatus,
    counts: SeverityCounts,
    worst: Smallest<RankedArchive>,
}

impl ListBuilder {
    fn new(status: FindingStatus, limit: usize) -> Self {
        Self { status, counts: SeverityCounts::default(), worst: Smallest::new(limit) }
    }

    fn add_archive(&mut self, archive: &str, segment: usize, all_causes: &[CauseCounts]) {
        let mut counts = SeverityCounts::default();
        let mut causes = Vec::new();
        for cause in all_causes {
            let findings = cause.get(self.status);
            if findings == 0 {
                continue;
            }
            counts.add(cause.severity, findings);
            self.counts.add(cause.severity, findings);
            causes.push(RankedCause {
                severity: Reverse(cause.severity),
                findings: Reverse(findings),
                code: cause.code.clone(),
            });
        }

        if !causes.is_empty() {
            let archive = archive.to_owned();
            self.worst.offer(RankedArchive { counts: Reverse(counts), archive, segment, causes });
        }
    }

    fn finish(self) -> ArchiveList {
        let archives = self.worst.finish().map(RankedArchive::into_listed);
        ArchiveList { counts: self.counts, archives }
    }
}
