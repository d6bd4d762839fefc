//! The classes whose verdicts differ.

use std::collections::BTreeMap;

use anyhow::Result;

use super::archives::ComparedReport;
use super::changes::{Changes, VerdictChange};
use crate::tables::{ClassRow, Table};
use crate::verify::Verdict;

/// One class's verdict in each report that has the class.
#[derive(Default)]
struct VerdictPair {
    old: Option<String>,
    new: Option<String>,
}

/// The classes that are not valid in some report, by archive and entry.
type NotValid<'r> = BTreeMap<&'r str, BTreeMap<String, VerdictPair>>;

pub fn compare(old: &ComparedReport, new: &ComparedReport) -> Result<Changes<VerdictChange>> {
    // Nearly all classes are valid, so one is held only once the other report has called it
    // something else. The third pass finds those that were valid, and are so no more.
    let mut classes = NotValid::new();
    read_verdicts(old, &mut classes, |pair| &mut pair.old)?;
    read_verdicts(new, &mut classes, |pair| &mut pair.new)?;
    read_verdicts(old, &mut classes, |pair| &mut pair.old)?;

    let mut changes = Changes::none();
    for (archive, entries) in classes {
        for (entry, VerdictPair { old, new }) in entries {
            let list = match (is_failure(old.as_deref()), is_failure(new.as_deref())) {
                (false, true) => &mut changes.new,
                (true, false) => &mut changes.fixed,
                _ if old.is_some() && new.is_some() && old != new => &mut changes.changed,
                _ => continue,
            };
            list.push(VerdictChange { archive: archive.to_owned(), entry, old, new });
        }
    }
    Ok(changes)
}

/// Stores one report's verdicts in the half of each pair that `half` selects.
fn read_verdicts<'r>(
    side: &'r ComparedReport,
    classes: &mut NotValid<'r>,
    half: fn(&mut VerdictPair) -> &mut Option<String>,
) -> Result<()> {
    if side.archives.is_empty() {
        return Ok(());
    }
    for part in side.report.parts(Table::Classes)? {
        ClassRow::read(&part, |row| {
            let Some(archive) = side.archives.get(row.archive) else { return Ok(()) };
            let entries = classes.entry(archive).or_default();
            if row.verdict != Verdict::Valid.as_str() || entries.contains_key(row.entry) {
                let pair = entries.entry(row.entry.to_owned()).or_default();
                *half(pair) = Some(row.verdict.to_owned());
            }
            Ok(())
        })?;
    }
    Ok(())
}

fn is_failure(verdict: Option<&str>) -> bool {
    verdict == Some(Verdict::Invalid.as_str()) || verdict == Some(Verdict::Unchecked.as_str())
}
