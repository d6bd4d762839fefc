//! Verification by type checking (JVMS 4.10.1): one pass, against the frames that the class declares.
//!
//! It does not prove that an object implements an interface.

use super::frames::{Declared, Frames, Span};
use crate::classfile::{opcode, u16_at};
use crate::code::Code;
use crate::fault::{Checked, Fault, require, require_format};
use crate::flow::program::{Flow, Instruction};
use crate::flow::types::Type;
use crate::verify::inference::solver::falls_off_end;
use crate::verify::semantics::assign::Interfaces;
use crate::verify::semantics::context::Visit;
use crate::verify::semantics::effect;
use crate::verify::semantics::frame::this;
use crate::verify::semantics::interpreter::{
    Comparable, Dialect, Interpreter, Rules, StaleObjects,
};
use crate::verify::session::Job;

#[derive(Default)]
pub struct Scratch {
    frames: Frames,
    covering: Vec<(Declared, Type)>,
    /// For each offset, whether an instruction starts there.
    starts: Vec<bool>,
}

struct FrameChecker;

impl Rules for FrameChecker {
    const DIALECT: Dialect = Dialect {
        interfaces: Interfaces::Unchecked,
        stale_objects: StaleObjects::Ignored,
        compares_uninitialized: Comparable::All,
        null_tests_uninitialized: true,
        locks_uninitialized: true,
        moves_top: false,
        reads_touch: false,
        checks_frames: true,
    };
}

/// The order of the checks is HotSpot's, since it decides between `VerifyError` and `ClassFormatError`.
#[inline(always)]
pub fn check(job: Job) -> Checked {
    let Job { class, format, code, constants, context, scratch } = job;
    let faults = code.method.faults.as_deref();
    let refuse = |fault: Option<&Fault>| fault.cloned().map_or(Ok(()), Err);
    refuse(faults.and_then(|faults| faults.undecodable.as_ref().or(faults.handler.as_ref())))?;
    let Scratch { frames, covering, starts } = &mut scratch.strategies.checker;
    let mut machine = Interpreter::<FrameChecker>::new(context, class, code, &mut scratch.frame);
    machine.check_catch_types()?;
    if format.has_partial_variables {
        check_variable_ranges(&machine, format, starts)?;
    }
    frames.read(
        &mut super::frames::Table { class, format, code, constants, context: machine.context },
        machine.frame,
    )?;
    refuse(faults.and_then(|faults| faults.operand.as_ref()))?;

    // Most methods are one run that ends in a return.
    if frames.declared.is_empty() && code.method.is_one_run && machine.context.trace.is_none() {
        machine.context.steps += code.instructions.len() as u64;
        return execute(&mut machine, 0..code.instructions.len()).map(drop);
    }
    let mut pass = Pass {
        machine: &mut machine,
        frames,
        covering,
        unchanged_locals: None,
        handlers_are_behind: false,
    };
    let mut index = 0;
    let result = pass.run(&mut index);
    pass.machine.context.steps += code.instructions.len().min(index + 1) as u64;
    result
        .map_err(|fault| fault.at(code.instructions[index.min(code.instructions.len() - 1)].offset))
}

#[inline(never)]
fn check_variable_ranges(
    machine: &Interpreter<FrameChecker>,
    format: &crate::classfile::format::Method,
    starts: &mut Vec<bool>,
) -> Checked {
    let Some(body) = &format.body else { return Ok(()) };
    starts.clear();
    starts.resize(body.code.len() + 1, false);
    starts[body.code.len()] = true;
    machine
        .code
        .instructions
        .iter()
        .for_each(|instruction| starts[usize::from(instruction.offset)] = true);
    for table in body.attributes.named(&machine.class.pool, b"LocalVariableTable") {
        for row in table[2..].as_chunks::<10>().0 {
            let (start, length) = (usize::from(u16_at(row, 0)), usize::from(u16_at(row, 2)));
            let aligned = starts[start] && starts[start + length];
            require_format!(
                aligned,
                DebugTable,
                "a local variable's range, {start} to {}, has a bound inside an instruction",
                start + length
            );
        }
    }
    Ok(())
}

#[inline(never)]
fn execute(
    machine: &mut Interpreter<FrameChecker>,
    range: std::ops::Range<usize>,
) -> Checked<usize> {
    let program = machine.code.program;
    machine.run(range, |machine, index, instruction| {
        effect::apply(machine, program, index, instruction)
    })
}

struct Pass<'p, 'i> {
    machine: &'p mut Interpreter<'i, FrameChecker>,
    frames: &'p Frames,
    /// The frames of the handlers around the current instruction, and what each catches.
    covering: &'p mut Vec<(Declared, Type)>,
    /// The declared locals that the working frame still equals, which spares comparing and copying them.
    unchanged_locals: Option<Span>,
    handlers_are_behind: bool,
}

impl Pass<'_, '_> {
    #[inline(never)]
    fn run(&mut self, index: &mut usize) -> Checked {
        let code = self.machine.code;
        let is_traced = self.machine.context.trace.is_some();
        let watched = !code.handlers.is_empty() || is_traced;
        let mut declared = &self.frames.declared[..];
        let mut reachable = true;
        self.covering.clear();
        while *index < code.instructions.len() {
            match declared {
                [frame, rest @ ..] if frame.index as usize == *index => {
                    self.adopt(*frame, reachable)?;
                    declared = rest;
                }
                _ => {
                    require!(
                        reachable,
                        FrameMissing,
                        "no frame is declared after the unconditional jump, return or throw"
                    );
                }
            }
            let this_before = self.machine.frame.this;
            if watched {
                self.before(*index, code.instructions[*index])?;
            }
            let end = if is_traced {
                *index + 1
            } else {
                declared.first().map_or(code.instructions.len(), |frame| frame.index as usize)
            };
            *index = execute(self.machine, *index..end)?;
            let instruction = code.instructions[*index];
            if watched
                && instruction.opcode == opcode::INVOKESPECIAL
                && code.member(instruction.operand).is_constructor
            {
                self.after_constructor(this_before)?;
            }
            reachable = match instruction.flow() {
                Flow::Next => true,
                Flow::Exit => false,
                flow @ (Flow::Branch | Flow::Jump) => {
                    self.jump(instruction.target()).map(|()| flow == Flow::Branch)?
                }
                Flow::Switch => code
                    .switch_targets(instruction)
                    .try_for_each(|target| self.jump(target))
                    .map(|()| false)?,
                Flow::Call | Flow::Ret => {
                    return Err(Fault::verify(
                        Code::SubroutineVersion,
                        "the frame checker has no rule for jsr and ret",
                    ));
                }
            };
            *index += 1;
        }
        if reachable { Err(falls_off_end()) } else { Ok(()) }
    }

    #[inline]
    fn notice_changes(&mut self) {
        if std::mem::take(&mut self.machine.locals_changed) {
            self.unchanged_locals = None;
            self.handlers_are_behind = true;
        }
    }

    fn adopt(&mut self, declared: Declared, reachable: bool) -> Checked {
        self.notice_changes();
        if reachable {
            self.check_fit(declared, None, false)?;
        }
        let frame = &mut *self.machine.frame;
        if self.unchanged_locals != Some(declared.locals) {
            frame.locals.clear();
            frame.locals.extend_from_slice(self.frames.slots(declared.locals));
            self.unchanged_locals = Some(declared.locals);
            self.handlers_are_behind = true;
            self.machine.context.spend(frame.locals.len() / 4)?;
        }
        frame.stack.clear();
        frame.stack.extend_from_slice(self.frames.slots(declared.stack));
        frame.this = if declared.this_uninitialized { this::UNINITIALIZED } else { 0 };
        Ok(())
    }

    fn declared_at(&self, target: usize, role: &str) -> Checked<Declared> {
        self.frames.at(target).ok_or_else(|| {
            let offset = self.machine.code.instructions[target].offset;
            Fault::verify(Code::FrameMissing, format!("no frame is declared at {offset}, {role}"))
        })
    }

    fn jump(&mut self, target: usize) -> Checked {
        self.notice_changes();
        self.check_fit(self.declared_at(target, "the target of the jump")?, None, false)
    }

    #[inline(never)]
    fn before(&mut self, index: usize, instruction: Instruction) -> Checked {
        let code = self.machine.code;
        if self.machine.context.trace.is_some() {
            let frame = self.machine.frame.clone();
            self.machine.context.record(Visit {
                method: code.number,
                index,
                node: 0,
                frame,
                dense: false,
                subroutines: String::new(),
            })?;
        }
        if instruction.marks & Instruction::RANGE_EDGE != 0 {
            self.covering.clear();
            for handler in code.handlers.iter().filter(|handler| handler.covers(index)) {
                let declared =
                    self.declared_at(handler.target as usize, "where a handler starts")?;
                self.covering.push((declared, handler.caught));
            }
            self.machine.context.spend(code.handlers.len() + 16 * self.covering.len())?;
            self.handlers_are_behind = true;
        }
        self.notice_changes();
        if std::mem::take(&mut self.handlers_are_behind) {
            self.check_handlers(false)
        } else {
            Ok(())
        }
    }

    /// A handler must accept the locals after a constructor call too, and after `super()` may not think it done.
    fn after_constructor(&mut self, this_before: u8) -> Checked {
        self.notice_changes();
        let initialized_this = self.machine.frame.this & this::INITIALIZED != 0
            && this_before & this::INITIALIZED == 0;
        if self.handlers_are_behind { self.check_handlers(initialized_this) } else { Ok(()) }
    }

    fn check_handlers(&mut self, this_uninitialized: bool) -> Checked {
        (0..self.covering.len()).try_for_each(|handler| {
            let (declared, caught) = self.covering[handler];
            self.check_fit(declared, Some(caught), this_uninitialized)
        })
    }

    /// JVMS 4.10.1.4, `frameIsAssignable`. On the way to a handler the stack is just what was `caught`.
    fn check_fit(
        &mut self,
        declared: Declared,
        caught: Option<Type>,
        this_uninitialized: bool,
    ) -> Checked {
        let frames = self.frames;
        let offset = self.machine.code.instructions[declared.index as usize].offset;
        self.machine.context.merges += 1;
        let wanted_stack = frames.slots(declared.stack);
        let height = if caught.is_some() { 1 } else { self.machine.frame.stack.len() };
        require!(
            height == wanted_stack.len(),
            FrameMismatch,
            "the stack has {height} slots, but the frame declared at {offset} has {}",
            wanted_stack.len()
        );
        let wanted_locals = if self.unchanged_locals == Some(declared.locals) {
            &[]
        } else {
            frames.slots(declared.locals)
        };
        self.machine.context.spend(16 + height + wanted_locals.len())?;
        for (number, &wanted) in wanted_locals.iter().enumerate() {
            let actual = self.machine.frame.local(number);
            if actual != wanted && wanted != Type::TOP && !self.machine.accepts(actual, wanted)? {
                return Err(self.misfit(&format!("local {number}"), offset, actual, wanted));
            }
        }
        for (depth, &wanted) in wanted_stack.iter().enumerate() {
            let actual = caught.unwrap_or_else(|| self.machine.frame.stack[depth]);
            if wanted != Type::TOP && !self.machine.accepts(actual, wanted)? {
                return Err(self.misfit(&format!("stack slot {depth}"), offset, actual, wanted));
            }
        }
        let this_uninitialized =
            this_uninitialized || self.machine.frame.this & this::UNINITIALIZED != 0;
        require!(
            !this_uninitialized || declared.this_uninitialized,
            FrameMismatch,
            "this may be uninitialised, but no local of the frame declared at {offset} says so"
        );
        Ok(())
    }

    #[cold]
    fn misfit(&mut self, place: &str, offset: u16, actual: Type, wanted: Type) -> Fault {
        let mut fault = self.machine.mismatch(Code::FrameMismatch, place, actual, wanted);
        let [actual, wanted] = [actual, wanted].map(|side| self.machine.describe(side));
        fault.message =
            format!("{place} holds {actual}, but the frame declared at {offset} wants {wanted}");
        fault
    }
}
