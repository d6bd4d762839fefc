//! Decodes the common instructions from a table, with no branch on which instruction it is.
//!
//! This repeats a part of `operands`, for speed alone: the processor cannot predict the next
//! opcode, and even so decoding is a tenth of a scan (`docs/performance.md`). It only ever accepts.
//! At an instruction that is unusual or wrong it stops, and `operands` decodes that one.

use super::constants::member_word;
use crate::classfile::Body;
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::flow::instruction::{Flow, Instruction};

/// What the opcode alone says of an instruction. Each mask is zero where it does not apply, so the
/// same arithmetic serves every row. The alignment keeps a row within one cache line.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct OpcodeRow {
    /// The canonical opcode and the marks, and the operand of a short form such as `iload_0`.
    template: Instruction,
    /// The least `max_locals`, to which the number in an operand byte is added.
    locals_needed: u32,
    /// Selects the operand byte that is a local's number.
    local_mask: u16,
    /// Selects the operand that is a member's index in the pool.
    index_mask: u16,
    /// The bits of that member's [`member_word`] that matter.
    word_mask: u32,
    /// What those bits must be.
    word: u32,
    length: u8,
}

/// No method has this many locals, so the test of `max_locals` also stops at an opcode that the
/// table cannot decode. Adding a local's number to it does not overflow.
const NOT_IN_THE_TABLE: u32 = u32::MAX / 2;

static ROWS: [OpcodeRow; 256] = {
    let mut rows = [row_of(NOP); 256];
    let mut opcode = 0;
    while opcode < rows.len() {
        rows[opcode] = row_of(opcode as u8);
        opcode += 1;
    }
    rows
};

const fn row_of(opcode: u8) -> OpcodeRow {
    let mut row = OpcodeRow {
        template: template_of(opcode),
        locals_needed: 0,
        local_mask: 0,
        index_mask: 0,
        word_mask: 0,
        word: 0,
        length: 1,
    };
    let local_slots = row.template.local_slots() as u32;
    match opcode {
        ILOAD_0..=ALOAD_3 | ISTORE_0..=ASTORE_3 => {
            row.locals_needed = row.template.real_local() as u32 + local_slots;
        }
        ILOAD..=ALOAD | ISTORE..=ASTORE | IINC => {
            row.local_mask = u8::MAX as u16;
            row.locals_needed = local_slots;
            row.length = if opcode == IINC { 3 } else { 2 };
        }
        GETSTATIC..=INVOKESTATIC => {
            let wanted = if opcode <= PUTFIELD { tag::FIELD } else { tag::METHOD };
            row.index_mask = u16::MAX;
            row.word = member_word::of_tag(wanted);
            row.word_mask = member_word::TAG;
            // Only `invokespecial` may name a constructor.
            if opcode != INVOKESPECIAL {
                row.word_mask |= member_word::CONSTRUCTOR;
            }
            row.length = 3;
        }
        BIPUSH => row.length = 2,
        SIPUSH => row.length = 3,
        _ if (opcode as usize) < COUNT
            && matches!(OPERANDS[opcode as usize], OperandFormat::None) => {}
        _ => row.locals_needed = NOT_IN_THE_TABLE,
    }
    row
}

const fn template_of(opcode: u8) -> Instruction {
    let canonical = match opcode {
        ILOAD_0..=ALOAD_3 => return short_form(ILOAD, opcode - ILOAD_0),
        ISTORE_0..=ASTORE_3 => return short_form(ISTORE, opcode - ISTORE_0),
        LDC_W | LDC2_W => LDC,
        GOTO_W => GOTO,
        JSR_W => JSR,
        LOOKUPSWITCH => TABLESWITCH,
        NEWARRAY => ANEWARRAY,
        _ => opcode,
    };
    let marks = if matches!(Flow::of(opcode), Flow::Exit) { Instruction::ENDS_RUN } else { 0 };
    Instruction { opcode: canonical, marks, offset: 0, operand: 0 }
}

/// The short forms come kind by kind, each for the locals 0 to 3.
const fn short_form(first_general: u8, position: u8) -> Instruction {
    const LOCALS: u8 = 4;
    let local = (position % LOCALS) as u16;
    Instruction {
        opcode: first_general + position / LOCALS,
        marks: 0,
        offset: 0,
        operand: Instruction::local_operand(local, local),
    }
}

/// The instruction as far as its opcode tells.
#[inline]
pub fn template(opcode: u8) -> Instruction {
    ROWS[usize::from(opcode)].template
}

/// Decodes from `offset` on. Returns where it stopped: at the end of the code, or at an instruction
/// that is unusual or wrong.
#[inline(never)]
pub fn decode_common(
    body: &Body,
    mut offset: usize,
    member_words: &[u32],
    decoded: &mut Vec<Instruction>,
) -> usize {
    let code = body.padded_code;
    let end = body.code.len();
    let max_locals = u32::from(body.max_locals);

    // Two bytes are read after every opcode, whether they are its operands or not.
    while let Some(&[opcode, high, low]) = code.get(offset..offset + 3) {
        let row = &ROWS[usize::from(opcode)];
        let local = u16::from(high) & row.local_mask;
        // An instruction without a member reads the word of constant 0, which is zero.
        let constant = u16::from_be_bytes([high, low]) & row.index_mask;
        let Some(&word) = member_words.get(usize::from(constant)) else { break };
        let next = offset + usize::from(row.length);

        let has_wrong_member = word & row.word_mask != row.word;
        let has_wrong_local = row.locals_needed + u32::from(local) > max_locals;
        let is_cut_off = next > end;
        // `|` makes these one branch, where `||` would make three.
        if has_wrong_member | has_wrong_local | is_cut_off {
            break;
        }

        // At most one of the three is not zero.
        let operand = row.template.operand
            | Instruction::local_operand(local, local)
            | (word & member_word::NUMBER);
        decoded.push(Instruction { offset: offset as u16, operand, ..row.template });
        offset = next;
    }
    offset
}
