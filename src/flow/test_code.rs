//! Small methods for tests, written out instruction by instruction.

use super::budget::Budget;
use super::instruction::Instruction;
use super::program::{DecodedHandler, DecodedMethod, Program, Signature};
use super::types::Type;
use crate::fault::Checked;

/// A budget that never runs out.
pub struct Unlimited;

impl Budget for Unlimited {
    fn spend(&mut self, _: usize) -> Checked {
        Ok(())
    }

    fn check_memory(&self, _: usize) -> Checked {
        Ok(())
    }
}

/// Every instruction is marked as a join, which is never wrong.
pub fn with_operand(opcode: u8, operand: u32) -> Instruction {
    Instruction { opcode, marks: Instruction::JOIN, offset: 0, operand }
}

pub fn plain(opcode: u8) -> Instruction {
    with_operand(opcode, 0)
}

pub fn with_local(opcode: u8, local: u16) -> Instruction {
    with_operand(opcode, Instruction::local_operand(local, local))
}

pub fn handler(start: u32, end: u32, target: u32) -> DecodedHandler {
    DecodedHandler { start, end, target, caught: Type::THROWABLE }
}

pub fn one_method(instructions: &[Instruction], handlers: &[DecodedHandler]) -> Program {
    let method = DecodedMethod {
        member: 0,
        signature: Signature::default(),
        is_static: true,
        is_constructor: false,
        max_stack: 2,
        instructions: 0..instructions.len(),
        handlers: 0..handlers.len(),
        has_subroutines: false,
        is_one_run: false,
        subroutine_calls: 0..0,
        real_locals: 0..0,
        faults: None,
    };
    Program {
        methods: vec![method],
        instructions: instructions.to_vec(),
        handlers: handlers.to_vec(),
        ..Program::default()
    }
}
