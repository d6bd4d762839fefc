//! What a scan found, in a few numbers.

use std::cmp::Reverse;
use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::missing::MissingClasses;
use crate::code::Code;
use crate::limits::scan::FIRST_FAULTS;
use crate::tables::{ArchiveRow, FindingRow, TotalRow};
use crate::text::counted;
use crate::verify::{Finding, Settings, Severity, Verdict, strategies};

/// The `status` of an archive that could be read.
pub const STATUS_OK: &str = "ok";

/// The `status` of any other archive.
pub const STATUS_UNREADABLE: &str = "unreadable";

/// How many classes got each [`Verdict`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Classes that were proved, with nothing assumed.
    pub valid: u64,
    /// Classes that are refused whatever the missing classes turn out to be.
    pub invalid: u64,
    /// Classes that are valid if the assumptions about missing classes hold.
    pub undecided: u64,
    /// Classes that passed a limit, have an unknown version, or on which jarvet failed.
    pub unchecked: u64,
}

impl Counts {
    /// The number of all classes.
    pub fn total(&self) -> u64 {
        self.valid + self.invalid + self.undecided + self.unchecked
    }

    #[inline]
    pub(crate) fn add(&mut self, verdict: Verdict) {
        match verdict {
            Verdict::Valid => self.valid += 1,
            Verdict::Invalid => self.invalid += 1,
            Verdict::Undecided => self.undecided += 1,
            Verdict::Unchecked => self.unchecked += 1,
        }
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
    /// The strategy's name.
    pub name: String,
    /// Its verdicts.
    pub classes: Counts,
    /// Its time, summed over the workers.
    pub time: Duration,
    /// With repeated rounds, the sums of each class's fastest and of its slowest. `time` is then
    /// the sum of the medians.
    pub spread: Option<(Duration, Duration)>,
}

impl StrategyTotals {
    pub(crate) fn named(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    #[inline]
    pub(crate) fn add_spread(&mut self, fastest: Duration, slowest: Duration) {
        let (all_fastest, all_slowest) = self.spread.get_or_insert_default();
        *all_fastest += fastest;
        *all_slowest += slowest;
    }

    /// Adds the other's figures, and leaves the name alone.
    pub(crate) fn absorb(&mut self, other: &Self) {
        self.classes.absorb(&other.classes);
        self.time += other.time;
        if let Some((fastest, slowest)) = other.spread {
            self.add_spread(fastest, slowest);
        }
    }
}

/// Where an archive comes in a scan. It decides which faults are the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ArchiveOrder {
    /// The position of its file among the inputs.
    pub input: usize,
    /// Its position among the archives of that file.
    pub archive: usize,
}

/// The severity with which a finding counts towards failing a run, or `None` if it does not count.
pub fn failure_severity(finding: &FindingRow) -> Option<Severity> {
    let severity = severity_of(finding);
    // What only another strategy refuses is a warning, so its error repeats one of `jvm`'s.
    let is_repetition = severity == Severity::Error
        && finding.strategy.is_some_and(|strategy| strategy != strategies::JVM);
    if is_repetition || finding.suppression.is_some() { None } else { Some(severity) }
}

fn severity_of(finding: &FindingRow) -> Severity {
    let mut milder = [Severity::Note, Severity::Warning].into_iter();
    milder.find(|severity| severity.as_str() == finding.severity).unwrap_or(Severity::Error)
}

/// A finding, and where it is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Located {
    /// The file or folder that holds the archive.
    pub input: PathBuf,
    /// The archive, as in the tables: `outer.war!/WEB-INF/lib/in.jar` if it is nested.
    pub archive: String,
    /// The path in the archive. It is absent for a finding about the archive as a whole.
    pub entry: Option<String>,
    /// What was found.
    pub finding: Finding,
    order: ArchiveOrder,
}

impl Located {
    fn of(row: &FindingRow, order: ArchiveOrder, input: &Path) -> Self {
        let code = Code::ALL.iter().map(|code| code.as_str()).find(|&code| code == row.code);
        let finding = Finding {
            code: code.unwrap_or_default(),
            severity: severity_of(row),
            strategy: row.strategy.map(str::to_owned),
            method: row.method.map(str::to_owned),
            offset: row.offset,
            line: row.line,
            expected: row.expected.map(str::to_owned),
            actual: row.actual.map(str::to_owned),
            message: row.message.to_owned(),
        };
        Self {
            input: input.to_owned(),
            archive: row.archive.to_owned(),
            entry: row.entry.map(str::to_owned),
            finding,
            order,
        }
    }
}

/// A folder, a URL or a list among the inputs that has yielded no class.
#[derive(Clone, Debug)]
pub struct EmptyInput {
    pub input: String,
    /// The likely cause.
    pub cause: &'static str,
    /// The archives and class files under it that the selection left out.
    pub left_out: u64,
    /// Its files of other kinds, as in "3 .pom, 2 .gz". It is empty if there are none.
    pub other_files: String,
}

impl EmptyInput {
    /// Lists all that was passed over. It is empty if nothing was.
    pub fn passed_over(&self) -> String {
        let left_out = counted(self.left_out, "archive or class file", "archives or class files");
        match (self.left_out, self.other_files.as_str()) {
            (0, others) => others.to_owned(),
            (_, "") => left_out,
            (_, others) => format!("{left_out}, {others}"),
        }
    }
}

impl fmt::Display for EmptyInput {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} yields no class: {}", self.input, self.cause)?;
        match self.passed_over().as_str() {
            "" => Ok(()),
            files => write!(formatter, " (passed over: {files})"),
        }
    }
}

/// What [`scan`](crate::scan()) returns. The tables have the rest.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// All archives, nested ones and folders of classes included.
    pub archives: u64,
    /// Archives that could not be read, in whole or in part.
    pub unreadable_archives: u64,
    /// Archives whose rows come from an earlier run. Every other figure includes them.
    pub reused_archives: u64,
    /// Inputs that the selection left out, and jars of sources or javadoc.
    pub passed_over: u64,
    /// Findings that reach `fail_on`, and are neither known nor suppressed.
    pub failures: u64,
    /// Findings that the baseline has too.
    pub known_findings: u64,
    /// Findings that a suppression matches.
    pub suppressed_findings: u64,
    /// The classes' own verdicts, which are those of strategy `jvm`.
    pub classes: Counts,
    /// Methods with code that the strategies saw.
    pub methods: u64,
    /// Methods that one strategy calls valid and another invalid.
    pub disagreements: u64,
    /// The verdicts and the time of each strategy that was asked for, in that order.
    pub strategies: Vec<StrategyTotals>,
    /// The first failure of each of the first few classes or archives that have one, in the order
    /// of the inputs.
    pub first_faults: Vec<Located>,
    /// Problems with the scan's own set-up, such as an unreadable jar on the class path.
    pub warnings: Vec<String>,
    /// A description of the JDK or the snapshot that the classes were checked against.
    pub platform: String,
    /// The wall time of the scan.
    pub elapsed: Duration,
    /// The inputs that have yielded no class. The library adds them to `warnings`.
    pub(crate) empty_inputs: Vec<EmptyInput>,
    /// The rows of the `dependencies` table.
    pub(crate) dependencies: u64,
    /// The findings of which `first_faults` are a few.
    pub(crate) noteworthy_findings: u64,
    findings_by_severity: [u64; 3],
    /// The missing classes, each with the number of undecided classes that need it.
    pub(crate) missing: MissingClasses,
}

/// A class that was not found.
pub struct MissedClass<'s> {
    pub name: &'s str,
    /// How many classes it left undecided.
    pub classes: u64,
}

impl Summary {
    /// How many findings have this severity.
    pub fn findings(&self, severity: Severity) -> u64 {
        self.findings_by_severity[severity as usize]
    }

    /// The missing classes that left the most classes undecided.
    pub(crate) fn most_missed(&self, count: usize) -> Vec<MissedClass<'_>> {
        let mut missing = Vec::new();
        for (name, dependents) in self.missing.iter() {
            missing.push(MissedClass { name, classes: dependents.count });
        }
        missing.sort_unstable_by_key(|missed| (Reverse(missed.classes), missed.name));
        missing.truncate(count);
        missing
    }

    /// An empty summary with a place for each selected strategy.
    pub(crate) fn of_strategies(settings: &Settings) -> Self {
        let selected = &settings.strategies[..settings.selected];
        let strategies = selected.iter().map(|each| StrategyTotals::named(each.name())).collect();
        Self { strategies, ..Self::default() }
    }

    pub(crate) fn add_archive(&mut self, row: &ArchiveRow) {
        self.archives += 1;
        if row.status != STATUS_OK {
            self.unreadable_archives += 1;
        }
        if row.reused {
            self.reused_archives += 1;
        }
        let ArchiveRow { valid, invalid, undecided, unchecked, .. } = *row;
        self.classes.absorb(&Counts { valid, invalid, undecided, unchecked });
        self.methods += row.methods;
    }

    pub(crate) fn add_total(&mut self, row: &TotalRow) {
        let own = self.strategies.iter_mut().find(|totals| totals.name == row.strategy);
        let Some(totals) = own else { return };

        let TotalRow { valid, invalid, undecided, unchecked, .. } = *row;
        totals.classes.absorb(&Counts { valid, invalid, undecided, unchecked });
        totals.time += Duration::from_nanos(row.nanos);
        if let Some((fastest, slowest)) = row.min_nanos.zip(row.max_nanos) {
            totals.add_spread(Duration::from_nanos(fastest), Duration::from_nanos(slowest));
        }
    }

    /// Counts a finding of the archive at `order`, which lies in the file or folder `input`.
    pub(crate) fn add_finding(
        &mut self,
        row: &FindingRow,
        fail_on: Option<Severity>,
        order: ArchiveOrder,
        input: &Path,
    ) {
        self.findings_by_severity[severity_of(row) as usize] += 1;
        if row.suppression.is_some() {
            self.suppressed_findings += 1;
        }
        if row.known {
            self.known_findings += 1;
            return;
        }

        // A run that nothing fails still shows its errors.
        let threshold = fail_on.unwrap_or(Severity::Error);
        if failure_severity(row).is_none_or(|severity| severity < threshold) {
            return;
        }
        self.noteworthy_findings += 1;
        if fail_on.is_some() {
            self.failures += 1;
        }
        if let Some(position) = self.position_among_first_faults(order, row.entry) {
            self.insert_first_fault(position, Located::of(row, order, input));
        }
    }

    /// Returns `None` if the fault comes too late, or its entry has an earlier one.
    fn position_among_first_faults(
        &self,
        order: ArchiveOrder,
        entry: Option<&str>,
    ) -> Option<usize> {
        let search = self.first_faults.binary_search_by(|fault| {
            fault.order.cmp(&order).then_with(|| fault.entry.as_deref().cmp(&entry))
        });
        search.err().filter(|&position| position < FIRST_FAULTS)
    }

    fn insert_first_fault(&mut self, position: usize, fault: Located) {
        self.first_faults.insert(position, fault);
        self.first_faults.truncate(FIRST_FAULTS);
    }

    /// Adds what another thread has counted from its rows.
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
        self.missing.absorb(&other.missing);
        for (own, count) in self.findings_by_severity.iter_mut().zip(other.findings_by_severity) {
            *own += count;
        }

        self.strategies.resize_with(other.strategies.len(), StrategyTotals::default);
        for (own, totals) in self.strategies.iter_mut().zip(other.strategies) {
            own.absorb(&totals);
            own.name = totals.name;
        }

        for fault in other.first_faults {
            let position = self.position_among_first_faults(fault.order, fault.entry.as_deref());
            if let Some(position) = position {
                self.insert_first_fault(position, fault);
            }
        }
    }
}
