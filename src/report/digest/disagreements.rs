//! Which strategies disagree, why, and which of them is right.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;
use serde::Serialize;

use super::by_name::ByName;
use crate::report::bounded::{CutList, Smallest, clipped, clipped_lines};
use crate::report::source::ScanTables;
use crate::tables::{DisagreementRow, Table};

/// The table `disagreements`, by pair of strategies and by kind.
#[derive(Serialize)]
pub struct DisagreementDigest {
    pub count: u64,
    /// The pairs that disagree at all.
    pub pairs: Vec<StrategyPair>,
    /// The kind `unexplained` comes first, and then the commonest.
    pub kinds: Vec<KindDigest>,
}

/// How often one strategy accepts what another refuses.
#[derive(Serialize)]
pub struct StrategyPair {
    pub valid_for: String,
    pub invalid_for: String,
    pub count: u64,
}

/// The disagreements of one kind.
#[derive(Serialize)]
pub struct KindDigest {
    pub kind: String,
    pub count: u64,
    #[serde(flatten)]
    pub witnesses: WitnessCounts,
    pub examples: CutList<DisagreementExample>,
}

impl KindDigest {
    pub fn is_unexplained(&self) -> bool {
        self.kind == "unexplained"
    }
}

/// What the witness says of a disagreement. Examples are chosen in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum WitnessVerdict {
    Unsafe,
    Safe,
    Unknown,
}

impl WitnessVerdict {
    pub const ALL: [Self; 3] = [Self::Unsafe, Self::Safe, Self::Unknown];

    /// Reads the column `witness`. Any word that this release does not know counts as `unknown`.
    pub fn from_name(name: &str) -> Self {
        Self::ALL.into_iter().find(|verdict| verdict.as_str() == name).unwrap_or(Self::Unknown)
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Unsafe => "unsafe",
            Self::Safe => "safe",
            Self::Unknown => "unknown",
        }
    }
}

/// Disagreements by what their witness says.
#[derive(Default, Serialize)]
pub struct WitnessCounts {
    safe: u64,
    r#unsafe: u64,
    unknown: u64,
}

impl WitnessCounts {
    pub fn get(&self, verdict: WitnessVerdict) -> u64 {
        match verdict {
            WitnessVerdict::Unsafe => self.r#unsafe,
            WitnessVerdict::Safe => self.safe,
            WitnessVerdict::Unknown => self.unknown,
        }
    }

    fn add(&mut self, verdict: WitnessVerdict, count: u64) {
        match verdict {
            WitnessVerdict::Unsafe => self.r#unsafe += count,
            WitnessVerdict::Safe => self.safe += count,
            WitnessVerdict::Unknown => self.unknown += count,
        }
    }
}

/// A row of `disagreements`. The order is by place.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct DisagreementExample {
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

impl DisagreementExample {
    fn from_row(row: &DisagreementRow) -> Self {
        Self {
            archive: clipped(row.archive),
            entry: clipped(row.entry),
            method: row.method.map(clipped),
            valid_for: row.valid_for.split(',').map(clipped).collect(),
            invalid_for: row.invalid_for.split(',').map(clipped).collect(),
            rule: clipped(row.rule),
            witness: clipped(row.witness),
            witness_error: row.witness_error.map(clipped),
            witness_path: row.witness_path.map(clipped),
            listing: row.listing.map(clipped_lines),
        }
    }
}

impl DisagreementDigest {
    pub fn read(source: &ScanTables, example_limit: usize) -> Result<Self> {
        let mut pairs = PairCounter::default();
        let mut collectors = ByName::<KindCollector>::default();
        for part in source.parts(Table::Disagreements) {
            DisagreementRow::read(&part, |row| {
                pairs.add(&row);
                collectors.entry_ref(row.kind).or_default().add(&row, example_limit);
                Ok(())
            })?;
        }

        let mut kinds = Vec::new();
        for (kind, collector) in collectors {
            kinds.push(collector.finish(kind, example_limit));
        }
        kinds.sort_by_key(|kind| (!kind.is_unexplained(), Reverse(kind.count), kind.kind.clone()));

        let count = kinds.iter().map(|kind| kind.count).sum();
        Ok(Self { count, pairs: pairs.finish(), kinds })
    }
}

/// Counts rows by their whole lists of strategies, which are few, and splits those only at the end.
#[derive(Default)]
struct PairCounter {
    /// The outer key is a row's `valid_for`, and the inner key its `invalid_for`.
    rows: ByName<ByName<u64>>,
}

impl PairCounter {
    fn add(&mut self, row: &DisagreementRow) {
        let by_refusers = self.rows.entry_ref(row.valid_for).or_default();
        *by_refusers.entry_ref(row.invalid_for).or_default() += 1;
    }

    fn finish(self) -> Vec<StrategyPair> {
        let mut counts = BTreeMap::<_, u64>::new();
        for (acceptors, by_refusers) in &self.rows {
            for (refusers, rows) in by_refusers {
                for acceptor in acceptors.split(',') {
                    for refuser in refusers.split(',') {
                        *counts.entry((acceptor, refuser)).or_default() += rows;
                    }
                }
            }
        }

        let mut pairs = Vec::new();
        for ((acceptor, refuser), count) in counts {
            pairs.push(StrategyPair {
                valid_for: acceptor.to_owned(),
                invalid_for: refuser.to_owned(),
                count,
            });
        }
        pairs
    }
}

/// Gathers the rows of one kind in groups: by witness, and then by rule.
#[derive(Default)]
struct KindCollector {
    groups: BTreeMap<WitnessVerdict, ByName<Smallest<DisagreementExample>>>,
}

/// An example in the order in which it is chosen.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct RankedExample {
    position_in_group: usize,
    witness: WitnessVerdict,
    example: DisagreementExample,
}

impl KindCollector {
    fn add(&mut self, row: &DisagreementRow, limit: usize) {
        let by_rule = self.groups.entry(WitnessVerdict::from_name(row.witness)).or_default();
        let group = by_rule.entry_ref(row.rule).or_insert_with(|| Smallest::new(limit));
        group.offer_with(
            |last| (row.archive, row.entry) <= (&last.archive, &last.entry),
            || DisagreementExample::from_row(row),
        );
    }

    /// Takes an example from each group in turn, so that a rare rule or an unsafe method is not
    /// crowded out.
    fn finish(self, kind: String, limit: usize) -> KindDigest {
        let mut count = 0;
        let mut witnesses = WitnessCounts::default();
        let mut chosen = Smallest::new(limit);
        for (witness, by_rule) in self.groups {
            for group in by_rule.into_values().map(Smallest::finish) {
                count += group.total();
                witnesses.add(witness, group.total());
                for (position_in_group, example) in group.items.into_iter().enumerate() {
                    chosen.offer(RankedExample { position_in_group, witness, example });
                }
            }
        }

        let examples = chosen.finish().map(|ranked| ranked.example).items;
        KindDigest { kind, count, witnesses, examples: CutList::new(examples, count) }
    }
}
