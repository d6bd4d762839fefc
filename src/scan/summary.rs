//! What a scan found, in a few numbers.

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::Duration;

use crate::verify::{Finding, Settings, Severity, Verdict};

const FIRST_FAULTS: usize = 5;
/// Counting every missing class of a mirror would take memory without bound.
const COUNTED_MISSING_CLASSES: usize = 20_000;

/// Classes by verdict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    pub valid: u64,
    pub invalid: u64,
    pub undecided: u64,
    pub unchecked: u64,
}

impl Counts {
    pub fn total(&self) -> u64 {
        self.valid + self.invalid + self.undecided + self.unchecked
    }

    pub(super) fn add(&mut self, verdict: Verdict) {
        *match verdict {
            Verdict::Valid => &mut self.valid,
            Verdict::Invalid => &mut self.invalid,
            Verdict::Undecided => &mut self.undecided,
            Verdict::Unchecked => &mut self.unchecked,
        } += 1;
    }

    pub(super) fn absorb(&mut self, other: &Self) {
        self.valid += other.valid;
        self.invalid += other.invalid;
        self.undecided += other.undecided;
        self.unchecked += other.unchecked;
    }
}

/// One strategy's share of a scan.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct StrategyTotals {
    pub name: String,
    pub classes: Counts,
    /// Summed over the workers.
    pub time: Duration,
}

impl StrategyTotals {
    pub(super) fn add(&mut self, verdict: Verdict, nanos: u64) {
        self.classes.add(verdict);
        self.time += Duration::from_nanos(nanos);
    }
}

/// Input, archive within it, entry within that.
type Order = (usize, usize, Option<usize>);

/// A finding, and where it is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Located {
    /// The file or folder that holds the archive.
    pub input: PathBuf,
    pub archive: String,
    pub entry: Option<String>,
    pub finding: Finding,
    pub(super) order: Order,
}

/// What [`scan`](super::scan) returns. The tables have the rest.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    pub archives: u64,
    pub unreadable_archives: u64,
    pub classes: Counts,
    /// Methods with code that the strategies saw.
    pub methods: u64,
    pub disagreements: u64,
    pub strategies: Vec<StrategyTotals>,
    /// The first error of each of the first few classes or archives that have one, in input order.
    pub first_faults: Vec<Located>,
    /// Problems with the scan's own set-up, such as an unreadable jar on the class path.
    pub warnings: Vec<String>,
    pub platform: String,
    pub elapsed: Duration,
    findings: [u64; 3],
    missing: HashMap<String, u64>,
}

impl Summary {
    /// How many findings have this severity.
    pub fn findings(&self, severity: Severity) -> u64 {
        self.findings[severity as usize]
    }

    /// The missing classes that left the most classes undecided, among the first that were met.
    pub(crate) fn most_missed(&self, count: usize) -> Vec<(&str, u64)> {
        let mut missing: Vec<_> = self.missing.iter().map(|(name, &classes)| (name.as_str(), classes)).collect();
        missing.sort_unstable_by_key(|&(name, classes)| (std::cmp::Reverse(classes), name));
        missing.truncate(count);
        missing
    }

    pub(super) fn of_strategies(settings: &Settings) -> Self {
        let totals = |name: &str| StrategyTotals { name: name.to_owned(), ..StrategyTotals::default() };
        Self {
            strategies: settings.strategies[..settings.selected]
                .iter()
                .map(|strategy| totals(strategy.name()))
                .collect(),
            ..Self::default()
        }
    }

    pub(super) fn count_finding(&mut self, severity: Severity) {
        self.findings[severity as usize] += 1;
    }

    /// The classes that one undecided class misses.
    pub(super) fn count_missing<'n>(&mut self, names: impl Iterator<Item = &'n str>) {
        let mut names: Vec<_> = names.collect();
        names.sort_unstable();
        names.dedup();
        for name in names {
            if let Some(classes) = self.missing.get_mut(name) {
                *classes += 1;
            } else if self.missing.len() < COUNTED_MISSING_CLASSES && name.len() < 512 {
                self.missing.insert(name.to_owned(), 1);
            }
        }
    }

    pub(super) fn offer_fault(&mut self, order: Order, fault: impl FnOnce() -> Located) {
        if let Err(position @ ..FIRST_FAULTS) = self.first_faults.binary_search_by_key(&order, |fault| fault.order) {
            self.first_faults.insert(position, fault());
            self.first_faults.truncate(FIRST_FAULTS);
        }
    }

    pub(super) fn absorb(&mut self, other: Self) {
        self.archives += other.archives;
        self.unreadable_archives += other.unreadable_archives;
        self.classes.absorb(&other.classes);
        self.methods += other.methods;
        self.disagreements += other.disagreements;
        self.findings.iter_mut().zip(other.findings).for_each(|(own, others)| *own += others);
        self.strategies.resize_with(other.strategies.len(), Default::default);
        for (own, others) in self.strategies.iter_mut().zip(other.strategies) {
            own.classes.absorb(&others.classes);
            (own.name, own.time) = (others.name, own.time + others.time);
        }
        other.first_faults.into_iter().for_each(|fault| self.offer_fault(fault.order, || fault));
        other.missing.into_iter().for_each(|(name, classes)| *self.missing.entry(name).or_default() += classes);
    }
}
