//! Encoding instructions (JVMS 6.5).
//!
//! Each instruction has its final length as soon as it is added, because a jump is never widened.
//! So the offset of a label is known where the label stands, and [`CodeBuilder::link`] only has to
//! fill in the distances.

use super::bytes::put_u16;
use crate::classfile::instruction::padding;
use crate::classfile::opcode::{self, OperandFormat};

/// The code of a method, built an instruction at a time. `L` is the caller's name for the target of
/// a jump.
pub struct CodeBuilder<L> {
    bytes: Vec<u8>,
    jumps: Vec<PendingJump<L>>,
}

/// A distance that is filled in once every label has its offset.
pub struct PendingJump<L> {
    pub target: L,
    /// The offset of the instruction that jumps, from which the distance counts.
    pub from: usize,
    /// Whether the distance has 32 bits, and not 16.
    pub is_wide: bool,
    /// Where the distance goes in the code.
    operand: usize,
}

/// How an instruction is to name its local variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LocalForm {
    /// In the fewest bytes, so with an opcode such as `iload_0` where there is one.
    Shortest,
    /// In an operand, after `wide` only where that is needed.
    Explicit,
    /// After `wide`, whether that is needed or not.
    Wide,
}

/// One key of a `lookupswitch`, and where it leads.
pub struct LookupArm<L> {
    pub key: i32,
    pub target: L,
}

impl<L> Default for CodeBuilder<L> {
    fn default() -> Self {
        Self { bytes: Vec::new(), jumps: Vec::new() }
    }
}

impl<L> CodeBuilder<L> {
    /// The offset that the next instruction will have.
    pub fn offset(&self) -> usize {
        self.bytes.len()
    }

    /// Adds bytes as they are, whether they are instructions or not.
    pub fn raw(&mut self, bytes: &[u8]) {
        self.bytes.extend(bytes);
    }

    /// Adds an instruction without operands.
    pub fn plain(&mut self, opcode: u8) {
        self.bytes.push(opcode);
    }

    /// Adds `sipush`, or else `bipush` or `newarray` with the low byte of `number`.
    pub fn number(&mut self, opcode: u8, number: i16) {
        self.bytes.push(opcode);
        if opcode == opcode::SIPUSH {
            self.bytes.extend(number.to_be_bytes());
        } else {
            self.bytes.push(number as u8);
        }
    }

    /// Adds a load, a store or `ret`, given by its general opcode.
    pub fn local(&mut self, opcode: u8, local: u16, form: LocalForm) {
        if form == LocalForm::Shortest
            && let Some(short) = opcode::short_form(opcode, local)
        {
            self.bytes.push(short);
        } else if form != LocalForm::Wide
            && let Ok(local) = u8::try_from(local)
        {
            self.bytes.extend([opcode, local]);
        } else {
            self.bytes.extend([opcode::WIDE, opcode]);
            put_u16(&mut self.bytes, local);
        }
    }

    /// Adds `iinc`.
    pub fn increment(&mut self, local: u16, step: i16, form: LocalForm) {
        if form != LocalForm::Wide
            && let Ok(local) = u8::try_from(local)
            && let Ok(step) = i8::try_from(step)
        {
            self.bytes.extend([opcode::IINC, local, step.cast_unsigned()]);
        } else {
            self.bytes.extend([opcode::WIDE, opcode::IINC]);
            put_u16(&mut self.bytes, local);
            self.bytes.extend(step.to_be_bytes());
        }
    }

    /// Adds an instruction whose only operand is a pool index. An `ldc` becomes `ldc_w` if the
    /// index does not fit a byte.
    pub fn constant(&mut self, opcode: u8, index: u16) {
        match opcode {
            opcode::LDC => match u8::try_from(index) {
                Ok(index) => self.bytes.extend([opcode, index]),
                Err(_) => self.put_with_index(opcode::LDC_W, index),
            },
            opcode::INVOKEDYNAMIC => {
                self.put_with_index(opcode, index);
                self.bytes.extend([0, 0]);
            }
            _ => self.put_with_index(opcode, index),
        }
    }

    /// Adds `invokeinterface`. The count should be the slots of the receiver and the arguments.
    pub fn invoke_interface(&mut self, method: u16, count: u8) {
        self.put_with_index(opcode::INVOKEINTERFACE, method);
        self.bytes.extend([count, 0]);
    }

    /// Adds `multianewarray`.
    pub fn new_multi_array(&mut self, class: u16, dimensions: u8) {
        self.put_with_index(opcode::MULTIANEWARRAY, class);
        self.bytes.push(dimensions);
    }

    /// Adds a branch, `goto` or `jsr`.
    pub fn jump(&mut self, opcode: u8, target: L) {
        let from = self.offset();
        self.bytes.push(opcode);
        if opcode::operand_format(opcode) == OperandFormat::WideBranch {
            self.put_wide_distance(from, target);
        } else {
            self.jumps.push(PendingJump { target, from, is_wide: false, operand: self.offset() });
            self.bytes.extend([0; 2]);
        }
    }

    /// Adds a `tableswitch`. In valid code there is a target for each key from `low` to `high`.
    pub fn table_switch(&mut self, low: i32, high: i32, default: L, targets: Vec<L>) {
        let from = self.offset();
        self.start_switch(opcode::TABLESWITCH, default);
        self.bytes.extend(low.to_be_bytes());
        self.bytes.extend(high.to_be_bytes());
        for target in targets {
            self.put_wide_distance(from, target);
        }
    }

    /// Adds a `lookupswitch`. In valid code there are `count` arms, sorted by key.
    pub fn lookup_switch(&mut self, count: i32, default: L, arms: Vec<LookupArm<L>>) {
        let from = self.offset();
        self.start_switch(opcode::LOOKUPSWITCH, default);
        self.bytes.extend(count.to_be_bytes());
        for arm in arms {
            self.bytes.extend(arm.key.to_be_bytes());
            self.put_wide_distance(from, arm.target);
        }
    }

    /// Finishes the code, with the distance that `distance_of` gives for each jump. A jump that is
    /// not wide keeps the low 16 bits.
    pub fn link<E>(
        mut self,
        distance_of: impl Fn(&PendingJump<L>) -> Result<i32, E>,
    ) -> Result<Vec<u8>, E> {
        for jump in &self.jumps {
            let distance = distance_of(jump)?.to_be_bytes();
            let stored = if jump.is_wide { &distance[..] } else { &distance[2..] };
            self.bytes[jump.operand..][..stored.len()].copy_from_slice(stored);
        }
        Ok(self.bytes)
    }

    fn put_with_index(&mut self, opcode: u8, index: u16) {
        self.bytes.push(opcode);
        put_u16(&mut self.bytes, index);
    }

    fn start_switch(&mut self, opcode: u8, default: L) {
        let from = self.offset();
        self.bytes.push(opcode);
        self.bytes.resize(self.offset() + padding(from), 0);
        self.put_wide_distance(from, default);
    }

    fn put_wide_distance(&mut self, from: usize, target: L) {
        self.jumps.push(PendingJump { target, from, is_wide: true, operand: self.offset() });
        self.bytes.extend([0; 4]);
    }
}
