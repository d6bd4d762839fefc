//! `--check checks`: the run-time checks that can never fail, and those that always do (Freund and Mitchell 8.4).
//!
//! It looks at one method at a time and knows nothing of fields, of elements or of what a call returns, beyond
//! their declared classes.

mod narrow;
mod range;
mod transfer;
mod value;

use super::state::State;
use super::walk::{self, Facts, Frames};
use super::{Job, Method};
use crate::classfile::opcode::*;
use crate::code::Code;
use crate::fault::Checked;
use crate::flow::program::{Instruction, MethodCode};
use crate::flow::types::Type;
use crate::verify::class::analysis::Tally;
use crate::verify::semantics::context::Context;
use crate::verify::{Finding, Severity};
use transfer::Transfer;
use value::Value;

/// In the order of [`AnalysisResults::checks`](crate::verify::class::analysis::AnalysisResults::checks).
#[derive(Clone, Copy)]
enum RunTimeCheck {
    Null,
    Bounds,
    Cast,
    ArrayStore,
}

impl RunTimeCheck {
    const ALL: [Self; 4] = [Self::Null, Self::Bounds, Self::Cast, Self::ArrayStore];

    /// The checks that an instruction makes: a 16-bit count for each kind, so that one addition counts all four.
    /// A constructor's receiver is never null in verified code, so that check does not count.
    #[inline]
    fn made_by(code: &MethodCode, instruction: Instruction) -> u64 {
        const COUNTS: [u64; 256] = {
            use RunTimeCheck::*;
            let (mut counts, mut opcode) = ([0; 256], 0);
            while opcode < COUNT {
                counts[opcode] = match opcode as u8 {
                    AASTORE => Null.one() | Bounds.one() | ArrayStore.one(),
                    IALOAD..=SALOAD | IASTORE..=SASTORE => Null.one() | Bounds.one(),
                    GETFIELD..=INVOKESPECIAL | INVOKEINTERFACE | ARRAYLENGTH | ATHROW => Null.one(),
                    MONITORENTER | MONITOREXIT => Null.one(),
                    CHECKCAST => Cast.one(),
                    _ => 0,
                };
                opcode += 1;
            }
            counts
        };
        let constructs =
            instruction.opcode == INVOKESPECIAL && code.member(instruction.operand).is_constructor;
        if constructs { 0 } else { COUNTS[usize::from(instruction.opcode)] }
    }

    const fn one(self) -> u64 {
        1 << (16 * self as u8)
    }

    /// Its name, its finding, and what goes wrong when it fails.
    fn describe(self) -> (&'static str, Code, &'static str) {
        match self {
            Self::Null => {
                ("null", Code::CheckNull, "the reference is always null: NullPointerException")
            }
            Self::Bounds => (
                "bounds",
                Code::CheckBounds,
                "the index is never inside the array: ArrayIndexOutOfBoundsException",
            ),
            Self::Cast => {
                ("cast", Code::CheckCast, "the object is never of this class: ClassCastException")
            }
            Self::ArrayStore => (
                "store",
                Code::CheckArrayStore,
                "the object never fits the array's elements: ArrayStoreException",
            ),
        }
    }
}

/// For each check of one instruction, whether it has been seen to be able to pass, and to fail.
#[derive(Clone, Copy, Default)]
struct Outcomes(u8);

/// A subroutine has a state for each way into it, of which there may be thousands.
const STATES_SHOWN: usize = 4;

const MAY_PASS: u8 = 1;
const MAY_FAIL: u8 = 2;

impl Outcomes {
    #[inline]
    fn note(&mut self, check: RunTimeCheck, always_passes: bool, always_fails: bool) {
        let possible = match (always_passes, always_fails) {
            (true, _) => MAY_PASS,
            (_, true) => MAY_FAIL,
            _ => MAY_PASS | MAY_FAIL,
        };
        self.0 |= possible << (2 * check as u8);
    }

    /// Neither, for a check that is never reached.
    fn of(self, check: RunTimeCheck) -> u8 {
        self.0 >> (2 * check as u8) & (MAY_PASS | MAY_FAIL)
    }
}

#[derive(Default)]
pub struct Scratch {
    facts: Facts<Value>,
    outcomes: Vec<Outcomes>,
}

pub fn check(job: &mut Job, frames: &mut Frames, scratch: &mut Scratch) {
    let mut tallies = [Tally::default(); 4];
    for method in job.methods() {
        let checks: u64 = method
            .code
            .instructions
            .iter()
            .map(|&each| RunTimeCheck::made_by(&method.code, each))
            .sum();
        for check in RunTimeCheck::ALL {
            tallies[check as usize].all += u32::from((checks / check.one()) as u16);
        }
        if checks > 0 || job.is_traced() {
            job.attempt(Some(&method), |job| {
                check_method(job, &method, frames, scratch, &mut tallies)
            });
        }
    }
    job.audited.checks = (!job.subject.program.methods.is_empty()).then_some(tallies);
}

fn check_method(
    job: &mut Job,
    method: &Method,
    frames: &mut Frames,
    Scratch { facts, outcomes }: &mut Scratch,
    tallies: &mut [Tally; 4],
) -> Checked {
    outcomes.clear();
    outcomes.resize(method.code.instructions.len(), Outcomes::default());
    let (pool, this, trace) =
        (&job.subject.class.pool, job.context.this, job.is_traced().then(Default::default));
    let mut transfer = Transfer { method, pool, this, outcomes, trace, tested: Default::default() };
    walk::solve(job, method, frames, facts, &mut transfer)?;
    job.context.spend_on_walks()?;

    let mut states: Vec<_> =
        transfer.trace.into_iter().flatten().map(|((index, _), state)| (index, state)).collect();
    states.sort_unstable();
    states.dedup();
    for (index, state) in
        states.chunk_by(|one, other| one.0 == other.0).flat_map(|all| all.iter().take(STATES_SHOWN))
    {
        job.remark(method, *index, state.clone());
    }
    for (index, outcomes) in outcomes.iter().enumerate().filter(|(_, outcomes)| outcomes.0 != 0) {
        for check in RunTimeCheck::ALL {
            let (name, code, failure) = check.describe();
            let verdict = match outcomes.of(check) {
                0 => continue,
                MAY_PASS => {
                    tallies[check as usize].needless += 1;
                    "needless"
                }
                // `throw null` is how compilers and programmers ask for the exception, or mark dead code.
                MAY_FAIL
                    if method.code.instructions[index].opcode == ATHROW
                        && method.follows(index, ACONST_NULL) =>
                {
                    "always fails"
                }
                MAY_FAIL => {
                    job.report_at(
                        method,
                        index,
                        Finding::remark(code, Severity::Warning, failure.to_owned()),
                    )?;
                    "always fails"
                }
                _ => "needed",
            };
            if job.is_traced() {
                job.remark(method, index, format!("{name} check: {verdict}"));
            }
        }
    }
    Ok(())
}

/// The stack, top last, then the locals of which anything is known.
fn describe_state(context: &Context, method: &Method, state: &State<Value>) -> String {
    let describe = |value: &Value| value.describe(context, &method.code);
    let stack: Vec<_> = state.stack.iter().map(describe).collect();
    let known = state.locals.iter().enumerate().filter(|(_, value)| value.class != Type::TOP);
    let locals = known
        .map(|(local, value)| format!(" {}={}", method.code.real_local(local), describe(value)));
    format!("[{}]{}", stack.join(", "), String::from_iter(locals))
}
