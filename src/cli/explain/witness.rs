//! Who is right about a method, and the path to its type error.

use super::listing::shorten;
use crate::asm;
use crate::cli::Page;
use crate::text::counted;
use crate::verify::Report;
use crate::verify::witness::Safety;

/// Of a longer path, its start and its end.
const STEPS_SHOWN: usize = 200;

/// The disagreement on a method, or on the class as a whole.
pub fn describe_disagreement(page: &mut Page, report: &Report, method: Option<usize>) {
    for found in report.disputes.disagreements.iter().filter(|found| found.method == method) {
        let (cause, witness) = (found.cause, report.disputes.safety(found).as_str());
        page.line("");
        page.line(format!(
            "  Disagreement: {} ({}); the witness is {witness}",
            cause.kind.as_str(),
            cause.rule
        ));
    }
}

pub fn describe_witness(page: &mut Page, report: &Report, method: usize) {
    let Some((witness, class)) = report.disputes.witnesses.get(&method).zip(report.class()) else {
        return;
    };
    page.line("");
    match &witness.safety {
        Safety::Safe { states } => {
            page.line(format!(
                "  Witness: safe. No path goes wrong ({} explored).",
                counted(*states as u64, "state", "states")
            ));
        }
        Safety::Unknown => {
            page.line("  Witness: unknown. The paths are too many, a class is missing or an instruction is malformed.")
        }
        Safety::Unsafe { error, path } => {
            page.line("  Witness: unsafe. This path goes wrong; the stack is that before each instruction.");
            let code =
                class.body(&class.methods[report.program.methods[method].member]).map_or(&[][..], |body| body.code);
            let hidden = STEPS_SHOWN / 2..path.len().saturating_sub(STEPS_SHOWN / 2);
            for (number, step) in path.iter().enumerate() {
                if !hidden.contains(&number) {
                    let instruction = shorten(&asm::instruction_text(class, code, step.offset.into()));
                    let stack = shorten(&report.stack_at(method, step).join(", "));
                    let throws = if step.throws { " throws" } else { "" };
                    page.line(format!("    {:>5}  {instruction:<44} [{stack}]{throws}", step.offset));
                } else if number == hidden.start {
                    page.line(format!("           ... {} more", hidden.len()));
                }
            }
            page.line(format!("    At {}: {}", error.offset.unwrap_or(0), error.message));
        }
    }
}
