//! Findings by archive and cause. One pass counts them; a second fetches those that the lists have room for.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;
use serde::Serialize;

use super::{ByName, Limits};
use crate::report::bounded::{Cut, Least, clipped, share_out};
use crate::report::source::{Segment, Source};
use crate::scan::weight_of;
use crate::tables::{FindingRow, Table};
use crate::verify::Severity;

#[derive(Default, Serialize)]
pub struct Findings {
    /// Of the new and the known ones.
    pub counts: Counts,
    /// Errors of other strategies where `jvm` refuses too. They are in no other figure.
    pub echoes: u64,
    /// Of the new and the known ones.
    pub causes: Vec<CauseTotal>,
    /// Without a baseline, all that are not suppressed.
    pub new: List,
    pub known: List,
    pub suppressed: List,
}

/// Ordered by errors first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Counts {
    pub errors: u64,
    pub warnings: u64,
    pub notes: u64,
}

impl Counts {
    fn add(&mut self, severity: Severity, count: u64) {
        *match severity {
            Severity::Error => &mut self.errors,
            Severity::Warning => &mut self.warnings,
            Severity::Note => &mut self.notes,
        } += count;
    }

    pub fn by_severity(self) -> [(Severity, u64); 3] {
        [
            (Severity::Error, self.errors),
            (Severity::Warning, self.warnings),
            (Severity::Note, self.notes),
        ]
    }

    pub fn total(self) -> u64 {
        self.errors + self.warnings + self.notes
    }
}

#[derive(Serialize)]
pub struct CauseTotal {
    pub code: String,
    #[serde(serialize_with = "by_name")]
    pub severity: Severity,
    pub findings: u64,
    pub new: u64,
    pub archives: u64,
}

#[derive(Default, Serialize)]
pub struct List {
    pub counts: Counts,
    pub archives: Cut<Archive>,
}

#[derive(Serialize)]
pub struct Archive {
    pub archive: String,
    pub counts: Counts,
    pub causes: Vec<Cause>,
    #[serde(skip)]
    segment: usize,
}

#[derive(Serialize)]
pub struct Cause {
    pub code: String,
    #[serde(serialize_with = "by_name")]
    pub severity: Severity,
    pub findings: Cut<Finding>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Finding {
    pub entry: Option<String>,
    pub method: Option<String>,
    pub offset: Option<u32>,
    pub strategy: Option<String>,
    pub class: Option<String>,
    pub source_file: Option<String>,
    pub line: Option<u32>,
    pub expected: Option<String>,
    pub actual: Option<String>,
    pub message: String,
    pub listing: Option<String>,
    pub suppression: Option<String>,
}

impl Finding {
    pub fn of(row: &FindingRow) -> Self {
        Self {
            entry: row.entry.map(clipped),
            method: row.method.map(clipped),
            offset: row.offset,
            strategy: row.strategy.map(clipped),
            class: row.class.map(clipped),
            source_file: row.source_file.map(clipped),
            line: row.line,
            expected: row.expected.map(clipped),
            actual: row.actual.map(clipped),
            message: clipped(row.message),
            listing: row.listing.map(clipped_lines),
            suppression: row.suppression.map(clipped),
        }
    }
}

/// Each line by itself, so that the failing one is never lost.
pub fn clipped_lines(listing: &str) -> String {
    listing.lines().map(clipped).collect::<Vec<_>>().join("\n")
}

fn by_name<S: serde::Serializer>(severity: &Severity, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(severity.as_str())
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    New,
    Known,
    Suppressed,
}

/// `None` for an echo of `jvm`'s error.
pub fn classify(row: &FindingRow) -> Option<(Status, Severity)> {
    let status = match (row.suppression, row.known) {
        (Some(_), _) => Status::Suppressed,
        (None, true) => Status::Known,
        (None, false) => Status::New,
    };
    Some((status, weight_of(&FindingRow { suppression: None, ..*row })?))
}

/// One archive's findings of one cause, by status.
struct Tally {
    code: String,
    severity: Severity,
    counts: [u64; 3],
}

/// An archive as the lists order it: its counts, name, segment and causes.
type Ranked = (Reverse<Counts>, String, usize, Vec<(Reverse<Severity>, Reverse<u64>, String)>);

pub fn read(source: &Source, limits: Limits) -> Result<Findings> {
    let mut findings = Findings::default();
    let mut causes = BTreeMap::<(Severity, String), [u64; 3]>::new();
    let mut lists = [(); 3].map(|()| (Counts::default(), Least::<Ranked>::new(limits.archives)));
    for (number, segment) in source.segments().enumerate() {
        for (archive, tallies) in count(segment, &mut findings.echoes)? {
            for &Tally { ref code, severity, counts: [new, known, _] } in &tallies {
                if new + known > 0 {
                    let total = causes.entry((severity, code.clone())).or_default();
                    *total = [total[0] + new + known, total[1] + new, total[2] + 1];
                    findings.counts.add(severity, new + known);
                }
            }
            for (status, (total, worst)) in lists.iter_mut().enumerate() {
                let (mut counts, mut causes) = (Counts::default(), Vec::new());
                for tally in tallies.iter().filter(|tally| tally.counts[status] > 0) {
                    counts.add(tally.severity, tally.counts[status]);
                    total.add(tally.severity, tally.counts[status]);
                    causes.push((
                        Reverse(tally.severity),
                        Reverse(tally.counts[status]),
                        tally.code.clone(),
                    ));
                }
                if !causes.is_empty() {
                    worst.offer((Reverse(counts), archive.clone(), number, causes));
                }
            }
        }
    }
    let total = |((severity, code), [findings, new, archives]): (_, [u64; 3])| CauseTotal {
        code,
        severity,
        findings,
        new,
        archives,
    };
    findings.causes = causes.into_iter().map(total).collect();
    findings.causes.sort_by_key(|cause| Reverse((cause.severity, cause.findings)));

    let mut lists =
        lists.map(|(counts, worst)| List { counts, archives: worst.finish().map(Archive::of) });
    fetch(source, &mut lists, limits.findings)?;
    [findings.new, findings.known, findings.suppressed] = lists;
    Ok(findings)
}

impl Archive {
    fn of((Reverse(counts), archive, segment, mut causes): Ranked) -> Self {
        causes.sort_unstable();
        let cause = |(Reverse(severity), Reverse(count), code)| Cause {
            code,
            severity,
            findings: Cut::of(vec![], count),
        };
        Self { archive, counts, causes: causes.into_iter().map(cause).collect(), segment }
    }
}

fn count(segment: Segment, echoes: &mut u64) -> Result<ByName<Vec<Tally>>> {
    let mut archives = ByName::<Vec<Tally>>::default();
    FindingRow::read(&segment.part(Table::Findings), |row| {
        let Some((status, severity)) = classify(&row) else {
            *echoes += 1;
            return Ok(());
        };
        let tallies = archives.entry_ref(row.archive).or_default();
        let place =
            tallies.iter().position(|tally| tally.severity == severity && tally.code == row.code);
        let place = place.unwrap_or_else(|| {
            tallies.push(Tally { code: row.code.to_owned(), severity, counts: [0; 3] });
            tallies.len() - 1
        });
        tallies[place].counts[status as usize] += 1;
        Ok(())
    })?;
    Ok(archives)
}

/// A cause in a list, and the findings that it will show.
struct Wanted<'c> {
    status: Status,
    cause: &'c mut Cause,
    first: Least<Finding>,
}

/// New errors are served first. No rank takes more than two thirds of what is left while others wait.
fn allot(causes: &[(Status, Severity, u64)], mut budget: u64) -> Vec<u64> {
    let mut ranks = BTreeMap::<_, Vec<usize>>::new();
    for (number, &(status, severity, _)) in causes.iter().enumerate() {
        ranks.entry((status, Reverse(severity))).or_default().push(number);
    }
    let (mut shares, mut waiting) =
        (vec![0; causes.len()], causes.iter().map(|cause| cause.2).sum::<u64>());
    for numbers in ranks.into_values() {
        let claims: Vec<_> = numbers.iter().map(|&number| causes[number].2).collect();
        waiting -= claims.iter().sum::<u64>();
        for (number, share) in
            numbers.into_iter().zip(share_out(&claims, budget - waiting.min(budget / 3)))
        {
            shares[number] = share;
            budget -= share;
        }
    }
    shares
}

fn fetch(source: &Source, lists: &mut [List; 3], budget: u64) -> Result<()> {
    let mut causes = Vec::new();
    for (list, status) in lists.iter_mut().zip([Status::New, Status::Known, Status::Suppressed]) {
        for Archive { archive, causes: own, segment, .. } in &mut list.archives.items {
            causes.extend(own.iter_mut().map(|cause| (*segment, archive.as_str(), status, cause)));
        }
    }
    let claims: Vec<_> = causes
        .iter()
        .map(|(_, _, status, cause)| (*status, cause.severity, cause.findings.total()))
        .collect();
    let mut wanted = BTreeMap::<usize, foldhash::HashMap<&str, Vec<Wanted>>>::new();
    for ((segment, archive, status, cause), share) in causes.into_iter().zip(allot(&claims, budget))
    {
        let first = Least::new(share as usize);
        wanted.entry(segment).or_default().entry(archive).or_default().push(Wanted {
            status,
            cause,
            first,
        });
    }
    for (number, part) in source.parts(Table::Findings).enumerate() {
        let Some(mut archives) = wanted.remove(&number) else { continue };
        FindingRow::read(&part, |row| {
            let class = classify(&row);
            let is_its = |each: &&mut Wanted| {
                class == Some((each.status, each.cause.severity)) && each.cause.code == row.code
            };
            if let Some(wanted) =
                archives.get_mut(row.archive).and_then(|causes| causes.iter_mut().find(is_its))
            {
                wanted
                    .first
                    .offer_with(|last| row.entry <= last.entry.as_deref(), || Finding::of(&row));
            }
            Ok(())
        })?;
        archives
            .into_values()
            .flatten()
            .for_each(|wanted| wanted.cause.findings = wanted.first.finish());
    }
    Ok(())
}
