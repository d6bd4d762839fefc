//! Who is right about a method, and the path to its type error.

use super::layout::{INSTRUCTION_WIDTH, without_packages};
use crate::asm;
use crate::cli::output::Page;
use crate::limits::reports::EXPLAIN_WITNESS_STEPS;
use crate::text::counted;
use crate::verify::ClassOutcome;
use crate::verify::witness::{PathStep, Safety};

/// Shows the disagreement on a method, or with `None`, on the class as a whole.
pub fn describe_disagreement(page: &mut Page, outcome: &ClassOutcome, method: Option<usize>) {
    for disagreement in &outcome.comparison.disagreements {
        if disagreement.method != method {
            continue;
        }
        page.start_paragraph();
        page.line(format!(
            "  Disagreement: {} ({}); the witness is {}",
            disagreement.cause.kind.as_str(),
            disagreement.cause.rule,
            outcome.comparison.safety(disagreement).as_str()
        ));
    }
}

pub fn describe_witness(page: &mut Page, outcome: &ClassOutcome, method: usize) {
    let Some(witness) = outcome.comparison.witnesses.get(&method) else { return };

    page.start_paragraph();
    match &witness.safety {
        Safety::Safe { states } => {
            let states = counted(*states as u64, "state", "states");
            page.line(format!("  Witness: safe. No path goes wrong ({states} explored)."));
        }
        Safety::Unknown => page.line(
            "  Witness: unknown. The paths are too many, a class is missing or an instruction is \
             malformed.",
        ),
        Safety::Unsafe { error, path } => {
            page.line(
                "  Witness: unsafe. This path goes wrong; the stack is that before each \
                 instruction.",
            );
            describe_path(page, outcome, method, path);
            page.line(format!("    At {}: {}", error.offset.unwrap_or(0), error.message));
        }
    }
}

/// Shows a path's steps, or if they are too many, its start and its end.
fn describe_path(page: &mut Page, outcome: &ClassOutcome, method: usize, path: &[PathStep]) {
    if path.len() <= EXPLAIN_WITNESS_STEPS {
        describe_steps(page, outcome, method, path);
        return;
    }

    let half = EXPLAIN_WITNESS_STEPS / 2;
    describe_steps(page, outcome, method, &path[..half]);
    page.line(format!("           ... {} more", path.len() - 2 * half));
    describe_steps(page, outcome, method, &path[path.len() - half..]);
}

fn describe_steps(page: &mut Page, outcome: &ClassOutcome, method: usize, steps: &[PathStep]) {
    let Some(class) = outcome.class() else { return };
    let member = &class.methods[outcome.program.methods[method].member];
    let Some(body) = class.body(member) else { return };

    for step in steps {
        let offset = step.offset;
        let instruction = without_packages(&asm::instruction_text(class, body.code, offset.into()));
        let stack = without_packages(&outcome.stack_at(method, step).join(", "));
        let throws = if step.throws { " throws" } else { "" };
        page.line(format!("    {offset:>5}  {instruction:<INSTRUCTION_WIDTH$} [{stack}]{throws}"));
    }
}
