//! Turning one worker's results into rows, and into its share of the summary.

mod analysis;

use std::sync::Arc;
use std::time::Duration;

use super::excerpt::Excerpts;
use super::summary::{Counts, MissingClasses, StrategyTotals, Summary};
use crate::archive::ReadError;
use crate::code::Code;
use crate::scan::reuse::baseline::Triage;
use crate::scan::reuse::planner::Admitted;
use crate::scan::work::sink::Ticket;
use crate::tables::{
    ArchiveRow, AssumptionRow, ClassRow, DependencyRow, DisagreementRow, FindingRow,
    MissingClassRow, Rows, TimingRow, TotalRow,
};
use crate::verify::{Cost, Finding, Report, Settings, Severity, Verdict, strategies};
use analysis::AbsentClasses;

/// An archive: its input, and its place in that.
pub type ArchivePlace<'p> = (&'p Admitted, usize);

#[derive(Default)]
pub struct ArchiveResult {
    counts: Counts,
    methods: u64,
    /// Of each selected strategy, without its name.
    strategies: Vec<StrategyTotals>,
    missing: MissingClasses,
    absent: AbsentClasses,
    /// Findings about the archive as a whole.
    pub remarks: Vec<Finding>,
    /// A class's file could not be read, or an outside verifier did not answer. Either may pass.
    pub worth_retrying: bool,
}

impl ArchiveResult {
    pub fn absorb(&mut self, other: &Self) {
        self.counts.absorb(&other.counts);
        self.methods += other.methods;
        self.strategies
            .resize(self.strategies.len().max(other.strategies.len()), Default::default());
        for (own, other) in self.strategies.iter_mut().zip(&other.strategies) {
            own.add(&other.classes, other.time, other.spread);
        }
        self.missing.absorb(&other.missing);
        self.absent.absorb(&other.absent);
        self.worth_retrying |= other.worth_retrying;
    }
}

pub struct Recorder<'s> {
    rows: Rows,
    /// Of the segment that the unsent rows belong to.
    ticket: Option<Arc<Ticket<'s>>>,
    run_id: &'s str,
    settings: &'s Settings,
    triage: &'s Triage<'s>,
    fail_on: Option<Severity>,
    summary: Summary,
}

/// What a finding's row says besides the finding.
#[derive(Clone, Copy, Default)]
struct Whereabouts<'w> {
    entry: Option<&'w str>,
    class: Option<&'w str>,
    source_file: Option<&'w str>,
    listing: Option<&'w str>,
}

impl<'s> Recorder<'s> {
    pub fn new(
        settings: &'s Settings,
        run_id: &'s str,
        triage: &'s Triage<'s>,
        fail_on: Option<Severity>,
    ) -> Self {
        let summary = Summary::of_strategies(settings);
        Self { rows: Rows::default(), ticket: None, run_id, settings, triage, fail_on, summary }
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

    fn finding(&mut self, (input, target): ArchivePlace, place: Whereabouts, finding: &Finding) {
        let row = FindingRow {
            archive: &input.unit.targets[target].label,
            entry: place.entry,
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
            known: false,
            suppression: None,
            listing: place.listing,
        };
        let row = self.triage.judge(row, input.artifact.coordinates());
        self.summary.add_finding(&row, self.fail_on, (input.number, target), &input.unit.path);
        self.rows.push(row);
    }

    /// `hash` is absent for a folder, and where the bytes could not be had.
    pub fn archive(
        &mut self,
        place: ArchivePlace,
        hash: Option<&Result<String, ReadError>>,
        reuse_key: Option<&str>,
        result: &ArchiveResult,
    ) {
        let (input, is_outer) = (place.0, place.1 == 0);
        let target = &input.unit.targets[place.1];
        let changed = target
            .source
            .as_ref()
            .and_then(|source| source.check_unchanged().err())
            .map(ReadError::from);
        let failure = changed.as_ref().or(match &target.library {
            Ok(library) => library.failure.get().or(hash.and_then(|hash| hash.as_ref().err())),
            Err(error) => Some(error),
        });
        if let Some(error) = failure {
            self.finding(
                place,
                Whereabouts::default(),
                &Finding::remark(error.code, Severity::Error, error.message.clone()),
            );
        }
        for (code, path) in target.library.iter().flat_map(|library| &library.archive.ignored) {
            let message = match code {
                Code::ResourceFork => "this is a macOS resource fork, not a class",
                _ => {
                    "the archive has several entries of this name; the JVM loads the last, and only that one was checked"
                }
            };
            let whereabouts = Whereabouts { entry: Some(path), ..Whereabouts::default() };
            self.finding(
                place,
                whereabouts,
                &Finding::remark(*code, Severity::Note, message.to_owned()),
            );
        }
        for finding in
            result.remarks.iter().chain(input.artifact.findings.iter().filter(|_| is_outer))
        {
            self.finding(place, Whereabouts::default(), finding);
        }
        result.absent.notes().for_each(|note| self.finding(place, Whereabouts::default(), &note));
        if is_outer {
            self.dependencies(input);
        }
        self.totals(&target.label, result);
        let coordinates = input.artifact.coordinates().filter(|_| is_outer);
        let failure_may_pass =
            result.worth_retrying || failure.is_some_and(|error| error.code != Code::NestingLimit);
        let Counts { valid, invalid, undecided, unchecked } = result.counts;
        let row = ArchiveRow {
            archive: &target.label,
            status: if failure.is_some() { "unreadable" } else { "ok" },
            message: failure.map(|error| error.message.as_str()),
            kind: target.kind.as_str(),
            size: target.source.as_ref().map(|source| source.len()),
            content_hash: hash.and_then(|hash| hash.as_deref().ok()),
            group_id: coordinates.map(|coordinates| &*coordinates.group),
            artifact_id: coordinates.map(|coordinates| &*coordinates.artifact),
            version: coordinates.map(|coordinates| &*coordinates.version),
            classifier: coordinates
                .map(|coordinates| &*coordinates.classifier)
                .filter(|text| !text.is_empty()),
            classes: result.counts.total(),
            methods: result.methods,
            valid,
            invalid,
            undecided,
            unchecked,
            run_id: self.run_id,
            file: &input.unit.targets[0].label,
            reused: false,
            reuse_key: reuse_key.filter(|_| !failure_may_pass),
        };
        self.summary.add_archive(&row);
        self.rows.push(row);
        self.send_full();
    }

    fn dependencies(&mut self, Admitted { unit, artifact, .. }: &Admitted) {
        let Some(located) = &artifact.located else { return };
        self.summary.dependencies += artifact.dependencies.len() as u64;
        for (position, dependency) in artifact.dependencies.iter().enumerate() {
            let [group_id, artifact_id, version, classifier, _] = dependency.coordinates.parts();
            let path = dependency
                .jar
                .as_ref()
                .ok()
                .map(|jar| String::from_utf8_lossy(located.relative(jar)));
            self.rows.push(DependencyRow {
                archive: &unit.targets[0].label,
                position: position as u32,
                group_id,
                artifact_id,
                version,
                classifier: Some(classifier).filter(|text| !text.is_empty()),
                scope: dependency.scope.as_str(),
                optional: dependency.optional,
                depth: dependency.depth,
                via: dependency.via.as_ref().map(ToString::to_string).as_deref(),
                path: path.as_deref(),
                missing: dependency.jar.as_ref().err().map(|missing| missing.as_str()),
            });
        }
    }

    fn totals(&mut self, archive: &str, result: &ArchiveResult) {
        for (strategy, totals) in self.settings.strategies.iter().zip(&result.strategies) {
            let Counts { valid, invalid, undecided, unchecked } = totals.classes;
            let nanos = |time: Duration| time.as_nanos() as u64;
            let (min_nanos, max_nanos) =
                totals.spread.map(|(least, most)| (nanos(least), nanos(most))).unzip();
            let (strategy, nanos) = (strategy.name(), nanos(totals.time));
            let row = TotalRow {
                archive,
                strategy,
                valid,
                invalid,
                undecided,
                unchecked,
                nanos,
                min_nanos,
                max_nanos,
            };
            self.summary.add_total(&row);
            self.rows.push(row);
        }
        for (missing_class, &classes) in &result.missing.0 {
            self.rows.push(MissingClassRow { archive, missing_class, classes });
        }
        self.summary.missing.absorb(&result.missing);
    }

    /// The class is given by its entry's path and size.
    pub fn class(
        &mut self,
        place: ArchivePlace,
        (entry, size): (&str, Option<u64>),
        report: &Report,
        result: &mut ArchiveResult,
    ) {
        let (archive, name, verdict) =
            (&place.0.unit.targets[place.1].label, report.name(), report.verdict());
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
            error: if verdict == Verdict::Invalid {
                report.error().map(|error| error.as_str())
            } else {
                None
            },
            size,
            methods: report.method_count() as u32,
            instructions: report.instruction_count() as u64,
            decode_nanos: report.header.decode_nanos,
        });
        let mut worst = verdict;
        result.strategies.resize(report.settings.selected, Default::default());
        for strategy in 0..report.settings.selected {
            let verdict = report.verdict_of(strategy);
            worst = worst.max(verdict);
            result.worth_retrying |= verdict == Verdict::Unchecked
                && report.settings.strategies[strategy].peer().is_some();
            let (outcome, mut classes) = (&report.outcomes[strategy], Counts::default());
            classes.add(verdict);
            // A class that fails before its methods is not repeated, and adds nothing to the spread.
            let spread = outcome
                .cost
                .spread
                .map(|(least, most)| (Duration::from_nanos(least), Duration::from_nanos(most)));
            result.strategies[strategy].add(&classes, Duration::from_nanos(outcome.nanos), spread);
            self.timings(archive, entry, report, strategy, verdict);
        }
        analysis::push_rows(&mut self.rows, archive, entry, class.unwrap_or_default(), report);
        report.audited.absent_classes.iter().for_each(|absent| result.absent.add(absent, 1, entry));
        if worst != Verdict::Valid
            || !report.header.remarks.is_empty()
            || !report.audited.findings.is_empty()
        {
            let source_file = report.class().and_then(|class| class.source_file());
            let mut excerpts = Excerpts::of(report);
            for finding in report.findings() {
                let instruction = finding
                    .method
                    .as_deref()
                    .zip(finding.offset)
                    .filter(|_| finding.severity > Severity::Note);
                let listing =
                    instruction.and_then(|(method, offset)| excerpts.around(method, offset));
                let (source_file, listing) = (source_file.as_deref(), listing.as_deref());
                self.finding(
                    place,
                    Whereabouts { entry: Some(entry), class, source_file, listing },
                    &finding,
                );
                self.send_full();
            }
            self.assumptions(archive, entry, report, result);
            self.disagreements(archive, entry, class, report);
        }
        self.send_full();
    }

    fn timings(
        &mut self,
        archive: &str,
        entry: &str,
        report: &Report,
        strategy: usize,
        verdict: Verdict,
    ) {
        let outcome = &report.outcomes[strategy];
        let row = |verdict: Verdict, nanos, cost: &Cost, instructions: usize, subroutines| {
            let [frame_check_nanos, translation_nanos, structure_nanos, dataflow_nanos] =
                cost.phase_nanos;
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
                min_nanos: cost.spread.map(|(least, _)| least),
                max_nanos: cost.spread.map(|(_, most)| most),
            }
        };
        let methods = &report.program.methods[..report.method_count()];
        // A class that fails before its methods are reached has only this row, as does a peer that judges it whole.
        if !report.settings.time_methods || report.fault.is_some() || !outcome.judges_methods() {
            let subroutines = methods.iter().any(|method| method.has_subroutines);
            return self.rows.push(row(
                verdict,
                outcome.nanos,
                &outcome.cost,
                report.instruction_count(),
                subroutines,
            ));
        }
        for (number, (method, cost)) in methods.iter().zip(&outcome.method_costs).enumerate() {
            let row = row(
                outcome.methods[number].verdict(),
                cost.nanos(),
                cost,
                method.instructions.len(),
                method.has_subroutines,
            );
            self.rows.push(TimingRow { method: Some(&report.method_name(number)), ..row });
            self.send_full();
        }
    }

    fn assumptions(
        &mut self,
        archive: &str,
        entry: &str,
        report: &Report,
        result: &mut ArchiveResult,
    ) {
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
            let mut missing: Vec<_> =
                report.assumptions(report.settings.jvm).map(|assumed| &assumed.missing).collect();
            missing.sort_unstable();
            missing.dedup();
            missing.into_iter().for_each(|name| result.missing.add(name, 1));
        }
    }

    fn disagreements(&mut self, archive: &str, entry: &str, class: Option<&str>, report: &Report) {
        let mut excerpts = Excerpts::of(report);
        for found in &report.disputes.disagreements {
            let mut refusers = (0..found.verdicts.len())
                .filter(|&each| found.verdicts[each] == Some(Verdict::Invalid));
            let refused = refusers.find_map(|strategy| match found.method {
                Some(method) => Some((
                    method,
                    report.outcomes[strategy].methods[method].fault.as_ref()?.offset?,
                )),
                None => {
                    report.faults(strategy).find_map(|(method, fault)| method.zip(fault.offset))
                }
            });
            let listing = refused
                .and_then(|(method, offset)| excerpts.around(&report.method_name(method), offset));
            let verdicts = || report.settings.strategies.iter().zip(&found.verdicts);
            let [jvm, kildall, freund_mitchell, qian] = strategies::NAMES
                .map(|name| verdicts().find(|each| each.0.name() == name)?.1.map(Verdict::as_str));
            let (witness_error, witness_path) = report.path_to_error(found).unzip();
            self.rows.push(DisagreementRow {
                archive,
                entry,
                class,
                method: found.method.map(|method| report.method_name(method)).as_deref(),
                jvm,
                kildall,
                freund_mitchell,
                qian,
                valid_for: &report.settings.names_on(Verdict::Valid, &found.verdicts),
                invalid_for: &report.settings.names_on(Verdict::Invalid, &found.verdicts),
                kind: found.cause.kind.as_str(),
                witness: report.disputes.safety(found).as_str(),
                rule: found.cause.rule,
                witness_error: witness_error.as_deref(),
                witness_path: witness_path.as_deref(),
                listing: listing.as_deref(),
            });
            self.summary.disagreements += 1;
            self.send_full();
        }
    }
}
