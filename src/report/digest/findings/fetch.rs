//! The second pass over `findings`, which reads those that the lists have room for.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use foldhash::HashMap;

use super::lists::{CauseFindings, FindingCategory, FindingDigest, FindingStatus, ListedFinding};
use crate::report::bounded::{Smallest, share_out};
use crate::report::source::ScanTables;
use crate::tables::{FindingRow, Table};

/// A listed cause that waits for its findings.
struct PendingCause<'d> {
    segment: usize,
    archive: &'d str,
    category: FindingCategory,
    cause: &'d mut CauseFindings,
    first_findings: Smallest<ListedFinding>,
}

/// The pending causes of one segment, by archive.
type PendingByArchive<'d> = HashMap<&'d str, Vec<PendingCause<'d>>>;

/// Fills the causes of the digest's lists with at most `budget` findings in all.
pub fn fetch_findings(source: &ScanTables, digest: &mut FindingDigest, budget: u64) -> Result<()> {
    let mut causes = listed_causes(digest);
    allot_room(&mut causes, budget);

    let mut by_segment = BTreeMap::<usize, PendingByArchive>::new();
    for pending in causes {
        let by_archive = by_segment.entry(pending.segment).or_default();
        by_archive.entry(pending.archive).or_default().push(pending);
    }

    // A segment without a listed archive is not read again.
    for (segment, part) in source.parts(Table::Findings).enumerate() {
        if let Some(by_archive) = by_segment.remove(&segment) {
            fetch_from_part(&part, by_archive)?;
        }
    }
    Ok(())
}

fn listed_causes(digest: &mut FindingDigest) -> Vec<PendingCause<'_>> {
    let lists = [
        (FindingStatus::New, &mut digest.new),
        (FindingStatus::Known, &mut digest.known),
        (FindingStatus::Suppressed, &mut digest.suppressed),
    ];

    let mut causes = Vec::new();
    for (status, list) in lists {
        for archive in &mut list.archives.items {
            for cause in &mut archive.causes {
                causes.push(PendingCause {
                    segment: archive.segment,
                    archive: &archive.archive,
                    category: FindingCategory { status, severity: cause.severity },
                    cause,
                    first_findings: Smallest::new(0),
                });
            }
        }
    }
    causes
}

/// Gives each cause its share of the budget. The categories are served in turn, new errors first.
fn allot_room(causes: &mut [PendingCause], mut budget: u64) {
    let mut still_claimed: u64 = causes.iter().map(|pending| pending.cause.findings.total()).sum();

    let mut by_urgency = BTreeMap::<_, Vec<&mut PendingCause>>::new();
    for pending in causes {
        let urgency = (pending.category.status, Reverse(pending.category.severity));
        by_urgency.entry(urgency).or_default().push(pending);
    }

    for category in by_urgency.into_values() {
        let claims: Vec<_> =
            category.iter().map(|pending| pending.cause.findings.total()).collect();
        still_claimed -= claims.iter().sum::<u64>();

        // A flood of one category must not hide the later ones, so up to a third is held back.
        let held_back = still_claimed.min(budget / 3);
        let shares = share_out(&claims, budget - held_back);
        for (pending, share) in category.into_iter().zip(shares) {
            pending.first_findings = Smallest::new(share as usize);
            budget -= share;
        }
    }
}

fn fetch_from_part(part: &Path, mut by_archive: PendingByArchive) -> Result<()> {
    FindingRow::read(part, |row| {
        let Some(causes) = by_archive.get_mut(row.archive) else { return Ok(()) };
        let Some(category) = FindingCategory::of(&row) else { return Ok(()) };
        let own_cause = causes
            .iter_mut()
            .find(|pending| pending.category == category && pending.cause.code == row.code);
        if let Some(pending) = own_cause {
            pending.first_findings.offer_with(
                |last| row.entry <= last.entry.as_deref(),
                || ListedFinding::from_row(&row),
            );
        }
        Ok(())
    })?;

    for pending in by_archive.into_values().flatten() {
        pending.cause.findings = pending.first_findings.finish();
    }
    Ok(())
}
