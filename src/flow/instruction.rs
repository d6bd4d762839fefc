//! One decoded instruction, and where control goes after it.

use std::ops::Range;

use super::types::Type;
use crate::classfile::opcode::*;

/// An instruction in eight bytes, with its operand resolved.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Instruction {
    /// The canonical opcode: `iload_0` and `wide iload` are `iload`, `goto_w` is `goto`, any `ldc`
    /// is `ldc`, `newarray` is `anewarray`, and `lookupswitch` is `tableswitch`.
    pub opcode: u8,
    /// Any of [`Self::JOIN`], [`Self::RANGE_EDGE`] and [`Self::ENDS_RUN`].
    pub marks: u8,
    /// Where the instruction starts in the method's bytes.
    pub offset: u16,
    /// By opcode: a type, a jump's target, a local's two numbers, the number of a member, or a
    /// place among the program's long operands.
    pub operand: u32,
}

/// A local's operand has its real number in the low half, and its dense number in the high half.
const DENSE_LOCAL_SHIFT: u32 = 16;

impl Instruction {
    /// Control can arrive from elsewhere, so the solver keeps a state here. `jsr` and `ret` count
    /// too, because each reads the other's state.
    pub const JOIN: u8 = 1;
    /// A handler's range starts or ends here.
    pub const RANGE_EDGE: u8 = 2;
    /// Some instruction other than the next may have to see the frame after this one. Up to here,
    /// code runs in one tight loop.
    pub const ENDS_RUN: u8 = 4;

    /// Whether it has the mark [`Self::JOIN`].
    #[inline]
    pub fn is_join(self) -> bool {
        self.marks & Self::JOIN != 0
    }

    /// Whether it has the mark [`Self::RANGE_EDGE`].
    #[inline]
    pub fn is_range_edge(self) -> bool {
        self.marks & Self::RANGE_EDGE != 0
    }

    /// Whether it has the mark [`Self::ENDS_RUN`].
    #[inline]
    pub fn ends_run(self) -> bool {
        self.marks & Self::ENDS_RUN != 0
    }

    /// Whether a join, or a change of handlers, sets it apart from the instruction before.
    #[inline]
    pub fn starts_block(self) -> bool {
        self.marks & (Self::JOIN | Self::RANGE_EDGE) != 0
    }

    /// The type that `ldc` loads, or that `new`, `anewarray`, `checkcast` or `instanceof` names.
    #[inline]
    pub fn type_operand(self) -> Type {
        Type::from_bits(self.operand)
    }

    /// Where a jump or `jsr` leads, as an index into the method's instructions.
    #[inline]
    pub fn target(self) -> usize {
        self.operand as usize
    }

    /// The operand of an instruction that names a local.
    #[inline]
    pub const fn local_operand(real: u16, dense: u16) -> u32 {
        (dense as u32) << DENSE_LOCAL_SHIFT | real as u32
    }

    /// The number of its local, as the class file has it.
    #[inline]
    pub const fn real_local(self) -> u16 {
        self.operand as u16
    }

    /// The number of its local among those that the method uses. That keeps frames small, whatever
    /// `max_locals` is.
    #[inline]
    pub fn dense_local(self) -> u16 {
        (self.operand >> DENSE_LOCAL_SHIFT) as u16
    }

    /// How many locals it reads or writes.
    #[inline]
    pub const fn local_slots(self) -> u16 {
        match self.opcode {
            LLOAD | DLOAD | LSTORE | DSTORE => 2,
            ILOAD..=ALOAD | ISTORE..=ASTORE | IINC | RET => 1,
            _ => 0,
        }
    }

    /// The dense numbers of the locals that it reads or writes. Empty if it has no local.
    #[inline]
    pub fn dense_locals(self) -> Range<usize> {
        let first = usize::from(self.dense_local());
        first..first + usize::from(self.local_slots())
    }

    /// Whether it pops a value into a local.
    #[inline]
    pub fn is_store(self) -> bool {
        matches!(self.opcode, ISTORE..=ASTORE)
    }

    /// Where control goes after it.
    #[inline]
    pub const fn flow(self) -> Flow {
        Flow::of(self.opcode)
    }
}

/// Where control goes after an instruction, exceptions aside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// To the next instruction.
    Next,
    /// To its target, or to the next instruction.
    Branch,
    /// To its target.
    Jump,
    /// To one of its cases.
    Switch,
    /// Into a subroutine, by `jsr`.
    Call,
    /// Out of a subroutine, by `ret`.
    Ret,
    /// Nowhere, since the instruction returns or throws.
    Exit,
}

impl Flow {
    /// The flow of any opcode, canonical or not. For `wide`, ask about the opcode after it.
    #[inline]
    pub const fn of(opcode: u8) -> Self {
        FLOWS[opcode as usize]
    }

    /// Whether control can go straight on to the next instruction.
    #[inline]
    pub fn falls_through(self) -> bool {
        matches!(self, Self::Next | Self::Branch)
    }
}

const FLOWS: [Flow; 256] = {
    let mut flows = [Flow::Next; 256];
    let mut opcode = 0;
    while opcode < COUNT {
        flows[opcode] = match opcode as u8 {
            IFEQ..=IF_ACMPNE | IFNULL | IFNONNULL => Flow::Branch,
            GOTO | GOTO_W => Flow::Jump,
            TABLESWITCH | LOOKUPSWITCH => Flow::Switch,
            JSR | JSR_W => Flow::Call,
            RET => Flow::Ret,
            IRETURN..=RETURN | ATHROW => Flow::Exit,
            _ => Flow::Next,
        };
        opcode += 1;
    }
    flows
};
