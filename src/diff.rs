//! What changed between two reports.
//!
//! Memory follows the number of archives, and the classes that are not valid in those that changed.

use std::collections::BTreeMap;

use anyhow::Result;
use foldhash::{HashMap, HashSet};
use serde::Serialize;

use crate::code::Code;
use crate::scan::reuse::baseline;
use crate::scan::weight_of;
use crate::tables::{ArchiveRow, ClassRow, FindingRow, Report, Table};
use crate::verify::{Severity, Verdict};

#[derive(Default, Serialize)]
pub struct Diff {
    pub archives: Archives,
    pub verdicts: Changes<VerdictChange>,
    pub findings: Changes<FindingChange>,
}

#[derive(Default, Serialize)]
pub struct Archives {
    pub added: Vec<String>,
    pub removed: Vec<String>,
    /// In content.
    pub changed: Vec<String>,
}

#[derive(Default, Serialize)]
pub struct Changes<T> {
    pub new: Vec<T>,
    pub fixed: Vec<T>,
    pub changed: Vec<T>,
}

#[derive(Default, Serialize)]
pub struct VerdictChange {
    pub archive: String,
    pub entry: String,
    /// Absent where the report has no such class.
    pub old: Option<String>,
    pub new: Option<String>,
}

#[derive(Default, Serialize)]
pub struct FindingChange {
    pub archive: String,
    pub entry: Option<String>,
    pub method: Option<String>,
    pub strategy: Option<String>,
    pub code: String,
    pub severity: String,
    pub old: Option<Particulars>,
    pub new: Option<Particulars>,
    /// See [`weight_of`].
    #[serde(skip)]
    pub weight: Option<Severity>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Particulars {
    pub message: String,
    pub expected: Option<String>,
    pub actual: Option<String>,
    pub offset: Option<u32>,
    pub line: Option<u32>,
    pub suppression: Option<String>,
}

/// The archives of a report that may differ from the other's, each with the name that it has in the new report.
struct Side<'r> {
    report: &'r Report,
    names: HashMap<String, String>,
}

/// Each archive's content hash and reuse key.
fn read_archives(report: &Report) -> Result<BTreeMap<String, [Option<Box<str>>; 2]>> {
    let mut archives = BTreeMap::new();
    for part in report.parts(Table::Archives)? {
        ArchiveRow::read(&part, |row| {
            archives.insert(
                row.archive.to_owned(),
                [row.content_hash, row.reuse_key].map(|text| text.map(Box::from)),
            );
            Ok(())
        })?;
    }
    Ok(archives)
}

pub fn diff(old: &Report, new: &Report) -> Result<Diff> {
    let (old_archives, new_archives) = (read_archives(old)?, read_archives(new)?);
    let [mut before, mut after] =
        [old, new].map(|report| Side { report, names: HashMap::default() });
    let (mut diff, mut matched) = (Diff::default(), HashSet::default());
    for (name, [content, key]) in &old_archives {
        let moved =
            || old.root.relocate(name, &new.root).filter(|moved| !old_archives.contains_key(moved));
        let Some((now, [content_now, key_now])) =
            new_archives.get_key_value(name).or_else(|| new_archives.get_key_value(&moved()?))
        else {
            diff.archives.removed.push(name.clone());
            before.names.insert(name.clone(), name.clone());
            continue;
        };
        matched.insert(now);
        diff.archives.changed.extend((content != content_now).then(|| now.clone()));
        // Equal keys mean equal rows.
        if key.is_none() || key != key_now {
            before.names.insert(name.clone(), now.clone());
            after.names.insert(now.clone(), now.clone());
        }
    }
    diff.archives.added =
        new_archives.keys().filter(|name| !matched.contains(name)).cloned().collect();
    after.names.extend(diff.archives.added.iter().map(|name| (name.clone(), name.clone())));
    diff.verdicts = verdicts([&before, &after])?;
    diff.findings = findings([&before, &after])?;

    // What could not be downloaded is not known to be gone, changed or fixed.
    let failed = failed_downloads(new)?;
    let was_seen = |archive: &str| {
        let above = archive.match_indices(['/', '!']).map(|(end, _)| &archive[..end]);
        !above.chain([archive]).any(|name| failed.contains(name))
    };
    diff.archives.removed.retain(|archive| was_seen(archive));
    diff.archives.changed.retain(|archive| new_archives[archive][0].is_some() || was_seen(archive));
    diff.verdicts.fixed.retain(|change| was_seen(&change.archive));
    diff.findings.fixed.retain(|change| was_seen(&change.archive));
    Ok(diff)
}

/// Archives and folders.
fn failed_downloads(report: &Report) -> Result<HashSet<String>> {
    let mut failed = HashSet::default();
    for part in report.parts(Table::Findings)? {
        FindingRow::read(&part, |row| {
            failed.extend(
                (row.code == Code::DownloadFailed.as_str()).then(|| row.archive.to_owned()),
            );
            Ok(())
        })?;
    }
    Ok(failed)
}

fn verdicts(sides: [&Side; 2]) -> Result<Changes<VerdictChange>> {
    let mut classes: BTreeMap<&str, BTreeMap<String, [Option<String>; 2]>> = BTreeMap::new();
    // Valid classes are held only once the other report has called them something else, hence the third pass.
    for number in [0, 1, 0].into_iter().filter(|&number| !sides[number].names.is_empty()) {
        for part in sides[number].report.parts(Table::Classes)? {
            ClassRow::read(&part, |row| {
                let Some(archive) = sides[number].names.get(row.archive) else { return Ok(()) };
                let entries = classes.entry(archive).or_default();
                if row.verdict != Verdict::Valid.as_str() || entries.contains_key(row.entry) {
                    entries.entry(row.entry.to_owned()).or_default()[number] =
                        Some(row.verdict.to_owned());
                }
                Ok(())
            })?;
        }
    }
    let fails = |verdict: &Option<String>| {
        [Verdict::Invalid, Verdict::Unchecked]
            .iter()
            .any(|bad| verdict.as_deref() == Some(bad.as_str()))
    };
    let mut changes = Changes::default();
    for (archive, entries) in classes {
        for (entry, [old, new]) in entries {
            let list = match (fails(&old), fails(&new)) {
                (false, true) => &mut changes.new,
                (true, false) => &mut changes.fixed,
                _ if old != new && old.is_some() && new.is_some() => &mut changes.changed,
                _ => continue,
            };
            list.push(VerdictChange { archive: archive.to_owned(), entry, old, new });
        }
    }
    Ok(changes)
}

fn findings(sides: [&Side; 2]) -> Result<Changes<FindingChange>> {
    let owned = |text: Option<&str>| text.map(str::to_owned);
    let mut findings: BTreeMap<_, [Vec<_>; 2]> = BTreeMap::new();
    for (number, side) in sides.into_iter().enumerate() {
        for part in side.report.parts(Table::Findings)? {
            FindingRow::read(&part, |row| {
                let Some(archive) = side.names.get(row.archive) else { return Ok(()) };
                let particulars = Particulars {
                    message: row.message.to_owned(),
                    expected: owned(row.expected),
                    actual: owned(row.actual),
                    offset: row.offset,
                    line: row.line,
                    suppression: owned(row.suppression),
                };
                let identity = (archive, baseline::identity(&row).map(str::to_owned));
                findings.entry(identity).or_default()[number].push((particulars, weight_of(&row)));
                Ok(())
            })?;
        }
    }
    let mut changes = Changes::default();
    for ((archive, [entry, method, strategy, code, severity, _]), [mut old, mut new]) in findings {
        // Only findings about a whole archive can share an identity. Those that merely shifted are no change.
        old.retain(|(old, _)| {
            let is_same = |new: &Particulars| {
                (&new.message, &new.expected, &new.actual)
                    == (&old.message, &old.expected, &old.actual)
            };
            new.iter().position(|(new, _)| is_same(new)).map(|same| new.remove(same)).is_none()
        });
        while !old.is_empty() || !new.is_empty() {
            let (old, (new, weight)) = (old.pop().map(|(old, _)| old), new.pop().unzip());
            let list = match (&old, &new) {
                (None, _) => &mut changes.new,
                (_, None) => &mut changes.fixed,
                _ => &mut changes.changed,
            };
            let [entry, method, strategy] =
                [&entry, &method, &strategy].map(|text| (!text.is_empty()).then(|| text.clone()));
            let (archive, code, severity, weight) =
                (archive.clone(), code.clone(), severity.clone(), weight.flatten());
            list.push(FindingChange {
                archive,
                entry,
                method,
                strategy,
                code,
                severity,
                old,
                new,
                weight,
            });
        }
    }
    Ok(changes)
}
