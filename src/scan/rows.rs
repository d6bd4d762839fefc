//! Turning one worker's results into rows, and into its share of the summary.

use std::sync::Arc;

use super::sink::Ticket;
use super::summary::{Counts, Located, Summary};
use super::unit::Unit;
use crate::archive::ReadError;
use crate::code::Code;
use crate::tables::{ArchiveRow, AssumptionRow, ClassRow, DisagreementRow, FindingRow, Rows, TimingRow};
use crate::verify::{Cost, Finding, Report, Settings, Severity, Verdict, disagreement, strategies};

/// An archive: its unit's place among the inputs, the unit, and its place in that.
pub type ArchivePlace<'p> = (usize, &'p Unit, usize);

#[derive(Default)]
pub struct ArchiveResult {
    counts: Counts,
    methods: u64,
}

impl ArchiveResult {
    pub fn absorb(&mut self, other: &Self) {
        self.counts.absorb(&other.counts);
        self.methods += other.methods;
    }
}

pub struct Recorder<'s> {
    rows: Rows,
    /// Of the segment that the unsent rows belong to.
    ticket: Option<Arc<Ticket<'s>>>,
    run_id: &'s str,
    summary: Summary,
}

/// What a finding's row says besides the finding.
#[derive(Clone, Copy, Default)]
struct Whereabouts<'w> {
    entry: Option<(usize, &'w str)>,
    class: Option<&'w str>,
    source_file: Option<&'w str>,
}

impl<'s> Recorder<'s> {
    pub fn new(settings: &Settings, run_id: &'s str) -> Self {
        Self { rows: Rows::default(), ticket: None, run_id, summary: Summary::of_strategies(settings) }
    }

    pub fn use_ticket(&mut self, ticket: &Arc<Ticket<'s>>) {
        if !self.ticket.as_ref().is_some_and(|held| Arc::ptr_eq(held, ticket))
            && let Some(earlier) = self.ticket.replace(ticket.clone())
        {
            earlier.send(self.rows.take_all());
        }
    }

    fn send_full(&mut self) {
        if let Some(ticket) = &self.ticket {
            ticket.send(self.rows.take_full());
        }
    }

    pub fn finish(mut self) -> Summary {
        if let Some(ticket) = &self.ticket {
            ticket.send(self.rows.take_all());
        }
        self.summary
    }

    fn finding(&mut self, (number, unit, target): ArchivePlace, place: Whereabouts, finding: Finding) {
        let archive = &unit.targets[target].label;
        self.rows.push(FindingRow {
            archive,
            entry: place.entry.map(|(_, path)| path),
            class: place.class,
            method: finding.method.as_deref(),
            strategy: finding.strategy.as_deref(),
            code: finding.code,
            severity: finding.severity.as_str(),
            offset: finding.offset,
            source_file: place.source_file,
            line: finding.line,
            expected: finding.expected.as_deref(),
            actual: finding.actual.as_deref(),
            message: &finding.message,
        });
        self.summary.count_finding(finding.severity);
        if finding.severity == Severity::Error
            && finding.strategy.as_deref().is_none_or(|strategy| strategy == strategies::JVM)
        {
            let order = (number, target, place.entry.map(|(entry, _)| entry));
            self.summary.offer_fault(order, || Located {
                input: unit.path.clone(),
                archive: archive.clone(),
                entry: place.entry.map(|(_, path)| path.to_owned()),
                finding,
                order,
            });
        }
    }

    /// `hash` is absent for a folder, and where the bytes could not be had.
    pub fn archive(&mut self, place: ArchivePlace, hash: Option<&Result<String, ReadError>>, result: &ArchiveResult) {
        let target = &place.1.targets[place.2];
        let changed = target.source.as_ref().and_then(|source| source.check_unchanged().err()).map(ReadError::from);
        let failure = changed.as_ref().or(match &target.library {
            Ok(library) => library.failure.get().or(hash.and_then(|hash| hash.as_ref().err())),
            Err(error) => Some(error),
        });
        if let Some(error) = failure {
            self.finding(
                place,
                Whereabouts::default(),
                Finding::remark(error.code, Severity::Error, error.message.clone()),
            );
        }
        for (code, path) in target.library.iter().flat_map(|library| &library.archive.ignored) {
            let message = match code {
                Code::ResourceFork => "this is a macOS resource fork, not a class",
                _ => {
                    "the archive has several entries of this name; the JVM loads the last, and only that one was checked"
                }
            };
            let whereabouts = Whereabouts { entry: Some((0, path)), ..Whereabouts::default() };
            self.finding(place, whereabouts, Finding::remark(*code, Severity::Note, message.to_owned()));
        }
        let Counts { valid, invalid, undecided, unchecked } = result.counts;
        self.rows.push(ArchiveRow {
            archive: &target.label,
            status: if failure.is_some() { "unreadable" } else { "ok" },
            message: failure.map(|error| error.message.as_str()),
            kind: target.kind.as_str(),
            size: target.source.as_ref().map(|source| source.len()),
            content_hash: hash.and_then(|hash| hash.as_deref().ok()),
            group_id: None,
            artifact_id: None,
            version: None,
            classifier: None,
            classes: result.counts.total(),
            methods: result.methods,
            valid,
            invalid,
            undecided,
            unchecked,
            run_id: self.run_id,
        });
        self.summary.archives += 1;
        self.summary.unreadable_archives += u64::from(failure.is_some());
        self.summary.classes.absorb(&result.counts);
        self.summary.methods += result.methods;
        self.send_full();
    }

    /// The class is given by its entry's number, path and size.
    pub fn class(
        &mut self,
        place: ArchivePlace,
        (number, entry, size): (usize, &str, Option<u64>),
        report: &Report,
        result: &mut ArchiveResult,
    ) {
        let (archive, name, verdict) = (&place.1.targets[place.2].label, report.name(), report.verdict());
        let class = name.as_deref();
        result.counts.add(verdict);
        result.methods += report.method_count() as u64;
        self.rows.push(ClassRow {
            archive,
            entry,
            class,
            major: report.header.version.map(|(major, _)| major.into()),
            minor: report.header.version.map(|(_, minor)| minor.into()),
            verdict: verdict.as_str(),
            error: if verdict == Verdict::Invalid { report.error().map(|error| error.as_str()) } else { None },
            size,
            methods: report.method_count() as u32,
            instructions: report.instruction_count() as u64,
            decode_nanos: report.header.decode_nanos,
        });
        let mut worst = verdict;
        for strategy in 0..report.settings.selected {
            let verdict = report.verdict_of(strategy);
            worst = worst.max(verdict);
            self.summary.strategies[strategy].add(verdict, report.outcomes[strategy].nanos);
            self.timings(archive, entry, report, strategy, verdict);
        }
        if worst != Verdict::Valid || !report.header.remarks.is_empty() {
            let source_file = report.class().and_then(|class| class.source_file());
            for finding in report.findings() {
                self.finding(
                    place,
                    Whereabouts { entry: Some((number, entry)), class, source_file: source_file.as_deref() },
                    finding,
                );
                self.send_full();
            }
            self.assumptions(archive, entry, report);
            self.disagreements(archive, entry, class, report);
        }
        self.send_full();
    }

    fn timings(&mut self, archive: &str, entry: &str, report: &Report, strategy: usize, verdict: Verdict) {
        let outcome = &report.outcomes[strategy];
        let row = |verdict: Verdict, nanos, cost: &Cost, instructions: usize, subroutines| {
            let [frame_check_nanos, translation_nanos, structure_nanos, dataflow_nanos] = cost.phase_nanos;
            TimingRow {
                archive,
                entry,
                method: None,
                strategy: report.settings.strategies[strategy].name(),
                verdict: verdict.as_str(),
                nanos,
                instructions: instructions as u64,
                transfer_steps: cost.steps,
                merges: cost.merges,
                subroutines,
                frame_check_nanos,
                translation_nanos,
                structure_nanos,
                dataflow_nanos,
            }
        };
        let methods = &report.program.methods[..report.method_count()];
        // A class that fails before its methods are reached has only this row.
        if !report.settings.time_methods || report.fault.is_some() {
            let subroutines = methods.iter().any(|method| method.has_subroutines);
            return self.rows.push(row(verdict, outcome.nanos, &outcome.cost, report.instruction_count(), subroutines));
        }
        for (number, (method, cost)) in methods.iter().zip(&outcome.method_costs).enumerate() {
            let nanos = cost.phase_nanos.iter().flatten().sum();
            let row =
                row(outcome.methods[number].verdict(), nanos, cost, method.instructions.len(), method.has_subroutines);
            self.rows.push(TimingRow { method: Some(&report.method_name(number)), ..row });
            self.send_full();
        }
    }

    fn assumptions(&mut self, archive: &str, entry: &str, report: &Report) {
        for (number, strategy) in report.settings.strategies.iter().enumerate() {
            for assumed in report.assumptions(number) {
                self.rows.push(AssumptionRow {
                    archive,
                    entry,
                    strategy: strategy.name(),
                    relation: &assumed.relation,
                    missing_class: &assumed.missing,
                });
                self.send_full();
            }
        }
        if report.verdict() == Verdict::Undecided {
            self.summary.count_missing(report.assumptions(report.settings.jvm).map(|assumed| assumed.missing.as_str()));
        }
    }

    fn disagreements(&mut self, archive: &str, entry: &str, class: Option<&str>, report: &Report) {
        for found in disagreement::find(report) {
            let verdicts = || {
                report.settings.strategies.iter().map(|strategy| strategy.name()).zip(found.verdicts.iter().copied())
            };
            let [jvm, kildall, freund_mitchell, qian] =
                strategies::NAMES.map(|name| verdicts().find(|each| each.0 == name).map(|each| each.1.as_str()));
            let [valid_for, invalid_for] = [Verdict::Valid, Verdict::Invalid].map(|wanted| {
                verdicts().filter(|each| each.1 == wanted).map(|each| each.0).collect::<Vec<_>>().join(",")
            });
            self.rows.push(DisagreementRow {
                archive,
                entry,
                class,
                method: Some(&report.method_name(found.method)),
                jvm,
                kildall,
                freund_mitchell,
                qian,
                valid_for: &valid_for,
                invalid_for: &invalid_for,
                kind: found.kind,
                witness: "unknown",
            });
            self.summary.disagreements += 1;
            self.send_full();
        }
    }
}
