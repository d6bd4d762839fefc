//! A method as the analyses see it.

use crate::classfile::{Body, opcode, u16_at};
use crate::flow::decode::MAX_LOCALS_WITHOUT_RENUMBERING;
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

    /// The pool index in an instruction that has one.
    #[inline]
    pub fn constant(&self, index: usize) -> u16 {
        let bytes = self.bytes(index);
        if bytes[0] == opcode::LDC { bytes[1].into() } else { u16_at(bytes, 1) }
    }

    /// Whether control comes to `index` only from the instruction before, and that has this opcode.
    pub fn follows(&self, index: usize, opcode: u8) -> bool {
        index > 0 && !self.code.instructions[index].is_join() && self.opcode(index - 1) == opcode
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
