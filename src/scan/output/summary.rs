//! What a scan found, in a few numbers.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::code::Code;
use crate::tables::{ArchiveRow, FindingRow, TotalRow};
use crate::verify::{Finding, Settings, Severity, Verdict, strategies};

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

    pub(crate) fn add(&mut self, verdict: Verdict) {
        *match verdict {
            Verdict::Valid => &mut self.valid,
            Verdict::Invalid => &mut self.invalid,
            Verdict::Undecided => &mut self.undecided,
            Verdict::Unchecked => &mut self.unchecked,
        } += 1;
    }

    pub(crate) fn absorb(&mut self, other: &Self) {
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
    /// With repeated rounds, the sums of each class's fastest and slowest. `time` is then that of the medians.
    pub spread: Option<(Duration, Duration)>,
}

impl StrategyTotals {
    pub(crate) fn add(
        &mut self,
        classes: &Counts,
        time: Duration,
        spread: Option<(Duration, Duration)>,
    ) {
        self.classes.absorb(classes);
        self.time += time;
        if let Some((least, most)) = spread {
            let sums = self.spread.get_or_insert_default();
            *sums = (sums.0 + least, sums.1 + most);
        }
    }
}

/// For each missing class, the undecided classes that miss it. Past the limit the first names in byte order are kept,
/// so that the order of counting does not matter.
#[derive(Clone, Debug, Default)]
pub(crate) struct MissingClasses(pub BTreeMap<String, u64>);

impl MissingClasses {
    pub fn add(&mut self, name: &str, classes: u64) {
        if let Some(count) = self.0.get_mut(name) {
            *count += classes;
        } else if name.len() < 512 {
            self.0.insert(name.to_owned(), classes);
            if self.0.len() > COUNTED_MISSING_CLASSES {
                self.0.pop_last();
            }
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        other.0.iter().for_each(|(name, &classes)| self.add(name, classes));
    }
}

/// Input, and archive within it.
pub(crate) type Order = (usize, usize);

/// The least severity for which a finding would fail a run. An error of another strategy than `jvm` only repeats one
/// of `jvm`'s.
pub(crate) fn weight_of(finding: &FindingRow) -> Option<Severity> {
    let severity = severity_of(finding);
    let is_echo = severity == Severity::Error
        && finding.strategy.is_some_and(|strategy| strategy != strategies::JVM);
    (!is_echo && finding.suppression.is_none()).then_some(severity)
}

fn severity_of(finding: &FindingRow) -> Severity {
    let named = [Severity::Note, Severity::Warning]
        .into_iter()
        .find(|each| each.as_str() == finding.severity);
    named.unwrap_or(Severity::Error)
}

/// A finding, and where it is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Located {
    /// The file or folder that holds the archive.
    pub input: PathBuf,
    pub archive: String,
    pub entry: Option<String>,
    pub finding: Finding,
    pub(crate) order: Order,
}

/// What [`scan`](crate::scan::scan) returns. The tables have the rest.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    pub archives: u64,
    pub unreadable_archives: u64,
    /// Archives whose rows come from an earlier run. Every other figure includes them.
    pub reused_archives: u64,
    /// Inputs that the selection left out, and jars of sources or javadoc.
    pub passed_over: u64,
    /// Findings that reach `fail_on`, and are neither known nor suppressed.
    pub failures: u64,
    /// Findings that the baseline has too.
    pub known_findings: u64,
    pub suppressed_findings: u64,
    pub classes: Counts,
    /// Methods with code that the strategies saw.
    pub methods: u64,
    pub disagreements: u64,
    pub strategies: Vec<StrategyTotals>,
    /// The first failure of each of the first few classes or archives that have one, in input order.
    pub first_faults: Vec<Located>,
    /// Problems with the scan's own set-up, such as an unreadable jar on the class path.
    pub warnings: Vec<String>,
    pub platform: String,
    pub elapsed: Duration,
    /// Rows of the `dependencies` table.
    pub(crate) dependencies: u64,
    /// Those of which `first_faults` are a few.
    pub(crate) noteworthy_findings: u64,
    findings: [u64; 3],
    pub(crate) missing: MissingClasses,
}

impl Summary {
    /// How many findings have this severity.
    pub fn findings(&self, severity: Severity) -> u64 {
        self.findings[severity as usize]
    }

    /// The missing classes that left the most classes undecided.
    pub(crate) fn most_missed(&self, count: usize) -> Vec<(&str, u64)> {
        let mut missing: Vec<_> =
            self.missing.0.iter().map(|(name, &classes)| (name.as_str(), classes)).collect();
        missing.sort_unstable_by_key(|&(name, classes)| (std::cmp::Reverse(classes), name));
        missing.truncate(count);
        missing
    }

    pub(crate) fn of_strategies(settings: &Settings) -> Self {
        let totals =
            |name: &str| StrategyTotals { name: name.to_owned(), ..StrategyTotals::default() };
        Self {
            strategies: settings.strategies[..settings.selected]
                .iter()
                .map(|strategy| totals(strategy.name()))
                .collect(),
            ..Self::default()
        }
    }

    pub(crate) fn add_archive(&mut self, row: &ArchiveRow) {
        let ArchiveRow { valid, invalid, undecided, unchecked, .. } = *row;
        self.archives += 1;
        self.unreadable_archives += u64::from(row.status != "ok");
        self.reused_archives += u64::from(row.reused);
        self.classes.absorb(&Counts { valid, invalid, undecided, unchecked });
        self.methods += row.methods;
    }

    pub(crate) fn add_total(&mut self, row: &TotalRow) {
        let TotalRow { valid, invalid, undecided, unchecked, .. } = *row;
        if let Some(totals) = self.strategies.iter_mut().find(|totals| totals.name == row.strategy)
        {
            let spread = row
                .min_nanos
                .map(Duration::from_nanos)
                .zip(row.max_nanos.map(Duration::from_nanos));
            totals.add(
                &Counts { valid, invalid, undecided, unchecked },
                Duration::from_nanos(row.nanos),
                spread,
            );
        }
    }

    pub(crate) fn add_finding(
        &mut self,
        row: &FindingRow,
        fail_on: Option<Severity>,
        order: Order,
        input: &Path,
    ) {
        self.findings[severity_of(row) as usize] += 1;
        self.known_findings += u64::from(row.known);
        self.suppressed_findings += u64::from(row.suppression.is_some());
        // A run that nothing fails still shows its errors.
        if row.known || weight_of(row) < fail_on.or(Some(Severity::Error)) {
            return;
        }
        self.failures += u64::from(fail_on.is_some());
        self.noteworthy_findings += 1;
        let owned = |text: Option<&str>| text.map(str::to_owned);
        self.offer_fault(order, row.entry, || Located {
            input: input.to_owned(),
            archive: row.archive.to_owned(),
            entry: owned(row.entry),
            finding: Finding {
                code: Code::ALL
                    .iter()
                    .map(|code| code.as_str())
                    .find(|&code| code == row.code)
                    .unwrap_or_default(),
                severity: severity_of(row),
                strategy: owned(row.strategy),
                method: owned(row.method),
                offset: row.offset,
                line: row.line,
                expected: owned(row.expected),
                actual: owned(row.actual),
                message: row.message.to_owned(),
            },
            order,
        });
    }

    fn offer_fault(&mut self, order: Order, entry: Option<&str>, fault: impl FnOnce() -> Located) {
        let place = self
            .first_faults
            .binary_search_by(|fault| (fault.order, fault.entry.as_deref()).cmp(&(order, entry)));
        if let Err(position @ ..FIRST_FAULTS) = place {
            self.first_faults.insert(position, fault());
            self.first_faults.truncate(FIRST_FAULTS);
        }
    }

    pub(crate) fn absorb(&mut self, other: Self) {
        self.archives += other.archives;
        self.unreadable_archives += other.unreadable_archives;
        self.reused_archives += other.reused_archives;
        self.dependencies += other.dependencies;
        self.failures += other.failures;
        self.known_findings += other.known_findings;
        self.suppressed_findings += other.suppressed_findings;
        self.noteworthy_findings += other.noteworthy_findings;
        self.classes.absorb(&other.classes);
        self.methods += other.methods;
        self.disagreements += other.disagreements;
        self.findings.iter_mut().zip(other.findings).for_each(|(own, others)| *own += others);
        self.strategies.resize_with(other.strategies.len(), Default::default);
        for (own, others) in self.strategies.iter_mut().zip(other.strategies) {
            own.add(&others.classes, others.time, others.spread);
            own.name = others.name;
        }
        for fault in other.first_faults {
            self.offer_fault(fault.order, fault.entry.clone().as_deref(), || fault);
        }
        self.missing.absorb(&other.missing);
    }
}
