//! Who refuses what whom accepts, why, and who is right.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;
use serde::Serialize;

use super::ByName;
use super::findings::clipped_lines;
use crate::report::bounded::{Cut, Least, clipped};
use crate::report::source::Source;
use crate::tables::{DisagreementRow, Table};

pub const UNEXPLAINED: &str = "unexplained";
const WITNESSES: [&str; 3] = ["unsafe", "safe", "unknown"];

#[derive(Serialize)]
pub struct Disagreements {
    pub count: u64,
    /// The pairs that disagree at all.
    pub pairs: Vec<Pair>,
    pub kinds: Vec<Kind>,
}

#[derive(Serialize)]
pub struct Pair {
    pub valid_for: String,
    pub invalid_for: String,
    pub count: u64,
}

#[derive(Serialize)]
pub struct Kind {
    pub kind: String,
    pub count: u64,
    pub safe: u64,
    pub r#unsafe: u64,
    pub unknown: u64,
    pub examples: Cut<Example>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Example {
    pub archive: String,
    pub entry: String,
    pub method: Option<String>,
    pub valid_for: Vec<String>,
    pub invalid_for: Vec<String>,
    pub rule: String,
    pub witness: String,
    pub witness_error: Option<String>,
    pub witness_path: Option<String>,
    pub listing: Option<String>,
}

impl Example {
    fn of(row: &DisagreementRow) -> Self {
        let names = |list: &str| list.split(',').map(clipped).collect();
        Self {
            archive: clipped(row.archive),
            entry: clipped(row.entry),
            method: row.method.map(clipped),
            valid_for: names(row.valid_for),
            invalid_for: names(row.invalid_for),
            rule: clipped(row.rule),
            witness: clipped(row.witness),
            witness_error: row.witness_error.map(clipped),
            witness_path: row.witness_path.map(clipped),
            listing: row.listing.map(clipped_lines),
        }
    }
}

/// A kind's rows by the place of their witness in [`WITNESSES`], and by rule.
#[derive(Default)]
struct Groups([ByName<Least<Example>>; 3]);

impl Groups {
    /// Takes an example of each group in turn, so that a rare rule or an unsafe method is not crowded out.
    fn finish(self, kind: String, limit: usize) -> Kind {
        let (mut counts, mut examples) = ([0; 3], Least::new(limit));
        for (witness, rules) in self.0.into_iter().enumerate() {
            for group in rules.into_values().map(Least::finish) {
                counts[witness] += group.total();
                group
                    .items
                    .into_iter()
                    .enumerate()
                    .for_each(|(turn, example)| examples.offer((turn, witness, example)));
            }
        }
        let examples = examples.finish().map(|(.., example)| example).items;
        let ([r#unsafe, safe, unknown], count) = (counts, counts.iter().sum());
        Kind { kind, count, safe, r#unsafe, unknown, examples: Cut::of(examples, count) }
    }
}

pub fn read(source: &Source, limit: usize) -> Result<Disagreements> {
    let (mut sides, mut kinds) = (ByName::<ByName<u64>>::default(), ByName::<Groups>::default());
    for part in source.parts(Table::Disagreements) {
        DisagreementRow::read(&part, |row| {
            *sides.entry_ref(row.valid_for).or_default().entry_ref(row.invalid_for).or_default() +=
                1;
            let witness = WITNESSES
                .iter()
                .position(|&each| each == row.witness)
                .unwrap_or(WITNESSES.len() - 1);
            let rules = &mut kinds.entry_ref(row.kind).or_default().0[witness];
            let may_precede =
                |last: &Example| (row.archive, row.entry) <= (&last.archive, &last.entry);
            rules
                .entry_ref(row.rule)
                .or_insert_with(|| Least::new(limit))
                .offer_with(may_precede, || Example::of(&row));
            Ok(())
        })?;
    }
    let mut pairs = BTreeMap::<_, u64>::new();
    for (accepting, others) in &sides {
        for (refusing, count) in others {
            for pair in accepting
                .split(',')
                .flat_map(|one| refusing.split(',').map(move |other| (one, other)))
            {
                *pairs.entry(pair).or_default() += count;
            }
        }
    }
    let pair = |((one, other), count)| Pair {
        valid_for: String::from(one),
        invalid_for: String::from(other),
        count,
    };
    let mut kinds: Vec<_> =
        kinds.into_iter().map(|(kind, groups)| groups.finish(kind, limit)).collect();
    kinds.sort_by_cached_key(|kind| {
        (kind.kind != UNEXPLAINED, Reverse(kind.count), kind.kind.clone())
    });
    let count = kinds.iter().map(|kind| kind.count).sum();
    Ok(Disagreements { count, pairs: pairs.into_iter().map(pair).collect(), kinds })
}
