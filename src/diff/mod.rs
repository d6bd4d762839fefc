//! What changed between two reports.
//!
//! `archives` pairs the archives of the two, and sets aside those whose rows must be equal. Only
//! the rest are compared, by `verdicts` and `findings`. So memory follows the number of archives,
//! and the classes that are not valid in those that changed.

mod archives;
mod changes;
mod downloads;
mod findings;
mod verdicts;

use anyhow::Result;

use crate::tables::StoredReport;
use archives::ArchivePairing;
pub use changes::{Changes, Diff, FindingChange, VerdictChange};
use downloads::FailedDownloads;

pub fn diff(old: &StoredReport, new: &StoredReport) -> Result<Diff> {
    let pairing = ArchivePairing::read(old, new)?;
    let mut verdicts = verdicts::compare(&pairing.old, &pairing.new)?;
    let mut findings = findings::compare(&pairing.old, &pairing.new)?;
    let mut archives = pairing.changes;

    // What could not be downloaded is not known to be gone, changed or fixed.
    let failed = FailedDownloads::read(new)?;
    archives.removed.retain(|archive| !failed.covers(archive));
    archives.changed.retain(|archive| {
        // An archive that was read has a hash to show its change, even if a dependency failed.
        let was_read = !pairing.unread.contains(archive);
        was_read || !failed.covers(archive)
    });
    verdicts.fixed.retain(|change| !failed.covers(&change.archive));
    findings.fixed.retain(|change| !failed.covers(&change.archive));

    Ok(Diff { archives, verdicts, findings })
}
