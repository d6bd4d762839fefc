//! Turns what each run-time check can do into tallies, findings and remarks.

use super::checks::{CheckOutcome, CheckOutcomes, RuntimeCheck};
use crate::analysis::method::AnalyzedMethod;
use crate::analysis::run::AnalysisRun;
use crate::classfile::opcode::{ACONST_NULL, ATHROW};
use crate::code::Code;
use crate::fault::Checked;
use crate::verify::class::analysis::RuntimeCheckTally;
use crate::verify::{Finding, Severity};

/// Counts a method's needless checks, and reports those that always fail. `outcomes` are by
/// instruction, and `tallies` by kind of check.
pub fn report(
    run: &mut AnalysisRun,
    method: &AnalyzedMethod,
    outcomes: &[CheckOutcomes],
    tallies: &mut [RuntimeCheckTally],
) -> Checked {
    for (index, &of_instruction) in outcomes.iter().enumerate() {
        if of_instruction.is_empty() {
            continue;
        }
        for check in RuntimeCheck::ALL {
            let outcome = of_instruction.of(check);
            if outcome == CheckOutcome::AlwaysPasses {
                tallies[check as usize].needless += 1;
            }
            if outcome == CheckOutcome::AlwaysFails && !is_throw_null(method, index) {
                run.report_at(method, index, failure_of(check))?;
            }
            if run.is_traced()
                && let Some(verdict) = verdict_of(outcome)
            {
                run.remark(method, index, format!("{} check: {verdict}", name_of(check)));
            }
        }
    }
    Ok(())
}

/// `throw null` is how compilers and programmers ask for the exception, or mark dead code.
fn is_throw_null(method: &AnalyzedMethod, index: usize) -> bool {
    method.opcode(index) == ATHROW && method.follows(index, ACONST_NULL)
}

fn name_of(check: RuntimeCheck) -> &'static str {
    match check {
        RuntimeCheck::Null => "null",
        RuntimeCheck::Bounds => "bounds",
        RuntimeCheck::Cast => "cast",
        RuntimeCheck::ArrayStore => "store",
    }
}

fn verdict_of(outcome: CheckOutcome) -> Option<&'static str> {
    match outcome {
        CheckOutcome::NotMade => None,
        CheckOutcome::AlwaysPasses => Some("needless"),
        CheckOutcome::AlwaysFails => Some("always fails"),
        CheckOutcome::MayDoEither => Some("needed"),
    }
}

/// The finding for a check that always fails.
fn failure_of(check: RuntimeCheck) -> Finding {
    let warning =
        |code, message: &str| Finding::remark(code, Severity::Warning, message.to_owned());
    match check {
        RuntimeCheck::Null => {
            warning(Code::CheckNull, "the reference is always null: NullPointerException")
        }
        RuntimeCheck::Bounds => warning(
            Code::CheckBounds,
            "the index is never inside the array: ArrayIndexOutOfBoundsException",
        ),
        RuntimeCheck::Cast => {
            warning(Code::CheckCast, "the object is never of this class: ClassCastException")
        }
        RuntimeCheck::ArrayStore => warning(
            Code::CheckArrayStore,
            "the object never fits the array's elements: ArrayStoreException",
        ),
    }
}
