//! A method as the analyses see it.

use crate::classfile::opcode::{GETSTATIC, IRETURN, LDC, OPERANDS, OperandFormat, RETURN};
use crate::classfile::{Body, u16_at};
use crate::flow::decode::MAX_LOCALS_WITHOUT_RENUMBERING;
use crate::flow::graph::{HandlerEdges, JsrEdges};
use crate::flow::program::MethodCode;

/// A method's decoded instructions, with the bytes that hold the operands which decoding drops.
#[derive(Clone, Copy)]
pub struct AnalyzedMethod<'m> {
    pub code: MethodCode<'m>,
    pub body: &'m Body<'m>,
}

impl<'m> AnalyzedMethod<'m> {
    /// The canonical opcode of the instruction at `index`.
    #[inline]
    pub fn opcode(&self, index: usize) -> u8 {
        self.code.instructions[index].opcode
    }

    /// The offset of the instruction at `index`.
    #[inline]
    pub fn offset(&self, index: usize) -> u16 {
        self.code.instructions[index].offset
    }

    /// The bytes of the code, from the instruction at `index` on.
    #[inline]
    pub fn bytes(&self, index: usize) -> &'m [u8] {
        &self.body.code[self.offset(index).into()..]
    }

    /// The opcode of the instruction at `index` as the class file has it, if it has a constant.
    #[inline]
    pub fn opcode_with_constant(&self, index: usize) -> Option<u8> {
        // This cheap test passes over most instructions without a look at their bytes.
        if self.opcode(index) != LDC && self.opcode(index) < GETSTATIC {
            return None;
        }
        Some(self.bytes(index)[0]).filter(|&opcode| has_constant(opcode))
    }

    /// The pool index in an instruction that has one.
    #[inline]
    pub fn constant(&self, index: usize) -> u16 {
        let bytes = self.bytes(index);
        if bytes[0] == LDC { bytes[1].into() } else { u16_at(bytes, 1) }
    }

    /// Whether control comes to `index` only from the instruction before, and that has this opcode.
    pub fn follows(&self, index: usize, opcode: u8) -> bool {
        index > 0 && !self.code.instructions[index].is_join() && self.opcode(index - 1) == opcode
    }

    /// Whether the handler with this number can go on to return, or to try again. One that can only
    /// throw, like that of try-with-resources, guards nothing.
    pub fn handler_recovers(&self, number: usize) -> bool {
        let start = self.code.handlers[number].start as usize;
        let target = self.code.handlers[number].target as usize;
        let reached = self.code.reachable_from(&[target], JsrEdges::Over, HandlerEdges::Ignored);
        let tries_again = start != target && reached.contains(start);
        tries_again || reached.ones().any(|index| matches!(self.opcode(index), IRETURN..=RETURN))
    }

    /// How many of its instructions have this canonical opcode.
    pub fn count_of(&self, opcode: u8) -> usize {
        self.code.instructions.iter().filter(|instruction| instruction.opcode == opcode).count()
    }

    /// A number of locals that is enough for every dense number in its instructions.
    pub fn local_count(&self) -> usize {
        // A small `max_locals` is close enough, and spares a pass over the code.
        if self.body.max_locals <= MAX_LOCALS_WITHOUT_RENUMBERING {
            return self.body.max_locals.into();
        }
        self.code.used_local_count()
    }
}

/// Whether an instruction has an index into the constant pool.
#[inline]
fn has_constant(opcode: u8) -> bool {
    use OperandFormat::*;
    matches!(
        OPERANDS[usize::from(opcode)],
        NarrowConstant
            | Constant
            | Field
            | Method
            | InterfaceMethod
            | CallSite
            | Class
            | Dimensions
    )
}
