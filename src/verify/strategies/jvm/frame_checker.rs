//! Verification by type checking (JVMS 4.10.1): one pass, against the frames that the class
//! declares.
//!
//! It does not prove that an object implements an interface.
//!
//! | The JVMS's predicate | Ours |
//! |---|---|
//! | `mergedCodeIsTypeSafe` | [`CheckerPass::run`] |
//! | `instructionIsTypeSafe` | `effect::apply` |
//! | `targetIsTypeSafe` | [`CheckerPass::check_jump`] |
//! | `instructionSatisfiesHandlers` | [`CheckerPass::check_handlers`] |
//! | `frameIsAssignable` | [`CheckerPass::check_fit`] |

use std::ops::Range;

use super::code_bounds::{check_final_switch, check_variable_ranges};
use super::declared_frames::{
    COPIED_LOCALS_PER_WORK_UNIT, DeclaredFrame, DeclaredFrames, HandlerFrame, SlotSpan,
    StackMapReader,
};
use crate::classfile::{Reader, opcode};
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::instruction::{Flow, Instruction};
use crate::flow::program::falls_off_end;
use crate::flow::types::Type;
use crate::verify::semantics::assign::Interfaces;
use crate::verify::semantics::context::{FrameRole, TracedFrame};
use crate::verify::semantics::effect;
use crate::verify::semantics::frame::{Frame, this_flags};
use crate::verify::semantics::interpreter::{
    Comparable, Dialect, Imitated, Interpreter, Rules, StaleObjects,
};
use crate::verify::session::MethodJob;
use crate::verify::strategies::memory::FrameCheckerMemory;

/// The work of comparing two frames, apart from one unit for each slot.
const COST_OF_A_COMPARISON: usize = 16;
/// The work of finding the frame of one handler.
const COST_OF_A_HANDLER: usize = 16;

/// The frame checker's rules.
struct FrameChecker;

impl Rules for FrameChecker {
    const DIALECT: Dialect = Dialect {
        imitates: Imitated::FrameChecker,
        interfaces: Interfaces::Unchecked,
        stale_objects: StaleObjects::Ignored,
        compares_uninitialized: Comparable::All,
        null_tests_uninitialized: true,
        locks_uninitialized: true,
        moves_top: false,
        reads_touch: false,
    };
}

/// Verifies one method. The order of the checks is HotSpot's, since it decides between
/// `VerifyError` and `ClassFormatError`.
#[inline(always)]
pub fn check(job: MethodJob) -> Checked {
    let MethodJob { class, format, code, constants, context, memory } = job;
    let FrameCheckerMemory { frames, handlers, starts } = &mut memory.strategies.frame_checker;
    // The decoder gives both switches the opcode of `tableswitch`.
    if let Some(last) = code.instructions.last()
        && last.opcode == opcode::TABLESWITCH
        && let Some(body) = &format.body
    {
        check_final_switch(body, last.offset, context.release)?;
    }
    if let Some(faults) = &code.method.faults
        && let Some(fault) = faults.undecodable.as_ref().or(faults.handler.as_ref())
    {
        return Err(fault.clone());
    }

    let mut machine = Interpreter::<FrameChecker>::new(context, class, code, &mut memory.frame);
    machine.check_catch_types()?;
    // A scope that is the whole method has no bound inside it.
    if format.has_partial_variables
        && let Some(body) = &format.body
    {
        check_variable_ranges(code.instructions, &class.pool, body, starts)?;
    }

    frames.clear();
    if !format.stack_map.is_empty()
        && let Some(body) = &format.body
    {
        let bytes = Reader::new(format.stack_map);
        let pool = &class.pool;
        let context = &mut *machine.context;
        StackMapReader { bytes, pool, body, code, constants, context, frames }
            .read(machine.frame)?;
    }

    if let Some(faults) = &code.method.faults
        && let Some(fault) = &faults.operand
    {
        return Err(fault.clone());
    }
    let result = check_instructions(&mut machine, frames, handlers);
    if result.is_err() && machine.context.trace.is_some() {
        // If the budget ends here, the listing lacks some frames, but the fault stands.
        trace_declared_frames(&mut machine, frames).ok();
    }
    result
}

#[cold]
fn trace_declared_frames(
    machine: &mut Interpreter<FrameChecker>,
    frames: &DeclaredFrames,
) -> Checked {
    for declared in frames.all() {
        let frame = Frame {
            locals: frames.slots(declared.locals).to_vec(),
            stack: frames.slots(declared.stack).to_vec(),
            ..Frame::default()
        };
        trace(machine, declared.index as usize, frame, FrameRole::Declared)?;
    }
    Ok(())
}

#[cold]
fn trace(
    machine: &mut Interpreter<FrameChecker>,
    index: usize,
    frame: Frame,
    role: FrameRole,
) -> Checked {
    let method = machine.code.number;
    let subroutines = String::new();
    let traced = TracedFrame { method, index, node: 0, frame, dense: false, subroutines, role };
    machine.context.record(traced)
}

#[inline(always)]
fn check_instructions(
    machine: &mut Interpreter<FrameChecker>,
    frames: &DeclaredFrames,
    handlers: &mut Vec<HandlerFrame>,
) -> Checked {
    let code = machine.code;
    let count = code.instructions.len();

    // Most methods are one run that ends in a return.
    if frames.all().is_empty() && code.method.is_one_run && machine.context.trace.is_none() {
        machine.context.steps += count as u64;
        execute(machine, 0..count)?;
        return Ok(());
    }

    handlers.clear();
    let mut pass = CheckerPass {
        machine,
        frames,
        handlers,
        unchanged_locals: None,
        handlers_are_behind: false,
    };
    let mut index = 0;
    let result = pass.run(&mut index);
    // A pass that got to the end has left the index just past the last instruction.
    let last = index.min(count - 1);
    pass.machine.context.steps += last as u64 + 1;
    result.map_err(|fault| fault.at(code.instructions[last].offset))
}

/// Performs a run of instructions, as [`Interpreter::run`] does.
#[inline(never)]
fn execute(machine: &mut Interpreter<FrameChecker>, range: Range<usize>) -> Checked<usize> {
    let program = machine.code.program;
    machine.run(range, |machine, index, instruction| {
        effect::apply(machine, program, index, instruction)
    })
}

/// How control gets from the working frame to a declared one.
#[derive(Clone, Copy)]
enum Arrival {
    /// By a jump, or from the instruction before.
    Normal,
    /// By an exception of this type, which is then all that the stack holds.
    Exception(Type),
}

/// The walk over the instructions of a method that has jumps, handlers or frames.
struct CheckerPass<'p, 'i> {
    machine: &'p mut Interpreter<'i, FrameChecker>,
    frames: &'p DeclaredFrames,
    /// The handlers of the current instruction.
    handlers: &'p mut Vec<HandlerFrame>,
    /// The declared locals that the working frame still equals. That spares comparing and copying.
    unchanged_locals: Option<SlotSpan>,
    /// Whether the handlers have yet to see the working frame's locals.
    handlers_are_behind: bool,
}

impl CheckerPass<'_, '_> {
    /// Checks every instruction, dead or not. It leaves `index` where it has got to.
    #[inline(never)]
    fn run(&mut self, index: &mut usize) -> Checked {
        let code = self.machine.code;
        let is_traced = self.machine.context.trace.is_some();
        // Unless handlers or a trace look on, nothing has to be done between two runs.
        let is_watched = !code.handlers.is_empty() || is_traced;
        let mut frames_ahead = self.frames.all();
        let mut falls_through = true;

        while *index < code.instructions.len() {
            if let [declared, rest @ ..] = frames_ahead
                && declared.index as usize == *index
            {
                self.notice_changes();
                // The working frame must fit the declared one, which then takes its place.
                if falls_through {
                    self.check_fit(*declared, Arrival::Normal)?;
                }
                self.adopt(*declared)?;
                frames_ahead = rest;
            } else {
                require!(
                    falls_through,
                    FrameMissing,
                    "no frame is declared after the unconditional jump, return or throw"
                );
            }

            let this_before = self.machine.frame.this;
            if is_watched {
                self.before_run(*index)?;
            }
            // A frame may be declared where nothing jumps, so the marks do not end the run there.
            let end = match frames_ahead.first() {
                _ if is_traced => *index + 1,
                Some(next) => next.index as usize,
                None => code.instructions.len(),
            };
            *index = execute(self.machine, *index..end)?;

            let last = code.instructions[*index];
            let is_special_call = last.opcode == opcode::INVOKESPECIAL;
            if is_watched && is_special_call && code.member(last.operand).is_constructor {
                self.after_constructor(this_before)?;
            }
            self.check_jumps(last)?;
            falls_through = last.flow().falls_through();
            *index += 1;
        }

        if falls_through { Err(falls_off_end()) } else { Ok(()) }
    }

    /// Takes over the interpreter's note that the locals have changed.
    #[inline]
    fn notice_changes(&mut self) {
        if self.machine.locals_changed {
            self.machine.locals_changed = false;
            self.unchanged_locals = None;
            self.handlers_are_behind = true;
        }
    }

    /// Makes a declared frame the working one.
    fn adopt(&mut self, declared: DeclaredFrame) -> Checked {
        let frame = &mut *self.machine.frame;
        if self.unchanged_locals != Some(declared.locals) {
            frame.locals.clear();
            frame.locals.extend_from_slice(self.frames.slots(declared.locals));
            self.unchanged_locals = Some(declared.locals);
            self.handlers_are_behind = true;
            self.machine.context.spend(frame.locals.len() / COPIED_LOCALS_PER_WORK_UNIT)?;
        }
        frame.stack.clear();
        frame.stack.extend_from_slice(self.frames.slots(declared.stack));
        frame.this =
            if declared.this_uninitialized { this_flags::UNINITIALIZED } else { this_flags::NONE };
        Ok(())
    }

    /// The frame at `target`. `role` says, for the fault, why one is needed there.
    fn declared_at(&self, target: usize, role: &str) -> Checked<DeclaredFrame> {
        self.frames.at(target).ok_or_else(|| {
            let offset = self.machine.code.instructions[target].offset;
            Fault::verify(Code::FrameMissing, format!("no frame is declared at {offset}, {role}"))
        })
    }

    /// Checks the working frame against that of each place that an instruction can jump to.
    #[inline(always)]
    fn check_jumps(&mut self, instruction: Instruction) -> Checked {
        match instruction.flow() {
            Flow::Next | Flow::Exit => Ok(()),
            Flow::Branch | Flow::Jump => self.check_jump(instruction.target()),
            Flow::Switch => {
                for target in self.machine.code.switch_targets(instruction) {
                    self.check_jump(target)?;
                }
                Ok(())
            }
            Flow::Call | Flow::Ret => {
                let message = "the frame checker has no rule for jsr and ret";
                Err(Fault::verify(Code::SubroutineVersion, message))
            }
        }
    }

    fn check_jump(&mut self, target: usize) -> Checked {
        self.notice_changes();
        let declared = self.declared_at(target, "the target of the jump")?;
        self.check_fit(declared, Arrival::Normal)
    }

    /// Shows the working frame to the trace, and to the handlers if anything is new to them. A run
    /// ends wherever locals or handlers can change, so its start stands for all of it.
    #[inline(never)]
    fn before_run(&mut self, index: usize) -> Checked {
        if self.machine.context.trace.is_some() {
            let frame = self.machine.frame.clone();
            trace(self.machine, index, frame, FrameRole::Working)?;
        }
        if self.machine.code.instructions[index].is_range_edge() {
            self.find_handlers(index)?;
        }
        self.notice_changes();
        if self.handlers_are_behind {
            self.handlers_are_behind = false;
            self.check_handlers()?;
        }
        Ok(())
    }

    fn find_handlers(&mut self, index: usize) -> Checked {
        let code = self.machine.code;
        self.handlers.clear();
        for handler in code.handlers_at(index) {
            let frame = self.declared_at(handler.target as usize, "where a handler starts")?;
            self.handlers.push(HandlerFrame { frame, caught: handler.caught });
        }
        self.handlers_are_behind = true;
        self.machine.context.spend(code.handlers.len() + COST_OF_A_HANDLER * self.handlers.len())
    }

    /// A constructor that throws may have done part of its work, so handlers must also accept the
    /// locals after it.
    fn after_constructor(&mut self, this_before: u8) -> Checked {
        self.notice_changes();
        if !self.handlers_are_behind {
            return Ok(());
        }

        // If `super()` or `this()` throws, no handler may think it done.
        let this_after = self.machine.frame.this;
        let gained = this_after & !this_before;
        if gained & this_flags::INITIALIZED != 0 {
            self.machine.frame.this |= this_flags::UNINITIALIZED;
        }
        let result = self.check_handlers();
        self.machine.frame.this = this_after;
        result
    }

    fn check_handlers(&mut self) -> Checked {
        for position in 0..self.handlers.len() {
            let handler = self.handlers[position];
            self.check_fit(handler.frame, Arrival::Exception(handler.caught))?;
        }
        Ok(())
    }

    /// Fails unless the working frame is assignable to a declared one (JVMS 4.10.1.4).
    #[inline(always)]
    fn check_fit(&mut self, declared: DeclaredFrame, arrival: Arrival) -> Checked {
        let result = self.compare_frames(declared, arrival);
        if result.is_err() && self.machine.context.trace.is_some() {
            self.trace_misfit(declared, arrival).ok();
        }
        result
    }

    #[cold]
    fn trace_misfit(&mut self, declared: DeclaredFrame, arrival: Arrival) -> Checked {
        let mut frame = self.machine.frame.clone();
        if let Arrival::Exception(caught) = arrival {
            frame.stack = vec![caught];
        }
        trace(self.machine, declared.index as usize, frame, FrameRole::Misfit)
    }

    fn compare_frames(&mut self, declared: DeclaredFrame, arrival: Arrival) -> Checked {
        let frames = self.frames;
        let offset = self.machine.code.instructions[declared.index as usize].offset;
        self.machine.context.merges += 1;

        let wanted_stack = frames.slots(declared.stack);
        let height = match arrival {
            Arrival::Normal => self.machine.frame.stack.len(),
            Arrival::Exception(_) => 1,
        };
        require!(
            height == wanted_stack.len(),
            FrameMismatch,
            "the stack has {height} slots, but the frame declared at {offset} has {}",
            wanted_stack.len()
        );

        let has_same_locals = self.unchanged_locals == Some(declared.locals);
        let wanted_locals = if has_same_locals { &[] } else { frames.slots(declared.locals) };
        self.machine.context.spend(COST_OF_A_COMPARISON + height + wanted_locals.len())?;
        for (number, &wanted) in wanted_locals.iter().enumerate() {
            let actual = self.machine.frame.local(number);
            if actual != wanted && wanted != Type::TOP && !self.machine.accepts(actual, wanted)? {
                return Err(self.misfit(&format!("local {number}"), offset, actual, wanted));
            }
        }
        for (position, &wanted) in wanted_stack.iter().enumerate() {
            let actual = match arrival {
                Arrival::Normal => self.machine.frame.stack[position],
                Arrival::Exception(caught) => caught,
            };
            if wanted != Type::TOP && !self.machine.accepts(actual, wanted)? {
                return Err(self.misfit(&format!("stack slot {position}"), offset, actual, wanted));
            }
        }

        require!(
            declared.this_uninitialized
                || !self.machine.frame.this_may_be(this_flags::UNINITIALIZED),
            FrameMismatch,
            "this may be uninitialised, but no local of the frame declared at {offset} says so"
        );
        Ok(())
    }

    /// The fault that `place` does not fit the frame declared at `offset`.
    #[cold]
    fn misfit(&mut self, place: &str, offset: u16, actual: Type, wanted: Type) -> Fault {
        let mut fault = self.machine.mismatch(Code::FrameMismatch, place, actual, wanted);
        let actual = self.machine.describe(actual);
        let wanted = self.machine.describe(wanted);
        fault.message =
            format!("{place} holds {actual}, but the frame declared at {offset} wants {wanted}");
        fault
    }
}
