//! The findings that are new, fixed or changed.

use std::collections::BTreeMap;

use anyhow::Result;

use super::archives::ComparedReport;
use super::changes::{Changes, FindingChange, FindingDetails};
use crate::scan::failure_severity;
use crate::scan::reuse::baseline;
use crate::tables::{FindingRow, Table};

/// What makes two findings the same one, as it does for a baseline. A null is the empty text.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct FindingKey<'r> {
    archive: &'r str,
    entry: String,
    method: String,
    strategy: String,
    code: String,
    severity: String,
    link_target: String,
}

impl<'r> FindingKey<'r> {
    fn new(archive: &'r str, row: &FindingRow) -> Self {
        let identity = baseline::identity(row);
        Self {
            archive,
            entry: identity.entry.to_owned(),
            method: identity.method.to_owned(),
            strategy: identity.strategy.to_owned(),
            code: identity.code.to_owned(),
            severity: identity.severity.to_owned(),
            link_target: identity.link_target.into_owned(),
        }
    }

    fn change(&self, old: Option<FindingDetails>, new: Option<FindingDetails>) -> FindingChange {
        let unless_empty = |text: &str| if text.is_empty() { None } else { Some(text.to_owned()) };
        FindingChange {
            archive: self.archive.to_owned(),
            entry: unless_empty(&self.entry),
            method: unless_empty(&self.method),
            strategy: unless_empty(&self.strategy),
            code: self.code.clone(),
            severity: self.severity.clone(),
            old,
            new,
        }
    }
}

/// Each report's findings of one key. Only findings about a whole archive can be several.
#[derive(Default)]
struct Occurrences {
    old: Vec<FindingDetails>,
    new: Vec<FindingDetails>,
}

impl Occurrences {
    /// Drops each pair that says the same. A finding that has merely moved is no change.
    fn drop_unchanged(&mut self) {
        for old in std::mem::take(&mut self.old) {
            let twin = self.new.iter().position(|new| {
                new.message == old.message
                    && new.expected == old.expected
                    && new.actual == old.actual
            });
            if let Some(index) = twin {
                self.new.remove(index);
            } else {
                self.old.push(old);
            }
        }
    }
}

type OccurrencesByKey<'r> = BTreeMap<FindingKey<'r>, Occurrences>;

pub fn compare(old: &ComparedReport, new: &ComparedReport) -> Result<Changes<FindingChange>> {
    let mut findings = OccurrencesByKey::new();
    read_findings(old, &mut findings, |occurrences| &mut occurrences.old)?;
    read_findings(new, &mut findings, |occurrences| &mut occurrences.new)?;

    let mut changes = Changes::none();
    for (key, mut occurrences) in findings {
        occurrences.drop_unchanged();
        loop {
            let old = occurrences.old.pop();
            let new = occurrences.new.pop();
            let list = match (&old, &new) {
                (None, None) => break,
                (None, Some(_)) => &mut changes.new,
                (Some(_), None) => &mut changes.fixed,
                (Some(_), Some(_)) => &mut changes.changed,
            };
            list.push(key.change(old, new));
        }
    }
    Ok(changes)
}

/// Adds one report's findings to the half of their occurrences that `half` selects.
fn read_findings<'r>(
    side: &'r ComparedReport,
    findings: &mut OccurrencesByKey<'r>,
    half: fn(&mut Occurrences) -> &mut Vec<FindingDetails>,
) -> Result<()> {
    for part in side.report.parts(Table::Findings)? {
        FindingRow::read(&part, |row| {
            let Some(archive) = side.archives.get(row.archive) else { return Ok(()) };
            let occurrences = findings.entry(FindingKey::new(archive, &row)).or_default();
            half(occurrences).push(FindingDetails {
                message: row.message.to_owned(),
                expected: row.expected.map(str::to_owned),
                actual: row.actual.map(str::to_owned),
                offset: row.offset,
                line: row.line,
                suppression: row.suppression.map(str::to_owned),
                failure_severity: failure_severity(&row),
            });
            Ok(())
        })?;
    }
    Ok(())
}
