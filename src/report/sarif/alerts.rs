//! The findings that a log has room for, and the fingerprints by which they are tracked.

use std::cmp::Reverse;

use anyhow::Result;
use foldhash::{HashMap, HashSet};

use super::options::SarifReader;
use crate::limits::reports::GITHUB_RESULTS_PER_RUN;
use crate::report::bounded::{CutList, Smallest, clipped};
use crate::report::digest::findings::{FindingCategory, FindingStatus, ListedFinding};
use crate::report::source::ScanTables;
use crate::scan::reuse::baseline::identity;
use crate::tables::{FindingRow, Table};
use crate::verify::Severity;

/// Users' alerts are tracked under this name. A fingerprint that is computed in another way needs
/// another name, and must be given beside this one.
pub const FINGERPRINT_NAME: &str = "jarvet/v1";

/// A finding that becomes a SARIF result. The order is that in which alerts are kept.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Alert {
    priority: AlertPriority,
    pub archive: String,
    pub finding: ListedFinding,
    pub code: String,
    /// Whether the archive is a folder of class files.
    pub is_in_folder: bool,
    pub is_known: bool,
    pub fingerprint: u128,
    /// Its number among the alerts of its fingerprint, from 1, which tells copies of a jar apart.
    pub occurrence: u32,
}

/// Sorts suppressed findings last, and the others by severity, with new ones before known ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct AlertPriority {
    is_suppressed: bool,
    severity: Reverse<Severity>,
    status: FindingStatus,
}

impl AlertPriority {
    fn of(FindingCategory { status, severity }: FindingCategory) -> Self {
        let is_suppressed = status == FindingStatus::Suppressed;
        Self { is_suppressed, severity: Reverse(severity), status }
    }
}

impl Alert {
    pub fn severity(&self) -> Severity {
        self.priority.severity.0
    }
}

/// Returns the alerts that matter most: `limit` of them, or fewer if the reader would drop some.
pub fn read_alerts(
    source: &ScanTables,
    limit: usize,
    reader: SarifReader,
) -> Result<CutList<Alert>> {
    let mut alerts = Smallest::<Alert>::new(limit);
    let mut unsuppressed = 0;
    for segment in source.segments() {
        let folders = segment.archives_where(&|archive| archive.kind == "folder")?;
        FindingRow::read(&segment.part(Table::Findings), |row| {
            let Some(category) = FindingCategory::of(&row) else { return Ok(()) };
            let priority = AlertPriority::of(category);
            unsuppressed += u64::from(!priority.is_suppressed);
            alerts.offer_with(
                |last| (priority, row.archive) <= (last.priority, &last.archive),
                || make_alert(&row, priority, &folders),
            );
            Ok(())
        })?;
    }

    // Numbering comes first, so that a fingerprint is the same for every reader.
    let mut alerts = alerts.finish();
    number_occurrences(&mut alerts.items);
    if reader == SarifReader::GitHub {
        alerts.items.retain(|alert| !alert.priority.is_suppressed);
        alerts.items.truncate(GITHUB_RESULTS_PER_RUN);
        alerts = CutList::new(alerts.items, unsuppressed);
    }
    Ok(alerts)
}

fn number_occurrences(alerts: &mut [Alert]) {
    // The alerts' own order will not do, since it changes when a finding becomes known.
    let mut by_place: Vec<&mut Alert> = alerts.iter_mut().collect();
    by_place
        .sort_by(|one, other| (&one.archive, &one.finding).cmp(&(&other.archive, &other.finding)));

    let mut seen = HashMap::<u128, u32>::default();
    for alert in by_place {
        let count = seen.entry(alert.fingerprint).or_default();
        *count += 1;
        alert.occurrence = *count;
    }
}

fn make_alert(row: &FindingRow, priority: AlertPriority, folders: &HashSet<String>) -> Alert {
    // A fingerprint must survive the move of a mirror or a checkout, so no folder goes into it.
    let is_in_folder = folders.contains(row.archive);
    let archive_name = if is_in_folder { "" } else { without_folders(row.archive) };
    Alert {
        priority,
        archive: clipped(row.archive),
        finding: ListedFinding { listing: None, ..ListedFinding::from_row(row) },
        code: clipped(row.code),
        is_in_folder,
        is_known: row.known,
        fingerprint: fingerprint(archive_name, row),
        occurrence: 0,
    }
}

/// Hashes what identifies a finding. Its offset, line and wording shift, and so are left out.
fn fingerprint(archive_name: &str, row: &FindingRow) -> u128 {
    // One method can have several broken links of one code.
    let link_target = identity(row).link_target;

    let mut hasher = blake3::Hasher::new();
    for part in [
        Some(archive_name),
        row.entry,
        row.method,
        row.strategy,
        Some(row.code),
        Some(&*link_target),
    ] {
        // The length keeps the end of one part from passing for the start of the next.
        let part = part.unwrap_or_default();
        hasher.update(&(part.len() as u64).to_le_bytes());
        hasher.update(part.as_bytes());
    }

    let mut first_bytes = [0; size_of::<u128>()];
    hasher.finalize_xof().fill(&mut first_bytes);
    u128::from_be_bytes(first_bytes)
}

/// The file that holds an archive: `lib/a.war` for `lib/a.war!/WEB-INF/lib/b.jar`.
pub fn outermost_file(archive: &str) -> &str {
    archive.split_once("!/").map_or(archive, |(file, _)| file)
}

/// Drops the folders before the outermost file's name, but not those inside that file.
fn without_folders(archive: &str) -> &str {
    let name_start = outermost_file(archive).rfind('/').map_or(0, |slash| slash + 1);
    &archive[name_start..]
}
