//! The rows about one class. This runs for every class, so a valid one must stay cheap.

use std::time::Duration;

use super::analysis;
use super::recorder::{ArchivePlace, FindingContext, RowRecorder};
use super::tally::ArchiveTally;
use super::unread::UnreadEntry;
use crate::code::Code;
use crate::scan::output::excerpt::Excerpts;
use crate::tables::{AssumptionRow, ClassRow, DisagreementRow, TimingRow};
use crate::verify::disagreement::Disagreement;
use crate::verify::{ClassOutcome, Cost, Severity, Spread, Verdict, strategies};

/// A class file in its archive.
#[derive(Clone, Copy)]
pub struct RecordedClass<'e> {
    pub path: &'e str,
    /// It is absent if the bytes could not be read.
    pub size: Option<u64>,
}

/// A verified class, with the columns that its rows in all tables share.
#[derive(Clone, Copy)]
struct VerifiedClass<'c> {
    archive: &'c str,
    entry: &'c str,
    name: Option<&'c str>,
    outcome: &'c ClassOutcome<'c>,
}

impl RowRecorder<'_> {
    /// Adds a class's rows, and counts it in the tally of its archive.
    pub fn record_class(
        &mut self,
        place: ArchivePlace,
        entry: RecordedClass,
        outcome: &ClassOutcome,
        tally: &mut ArchiveTally,
    ) {
        let name = outcome.name();
        let archive = &place.archive().label;
        let class = VerifiedClass { archive, entry: entry.path, name: name.as_deref(), outcome };

        let verdict = outcome.verdict();
        // What no class loader reads is no invalid class, so a remark stands in for all its rows.
        if matches!(verdict, Verdict::Invalid | Verdict::Unchecked)
            && let Some(unread) = UnreadEntry::of(place, entry.path, outcome)
        {
            let context = FindingContext {
                entry: Some(entry.path),
                class: class.name,
                ..FindingContext::default()
            };
            self.record_finding(place, context, &unread.remark_on_refusal(outcome));
            return self.send_full();
        }
        tally.classes.add(verdict);
        tally.methods += outcome.method_count() as u64;
        self.rows.push(class_row(class, verdict, entry.size));

        let mut is_valid_for_all = verdict == Verdict::Valid;
        tally.expect_strategies(outcome.settings.selected);
        for strategy in 0..outcome.settings.selected {
            let verdict = outcome.verdict_of(strategy);
            is_valid_for_all &= verdict == Verdict::Valid;
            count_strategy(tally, outcome, strategy, verdict);
            self.record_timings(class, strategy, verdict);
        }

        analysis::push_rows(&mut self.rows, archive, entry.path, class.name, outcome);
        for absent in outcome.analysis.absent_classes.iter() {
            tally.referenced.add_with_entry(absent, 1, entry.path);
        }

        let has_remarks =
            !outcome.header.remarks.is_empty() || !outcome.analysis.findings.is_empty();
        if !is_valid_for_all || has_remarks {
            self.record_findings(place, class);
            self.record_assumptions(class, tally);
            self.record_disagreements(class);
        }
        self.send_full();
    }

    fn record_timings(&mut self, class: VerifiedClass, strategy: usize, verdict: Verdict) {
        let outcome = class.outcome;
        let by_strategy = &outcome.outcomes[strategy];
        let methods = &outcome.program.methods[..outcome.method_count()];

        // A class that fails before its methods are reached has no times for them, and nor has a
        // peer that judges it whole.
        if !outcome.settings.time_methods
            || outcome.fault.is_some()
            || !by_strategy.judges_methods()
        {
            self.rows.push(TimingRow {
                nanos: by_strategy.nanos,
                instructions: outcome.instruction_count() as u64,
                subroutines: methods.iter().any(|method| method.has_subroutines),
                ..timing_row(class, strategy, verdict, &by_strategy.cost)
            });
            return;
        }

        for (number, (method, cost)) in methods.iter().zip(&by_strategy.method_costs).enumerate() {
            self.rows.push(TimingRow {
                method: Some(&outcome.method_name(number)),
                nanos: cost.nanos(),
                instructions: method.instructions.len() as u64,
                subroutines: method.has_subroutines,
                ..timing_row(class, strategy, by_strategy.methods[number].verdict(), cost)
            });
            self.send_full();
        }
    }

    fn record_findings(&mut self, place: ArchivePlace, class: VerifiedClass) {
        let source_file = class.outcome.class().and_then(|file| file.source_file());
        let mut excerpts = Excerpts::of(class.outcome);
        let unread = UnreadEntry::of(place, class.entry, class.outcome);
        for mut finding in class.outcome.findings() {
            // The jar has one finding for all its classes.
            if finding.code == Code::SignatureInvalid.as_str() {
                continue;
            }
            if let Some(unread) = &unread {
                unread.soften(&mut finding);
            }
            let mut listing = None;
            if finding.severity > Severity::Note
                && let Some((method, offset)) = finding.method.as_deref().zip(finding.offset)
            {
                listing = excerpts.around(method, offset);
            }
            let context = FindingContext {
                entry: Some(class.entry),
                class: class.name,
                source_file: source_file.as_deref(),
                listing: listing.as_deref(),
            };
            self.record_finding(place, context, &finding);
            self.send_full();
        }
    }

    fn record_assumptions(&mut self, class: VerifiedClass, tally: &mut ArchiveTally) {
        let VerifiedClass { archive, entry, outcome, .. } = class;
        for (number, strategy) in outcome.settings.strategies.iter().enumerate() {
            for assumed in outcome.assumptions(number) {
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

        if outcome.verdict() == Verdict::Undecided {
            // The class counts once for each missing one, however much it assumes about that.
            let assumptions = outcome.assumptions(outcome.settings.jvm);
            let mut missing: Vec<&str> = assumptions.map(|assumed| &*assumed.missing).collect();
            missing.sort_unstable();
            missing.dedup();
            for name in missing {
                tally.assumed.add(name, 1);
            }
        }
    }

    fn record_disagreements(&mut self, class: VerifiedClass) {
        let VerifiedClass { archive, entry, name, outcome } = class;
        let mut excerpts = Excerpts::of(outcome);
        for disagreement in &outcome.comparison.disagreements {
            let listing = listing_of_refusal(outcome, disagreement, &mut excerpts);
            let unsafe_path = outcome.unsafe_path(disagreement);
            self.rows.push(DisagreementRow {
                archive,
                entry,
                class: name,
                method: disagreement.method.map(|method| outcome.method_name(method)).as_deref(),
                jvm: verdict_by(strategies::jvm::NAME, outcome, disagreement),
                kildall: verdict_by(strategies::kildall::NAME, outcome, disagreement),
                freund_mitchell: verdict_by(
                    strategies::freund_mitchell::NAME,
                    outcome,
                    disagreement,
                ),
                qian: verdict_by(strategies::qian::NAME, outcome, disagreement),
                valid_for: &outcome.settings.names_on(Verdict::Valid, &disagreement.verdicts),
                invalid_for: &outcome.settings.names_on(Verdict::Invalid, &disagreement.verdicts),
                kind: disagreement.cause.kind.as_str(),
                witness: outcome.comparison.safety(disagreement).as_str(),
                rule: disagreement.cause.rule,
                witness_error: unsafe_path.as_ref().map(|path| path.error.as_str()),
                witness_path: unsafe_path.as_ref().map(|path| path.offsets.as_str()),
                listing: listing.as_deref(),
            });
            self.summary.disagreements += 1;
            self.send_full();
        }
    }
}

fn class_row(class: VerifiedClass<'_>, verdict: Verdict, size: Option<u64>) -> ClassRow<'_> {
    let VerifiedClass { archive, entry, name, outcome } = class;
    let error = if verdict == Verdict::Invalid { outcome.error() } else { None };
    ClassRow {
        archive,
        entry,
        class: name,
        major: outcome.header.version.map(|version| version.major.into()),
        minor: outcome.header.version.map(|version| version.minor.into()),
        verdict: verdict.as_str(),
        error: error.map(|error| error.as_str()),
        size,
        methods: outcome.method_count() as u32,
        instructions: outcome.instruction_count() as u64,
        decode_nanos: outcome.header.decode_nanos,
        reached: None,
    }
}

fn count_strategy(
    tally: &mut ArchiveTally,
    outcome: &ClassOutcome,
    strategy: usize,
    verdict: Verdict,
) {
    if verdict == Verdict::Unchecked && outcome.settings.strategies[strategy].peer().is_some() {
        tally.worth_retrying = true;
    }

    let by_strategy = &outcome.outcomes[strategy];
    let totals = &mut tally.strategies[strategy];
    totals.classes.add(verdict);
    totals.time += Duration::from_nanos(by_strategy.nanos);
    // A class that fails before its methods is not repeated, and adds nothing to the spread.
    if let Some(Spread { fastest, slowest }) = by_strategy.cost.spread {
        totals.add_spread(Duration::from_nanos(fastest), Duration::from_nanos(slowest));
    }
}

/// The columns of `timings` that are alike for a class and for a method. The caller fills in the
/// method, the time, the instructions and the subroutines.
fn timing_row<'c>(
    class: VerifiedClass<'c>,
    strategy: usize,
    verdict: Verdict,
    cost: &Cost,
) -> TimingRow<'c> {
    let [frame_check_nanos, translation_nanos, structure_nanos, dataflow_nanos] = cost.phase_nanos;
    TimingRow {
        archive: class.archive,
        entry: class.entry,
        method: None,
        strategy: class.outcome.settings.strategies[strategy].name(),
        verdict: verdict.as_str(),
        nanos: 0,
        instructions: 0,
        transfer_steps: cost.steps,
        merges: cost.merges,
        subroutines: false,
        frame_check_nanos,
        translation_nanos,
        structure_nanos,
        dataflow_nanos,
        min_nanos: cost.spread.map(|spread| spread.fastest),
        max_nanos: cost.spread.map(|spread| spread.slowest),
    }
}

/// What the strategy with this name said, if it ran.
fn verdict_by(
    name: &str,
    outcome: &ClassOutcome,
    disagreement: &Disagreement,
) -> Option<&'static str> {
    let strategy = outcome.settings.strategies.iter().position(|each| each.name() == name)?;
    disagreement.verdicts.get(strategy)?.map(Verdict::as_str)
}

/// Lists the instructions at which the first refusing strategy that gives an offset refuses.
fn listing_of_refusal(
    outcome: &ClassOutcome,
    disagreement: &Disagreement,
    excerpts: &mut Excerpts,
) -> Option<String> {
    for (strategy, &verdict) in disagreement.verdicts.iter().enumerate() {
        if verdict != Some(Verdict::Invalid) {
            continue;
        }
        let refusal = match disagreement.method {
            Some(method) => {
                let fault = outcome.outcomes[strategy].methods[method].fault.as_ref();
                fault.and_then(|fault| fault.offset).map(|offset| (method, offset))
            }
            None => outcome
                .faults_of(strategy)
                .find_map(|placed| placed.method.zip(placed.fault.offset)),
        };
        if let Some((method, offset)) = refusal {
            return excerpts.around(&outcome.method_name(method), offset);
        }
    }
    None
}
