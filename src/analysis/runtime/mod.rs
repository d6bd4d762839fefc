//! `--check checks`: the run-time checks that can never fail, and those that always do (Freund and
//! Mitchell 8.4).
//!
//! It looks at one method at a time. Of fields, elements and what a call returns, it knows only
//! their declared classes.
//!
//! | Theirs | Ours |
//! |---|---|
//! | `(Array+ τ)`, a reference that is not null | `ExtendedType::non_null` |
//! | `(Range v1 v2)` | `IntRange` |
//! | `l(x)`, the length of the array in local `x` | `LocalSymbol::Length` |
//! | the subscript `x`, for the same value as local `x` | `ExtendedType::alias` |
//!
//! `transfer` says what each instruction does to these types, and `branches` and `narrow` what a
//! test teaches. On the way they note what each check can do, and `verdicts` reports that.

mod branches;
mod checks;
mod extended_type;
mod narrow;
mod notation;
mod range;
#[cfg(test)]
mod range_tests;
mod transfer;
mod verdicts;

use super::dataflow::{self, DomainMemory};
use super::method::AnalyzedMethod;
use super::run::AnalysisRun;
use crate::fault::Checked;
use crate::verify::class::analysis::RuntimeCheckTally;
use checks::{CheckCounts, CheckOutcomes, RuntimeCheck};
use extended_type::ExtendedType;
use transfer::ExtendedTyping;

/// What the analysis reuses from method to method.
#[derive(Default)]
pub struct RuntimeMemory {
    walk: DomainMemory<ExtendedType>,
    /// By instruction.
    outcomes: Vec<CheckOutcomes>,
}

/// Counts the class's run-time checks, and those that are needless.
pub fn check(run: &mut AnalysisRun, memory: &mut RuntimeMemory) {
    if run.input.program.methods.is_empty() {
        return;
    }

    let mut tallies = [RuntimeCheckTally::default(); RuntimeCheck::ALL.len()];
    for method in run.methods() {
        let counts = CheckCounts::of_method(&method.code);
        for check in RuntimeCheck::ALL {
            tallies[check as usize].all += counts.of(check);
        }
        // `explain` shows the types even of a method that makes no check.
        if counts != CheckCounts::NONE || run.is_traced() {
            run.attempt(Some(&method), |run| check_method(run, &method, memory, &mut tallies));
        }
    }
    run.results.checks = Some(tallies);
}

fn check_method(
    run: &mut AnalysisRun,
    method: &AnalyzedMethod,
    memory: &mut RuntimeMemory,
    tallies: &mut [RuntimeCheckTally],
) -> Checked {
    memory.outcomes.clear();
    memory.outcomes.resize(method.code.instructions.len(), CheckOutcomes::default());

    let mut typing = ExtendedTyping::new(run, method, &mut memory.outcomes);
    dataflow::solve(run.context, method, &mut memory.walk, &mut typing)?;
    run.context.spend_on_walks()?;

    if let Some(trace) = typing.into_trace() {
        trace.add_remarks(run, method);
    }
    // A check is judged only now, since a later path can take back what an earlier one proved.
    verdicts::report(run, method, &memory.outcomes, tallies)
}
