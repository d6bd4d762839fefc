//! The pairing of monitors that HotSpot's compilers require. A method that fails it is only ever interpreted.
//!
//! HotSpot keeps the monitors as a stack, and forgets at the end of each basic block which references are aliases,
//! unless they are locked. `-Xlog:monitormismatch` shows its own verdict.

use super::{can_throw, count_of};
use crate::analysis::state::{Fact, State};
use crate::analysis::walk::{self, Domain, Facts, Frames, Meeting, Step};
use crate::analysis::{Job, Method};
use crate::classfile::Pool;
use crate::classfile::opcode::*;
use crate::code::Code;
use crate::fault::Checked;
use crate::flow::program::Flow;
use crate::flow::types::Type;
use crate::verify::semantics::context::Context;
use crate::verify::{Finding, Severity};

/// The extras are a `Depth`, then that many locks.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Cell {
    #[default]
    Other,
    Address(u32),
    Depth(usize),
    /// Equal for aliases.
    Unlocked(u64),
    /// By the `monitorenter` at this index.
    Locked(usize),
}

impl Fact for Cell {
    fn address(subroutine: u32) -> Self {
        Self::Address(subroutine)
    }

    fn as_address(self) -> Option<u32> {
        if let Self::Address(subroutine) = self { Some(subroutine) } else { None }
    }
}

fn depth(state: &State<Cell>) -> usize {
    if let Cell::Depth(depth) = state.extras[0] { depth } else { 0 }
}

struct Pairing<'p> {
    method: &'p Method<'p>,
    pool: &'p Pool<'p>,
    references: u64,
    /// The first instruction at which it fails, and why.
    mismatch: Option<(usize, &'static str)>,
}

pub fn check(job: &mut Job, method: &Method, frames: &mut Frames) -> Checked {
    let mut pairing =
        Pairing { method, pool: &job.subject.class.pool, references: 0, mismatch: None };
    walk::solve(job, method, frames, &mut Facts::default(), &mut pairing)?;
    let Some((index, reason)) = pairing.mismatch else { return Ok(()) };
    let message =
        format!("HotSpot's compilers decline the method, so it stays interpreted: {reason}");
    job.report_at(method, index, Finding::remark(Code::LockNotCompiled, Severity::Note, message))
}

impl Pairing<'_> {
    fn fail(&mut self, index: usize, reason: &'static str) {
        self.mismatch.get_or_insert((index, reason));
    }

    fn unlocked(&mut self) -> Cell {
        self.references += 1;
        Cell::Unlocked(self.references)
    }

    fn take_or_release(&mut self, state: &mut State<Cell>, index: usize, takes: bool) {
        let (object, depth) = (state.pop(), depth(state));
        let is_locked = matches!(object, Cell::Locked(_));
        let (depth, renamed) = match takes {
            true if is_locked => {
                return self.fail(index, "it locks an object that it has locked already");
            }
            true if depth + 1 == state.extras.len() => {
                return self.fail(index, "one monitorenter is repeated");
            }
            true => {
                state.extras[depth + 1] = object;
                (depth + 1, Cell::Locked(index))
            }
            false if is_locked && state.extras[depth] == object => {
                state.extras[depth] = Cell::Other;
                (depth - 1, self.unlocked())
            }
            false => {
                return self
                    .fail(index, "what it releases is not plainly the object that it locked last");
            }
        };
        state.slots_mut().filter(|cell| **cell == object).for_each(|cell| *cell = renamed);
        state.extras[0] = Cell::Depth(depth);
    }
}

impl Domain for Pairing<'_> {
    type Fact = Cell;

    const AS_HOTSPOT: bool = true;

    fn fresh(&mut self, _: Type) -> Cell {
        self.unlocked()
    }

    fn start(&mut self, state: &mut State<Cell>) {
        state.extras.resize(1 + count_of(self.method, MONITORENTER), Cell::Other);
        state.extras[0] = Cell::Depth(0);
    }

    fn step(
        &mut self,
        context: &mut Context,
        state: &mut State<Cell>,
        Step { index, .. }: Step,
    ) -> Checked<bool> {
        let code = &self.method.code;
        let instruction = code.instructions[index];
        match instruction.opcode {
            MONITORENTER | MONITOREXIT => {
                context.spend(state.size())?;
                self.take_or_release(state, index, instruction.opcode == MONITORENTER);
            }
            IRETURN..=RETURN if depth(state) > 0 => {
                self.fail(index, "it returns while holding a monitor")
            }
            CHECKCAST => {}
            _ => state.apply(code, index, |_| self.unlocked())?,
        }
        if instruction.flow() == Flow::Branch {
            self.leave(context, state);
            self.enter(state);
        }
        Ok(self.mismatch.is_none())
    }

    fn join(&mut self, _: &mut Context, kept: Cell, _: Cell, at: Meeting) -> Cell {
        if let Cell::Depth(_) = kept {
            self.fail(at.index, "paths meet with different numbers of monitors");
        }
        Cell::Other
    }

    fn throws(&mut self, _: &State<Cell>, index: usize, _: bool) -> bool {
        can_throw(self.method, self.pool, index)
    }

    fn escapes(&mut self, state: &State<Cell>, index: usize) {
        if depth(state) > 0 {
            self.fail(
                index,
                "a monitor is held here, and no handler for any exception covers the instruction",
            );
        }
    }

    fn leave(&mut self, _: &mut Context, state: &mut State<Cell>) {
        state
            .slots_mut()
            .filter(|cell| matches!(cell, Cell::Unlocked(_)))
            .for_each(|cell| *cell = Cell::Other);
    }

    fn enter(&mut self, state: &mut State<Cell>) -> bool {
        let slots = state.locals.iter_mut().chain(&mut state.stack);
        slots.filter(|cell| **cell == Cell::Other).for_each(|cell| *cell = self.unlocked());
        self.mismatch.is_none()
    }
}
