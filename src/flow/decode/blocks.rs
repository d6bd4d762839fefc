//! Turns the offsets of jumps and handlers into instruction indices, and marks where blocks start.

use super::decoder::{Decoder, OffsetIndex};
use crate::classfile::instruction::{self, Switch};
use crate::classfile::opcode::{ASTORE, IINC, INVOKESPECIAL, ISTORE, NEW};
use crate::classfile::{Body, RawHandler, version};
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::instruction::{Flow, Instruction};
use crate::flow::program::{DecodedHandler, DecodedMethod, SubroutineCall, index_of};
use crate::flow::types::Type;

impl Decoder<'_, '_> {
    /// Gives each of the method's jumps its target. One that is wrong stays as it is.
    #[inline(never)]
    pub(super) fn resolve_jumps(&mut self, method: &mut DecodedMethod, body: &Body) {
        let program = &mut *self.program;
        let instructions = &mut program.instructions[method.instructions.clone()];
        self.memory.indices.fill(instructions, body.code.len());

        let mut resolver = JumpResolver {
            code: body.code,
            major: self.class.major,
            indices: &self.memory.indices,
            instructions,
            long_operands: &mut program.long_operands,
            subroutine_calls: &mut program.subroutine_calls,
        };
        for &index in &self.memory.jumps {
            if let Err(fault) = resolver.resolve(method, index) {
                let offset = resolver.instructions[index].offset;
                method.faults_mut().operand.get_or_insert(fault.at(offset));
                resolver.forget_targets(index);
            }
        }

        method.subroutine_calls.end = program.subroutine_calls.len();
        program.subroutine_calls[method.subroutine_calls.clone()].sort_unstable();
    }

    /// Adds the method's handlers to the program. One that is wrong is left out.
    #[inline(never)]
    pub(super) fn resolve_handlers(&mut self, method: &mut DecodedMethod, body: &Body) {
        let instructions = &mut self.program.instructions[method.instructions.clone()];
        for raw in body.handlers() {
            let Some(mut handler) = locate_handler(raw, instructions, body.code.len()) else {
                method.faults_mut().handler.get_or_insert(misaligned_handler(raw));
                continue;
            };
            start_block(instructions, handler.target as usize, Instruction::JOIN);
            start_block(instructions, handler.start as usize, Instruction::RANGE_EDGE);
            start_block(instructions, handler.end as usize, Instruction::RANGE_EDGE);

            // A `catch_type` of zero names no class, and catches anything.
            if let Some(class) =
                self.constants.class(&self.class.pool, raw.catch_type, self.hierarchy)
            {
                handler.caught = class;
            }
            self.program.handlers.push(handler);
        }
        method.handlers.end = self.program.handlers.len();

        // Handlers must see each change of the locals. `new` and constructors make one too, when a
        // local holds their uninitialised object.
        for instruction in instructions {
            if matches!(instruction.opcode, ISTORE..=ASTORE | IINC | NEW | INVOKESPECIAL) {
                instruction.marks |= Instruction::ENDS_RUN;
            }
        }
    }
}

/// A handler for any exception, with the bounds of `raw`, if each of them is between instructions.
#[inline]
fn locate_handler(
    raw: RawHandler,
    instructions: &[Instruction],
    code_length: usize,
) -> Option<DecodedHandler> {
    let start = index_of(instructions, raw.start.into())?;
    let target = index_of(instructions, raw.target.into())?;
    // The end is exclusive, so it alone may be the length of the code (JVMS 4.7.3).
    let end = if usize::from(raw.end) == code_length {
        instructions.len()
    } else {
        index_of(instructions, raw.end.into())?
    };
    Some(DecodedHandler {
        start: start as u32,
        end: end as u32,
        target: target as u32,
        caught: Type::THROWABLE,
    })
}

#[cold]
fn misaligned_handler(raw: RawHandler) -> Fault {
    let RawHandler { start, end, target, .. } = raw;
    let message =
        format!("the handler at {target} for {start} to {end} has a bound inside an instruction");
    Fault::format(Code::ExceptionTable, message)
}

/// Marks the instruction at `index`, which may be just past the last, and ends the run before it.
#[inline]
fn start_block(instructions: &mut [Instruction], index: usize, mark: u8) {
    if let Some(first) = instructions.get_mut(index) {
        first.marks |= mark;
    }
    if index > 0 {
        instructions[index - 1].marks |= Instruction::ENDS_RUN;
    }
}

/// The parts of one method that resolving its jumps reads and writes.
struct JumpResolver<'r> {
    code: &'r [u8],
    major: u16,
    indices: &'r OffsetIndex,
    instructions: &'r mut [Instruction],
    long_operands: &'r mut Vec<u32>,
    subroutine_calls: &'r mut Vec<SubroutineCall>,
}

impl JumpResolver<'_> {
    #[inline(always)]
    fn resolve(&mut self, method: &mut DecodedMethod, index: usize) -> Checked {
        let instruction = self.instructions[index];
        let operand = match instruction.flow() {
            // Its operand is a local. It is listed with the jumps only to be marked.
            Flow::Ret => instruction.operand,
            Flow::Switch => self.resolve_switch(instruction.offset)?,
            _ => self.mark_target(instruction.operand)?,
        };
        self.instructions[index].operand = operand;
        self.instructions[index].marks |= Instruction::ENDS_RUN;

        if matches!(instruction.flow(), Flow::Call | Flow::Ret) {
            require!(
                self.major < version::JAVA_7,
                SubroutineVersion,
                "jsr and ret are not allowed from version 51"
            );
            method.has_subroutines = true;
            // The rules for each of the two read the frame at the other, so both must keep one.
            start_block(self.instructions, index, Instruction::JOIN);
        }
        if instruction.flow() == Flow::Call {
            self.subroutine_calls.push(SubroutineCall { subroutine: operand, jsr: index as u32 });
            // A `ret` leads here.
            start_block(self.instructions, index + 1, Instruction::JOIN);
        }
        Ok(())
    }

    /// Leaves a switch that could not be resolved with no targets, so that its edges can be listed.
    #[cold]
    fn forget_targets(&mut self, index: usize) {
        if self.instructions[index].flow() == Flow::Switch {
            self.instructions[index].operand = self.long_operands.len() as u32;
            self.long_operands.push(0);
        }
    }

    /// Marks the instruction at `offset` as a join, and returns its index.
    #[inline]
    fn mark_target(&mut self, offset: u32) -> Checked<u32> {
        let Some(target) = self.indices.find(self.instructions, offset) else {
            // A jump to before the code has wrapped, and is shown as negative.
            let message = format!("the jump to {} does not land on an instruction", offset as i32);
            return Err(Fault::verify(Code::BadTarget, message));
        };
        start_block(self.instructions, target, Instruction::JOIN);
        Ok(target as u32)
    }

    /// Adds the switch's targets to the long operands, and returns their place there.
    fn resolve_switch(&mut self, offset: u16) -> Checked<u32> {
        let bytes = instruction::at(self.code, offset.into()).unwrap_or_default();
        let switch = Switch::new(bytes, offset.into());
        require!(
            self.major >= version::JAVA_7 || switch.padding.iter().all(|&byte| byte == 0),
            BadOperand,
            "a switch's padding must be zero before version 51"
        );
        let keys_ascend = switch.arms().map(|arm| arm.key).is_sorted_by(|low, high| low < high);
        require!(keys_ascend, BadOperand, "the keys of lookupswitch do not ascend");

        let mut targets = Vec::new();
        for target in switch.arms().map(|arm| arm.target).chain([switch.default_target()]) {
            targets.push(self.mark_target(target as u32)?);
        }
        // Types flow alike along all cases, so one edge for each target is enough.
        targets.sort_unstable();
        targets.dedup();

        let place = self.long_operands.len();
        self.long_operands.push(targets.len() as u32);
        self.long_operands.extend(targets);
        Ok(place as u32)
    }
}
