//! The rewriter's walk over a method.
//!
//! It has its own work list, and does not run on the solver. Which fault it meets first depends on
//! its order, which is always the lowest pending instruction, and its frames are no rows of slots.

use std::collections::{BTreeMap, BTreeSet};

use fixedbitset::FixedBitSet;

use super::cells::{CellFrame, StackCell, linking_fault};
use crate::classfile::opcode::*;
use crate::classfile::version::Release;
use crate::code::Code;
use crate::fault::{Checked, Fault, JvmError};
use crate::flow::graph::{self, Exceptions, HandlerEdges, JsrEdges};
use crate::flow::instruction::{Flow, Instruction};
use crate::flow::program::MethodCode;
use crate::verify::semantics::context::Context;
use crate::verify::semantics::effect;
use crate::verify::session::MethodJob;

/// The work of one instruction, apart from one unit for each of the method's handlers.
const COST_OF_A_STEP: usize = 16;
/// The work of one merge, apart from one unit for each byte of the frame.
const COST_OF_A_MERGE: usize = 64;
/// The work of looking at one `jsr` of a subroutine that returns.
const COST_OF_A_CALLER: usize = 4;
/// The memory of one kept frame, apart from its contents.
const BYTES_OF_A_FRAME: usize = 256;

/// Fails if a method that has been verified cannot be linked.
pub fn check(job: MethodJob) -> Checked {
    let MethodJob { code, context, format, .. } = job;
    if code.subroutine_calls().is_empty() {
        return Ok(());
    }
    let Some(body) = &format.body else { return Ok(()) };
    check_last_instruction(&code, context.hierarchy.view().platform.release)?;

    let mut pass = RewriterPass {
        code,
        context,
        catches_any: body.handlers().map(|handler| handler.catch_type == 0).collect(),
        alive: alive_instructions(&code),
        kept: BTreeMap::new(),
        kept_bytes: 0,
        pending: BTreeSet::new(),
    };
    pass.send(0, &CellFrame::at_entry())?;
    while let Some(start) = pass.pending.pop_first() {
        pass.follow(start)?;
    }
    Ok(())
}

/// Older releases look for the instruction after each `jsr` or conditional jump, in dead code too.
fn check_last_instruction(code: &MethodCode, release: Release) -> Checked {
    let Some(last) = code.instructions.last() else { return Ok(()) };
    let is_refused = match last.flow() {
        Flow::Call => release.refuses_final_jsr(),
        Flow::Branch => release.refuses_final_branch(),
        _ => false,
    };
    if !is_refused {
        return Ok(());
    }
    let name = mnemonic(last.opcode);
    let message =
        format!("the method ends with {name}, which this release verifies but cannot link");
    Err(Fault::new(Code::FallsOffEnd, JvmError::Linkage, message).at(last.offset))
}

/// To HotSpot every handler is alive, and so is whatever follows a `jsr` that is.
fn alive_instructions(code: &MethodCode) -> FixedBitSet {
    let mut starts = vec![0];
    starts.extend(code.handlers.iter().map(|handler| handler.target as usize));
    code.reachable_from(&starts, JsrEdges::IntoAndOver, HandlerEdges::Ignored)
}

/// Returns and `monitorexit` throw only where the monitors do not pair up.
fn may_throw(opcode: u8, monitors: Option<usize>) -> bool {
    match opcode {
        IRETURN..=RETURN => monitors != Some(0),
        MONITOREXIT => matches!(monitors, None | Some(0)),
        _ => graph::may_throw(opcode, Exceptions::RunTimeAndLinking),
    }
}

/// The walk over one method.
struct RewriterPass<'p> {
    code: MethodCode<'p>,
    context: &'p mut Context,
    /// By handler, whether it names no class. One that names `Throwable` does not end the search.
    catches_any: Vec<bool>,
    alive: FixedBitSet,
    /// The frames at joins, by instruction.
    kept: BTreeMap<usize, CellFrame>,
    kept_bytes: usize,
    /// The joins whose frames have changed since they last ran.
    pending: BTreeSet<usize>,
}

impl RewriterPass<'_> {
    /// Runs from a join to the next, or to the end of the path.
    fn follow(&mut self, start: usize) -> Checked {
        let mut frame = self.kept[&start].clone();
        for index in start..self.code.instructions.len() {
            let offset = self.code.instructions[index].offset;
            let goes_on = self.step(index, &mut frame).map_err(|fault| fault.at(offset))?;
            if !goes_on {
                break;
            }
        }
        Ok(())
    }

    /// Performs one instruction. Returns whether the next one goes on in the same frame.
    fn step(&mut self, index: usize, frame: &mut CellFrame) -> Checked<bool> {
        let code = self.code;
        let instruction = code.instructions[index];
        self.context.spend(COST_OF_A_STEP + code.handlers.len())?;
        if may_throw(instruction.opcode, frame.monitors) {
            self.send_to_handlers(index, frame)?;
        }
        self.execute(index, frame)?;

        for target in code.jump_targets(instruction) {
            self.send(target, frame)?;
        }
        match instruction.flow() {
            Flow::Next | Flow::Branch => match code.instructions.get(index + 1) {
                Some(next) if !next.is_join() => return Ok(true),
                _ => self.send(index + 1, frame)?,
            },
            Flow::Call => self.send(instruction.target(), frame)?,
            Flow::Ret => self.send_to_callers(instruction, frame)?,
            Flow::Jump | Flow::Switch | Flow::Exit => {}
        }
        Ok(false)
    }

    fn execute(&self, index: usize, frame: &mut CellFrame) -> Checked {
        let instruction = self.code.instructions[index];
        match instruction.opcode {
            // HotSpot does not look at what is thrown.
            ATHROW => {}
            JSR => frame.stack.push(StackCell::Address(Some(instruction.operand))),
            _ => effect::apply(frame, self.code.program, index, &instruction)?,
        }
        match instruction.opcode {
            MONITORENTER => frame.monitors = frame.monitors.map(|held| held + 1),
            MONITOREXIT => frame.monitors = frame.monitors.and_then(|held| held.checked_sub(1)),
            _ => {}
        }

        // HotSpot gives every method one slot more than it asks for.
        if frame.stack.len() > usize::from(self.code.method.max_stack) + 1 {
            return Err(linking_fault("a stack past max_stack"));
        }
        Ok(())
    }

    fn send_to_handlers(&mut self, index: usize, frame: &CellFrame) -> Checked {
        for (number, handler) in self.code.handlers.iter().enumerate() {
            if handler.covers(index) {
                self.send(handler.target as usize, &frame.at_handler())?;
                if self.catches_any[number] {
                    break;
                }
            }
        }
        Ok(())
    }

    fn send_to_callers(&mut self, ret: Instruction, frame: &CellFrame) -> Checked {
        let Some(&subroutine) = frame.addresses.get(&ret.dense_local()) else {
            let problem = "a ret whose return address another caller's frame has overwritten";
            return Err(linking_fault(problem));
        };
        for jsr in self.code.callers(subroutine) {
            self.context.spend(COST_OF_A_CALLER)?;
            if self.alive.contains(jsr) {
                self.send(jsr + 1, frame)?;
            }
        }
        Ok(())
    }

    /// Merges a frame into the one at `target`, which has to run again if that changes it.
    fn send(&mut self, target: usize, frame: &CellFrame) -> Checked {
        if target >= self.code.instructions.len() {
            return Err(linking_fault("a path past the end of the code"));
        }
        self.context.spend(COST_OF_A_MERGE + frame.bytes())?;

        if let Some(kept) = self.kept.get_mut(&target) {
            let changed = kept.join(frame)?;
            if changed {
                self.pending.insert(target);
            }
            return Ok(());
        }
        self.kept.insert(target, frame.clone());
        self.pending.insert(target);
        self.kept_bytes += BYTES_OF_A_FRAME + frame.bytes();
        self.context.check_memory(self.kept_bytes)
    }
}
