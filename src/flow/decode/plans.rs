//! Decoding the common instructions from a table, with no branch that depends on which one it is.

use super::constants::member_word;
use crate::classfile::Body;
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::flow::program::{Flow, Instruction};

/// What the opcode alone says of an instruction. Each mask is zero where it does not apply.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Plan {
    instruction: Instruction,
    /// The least `max_locals`, before any local that an operand names. Out of reach if the table cannot decode it.
    locals_needed: u32,
    /// Selects the operand that is a local's number.
    local_mask: u16,
    /// Selects the operand that is a member's index in the pool.
    index_mask: u16,
    /// The bits of the member's word that matter, and what they must be.
    word_mask: u32,
    word: u32,
    length: u8,
}

const fn plan(opcode: u8) -> Plan {
    let instruction = Instruction { opcode, marks: 0, offset: 0, operand: 0 };
    let mut plan = Plan {
        instruction,
        locals_needed: 0,
        local_mask: 0,
        index_mask: 0,
        word_mask: 0,
        word: 0,
        length: 1,
    };
    match opcode {
        ILOAD_0..=ALOAD_3 | ISTORE_0..=ASTORE_3 => {
            let (general, first) =
                if opcode < ISTORE_0 { (ILOAD, ILOAD_0) } else { (ISTORE, ISTORE_0) };
            let (kind, local) = ((opcode - first) / 4, (opcode - first) as u32 % 4);
            (plan.instruction.opcode, plan.instruction.operand) =
                (general + kind, Instruction::local_operand(local as u16, local as u16));
            plan.locals_needed = local + plan.instruction.local_slots() as u32;
        }
        ILOAD..=ALOAD | ISTORE..=ASTORE | IINC => {
            (plan.local_mask, plan.locals_needed) = (0xFF, instruction.local_slots() as u32);
            plan.length = if opcode == IINC { 3 } else { 2 };
        }
        GETSTATIC..=INVOKESTATIC => {
            (plan.index_mask, plan.length) = (u16::MAX, 3);
            plan.word =
                member_word::of_tag(if opcode <= PUTFIELD { tag::FIELD } else { tag::METHOD });
            plan.word_mask = member_word::TAG
                | if opcode == INVOKESPECIAL { 0 } else { member_word::CONSTRUCTOR };
        }
        BIPUSH => plan.length = 2,
        SIPUSH => plan.length = 3,
        _ if (opcode as usize) < COUNT && matches!(OPERANDS[opcode as usize], Operands::None) => {}
        _ => plan.locals_needed = u32::MAX / 2,
    }
    if matches!(plan.instruction.flow(), Flow::Exit) {
        plan.instruction.marks = Instruction::ENDS_RUN;
    }
    plan
}

static PLANS: [Plan; 256] = {
    let mut plans = [plan(NOP); 256];
    let mut opcode = 0;
    while opcode < 256 {
        plans[opcode] = plan(opcode as u8);
        opcode += 1;
    }
    plans
};

/// The instruction as far as its opcode tells.
pub fn planned(opcode: u8) -> Instruction {
    PLANS[usize::from(opcode)].instruction
}

/// Decodes from `offset` on. Returns where it stopped: at the end, or at an instruction that is unusual or wrong.
#[inline(never)]
pub fn decode_planned(
    body: &Body,
    mut offset: usize,
    member_words: &[u32],
    out: &mut Vec<Instruction>,
) -> usize {
    let (code, end, max_locals) = (body.padded_code, body.code.len(), u32::from(body.max_locals));
    while let Some(&[opcode, high, low]) = code.get(offset..offset + 3) {
        let plan = &PLANS[usize::from(opcode)];
        let local = u32::from(u16::from(high) & plan.local_mask);
        let Some(&word) =
            member_words.get(usize::from(u16::from_be_bytes([high, low]) & plan.index_mask))
        else {
            break;
        };
        let next = offset + usize::from(plan.length);
        if (word & plan.word_mask != plan.word)
            | (plan.locals_needed + local > max_locals)
            | (next > end)
        {
            break;
        }
        let operand = plan.instruction.operand
            | Instruction::local_operand(local as u16, local as u16)
            | word & member_word::NUMBER;
        out.push(Instruction { offset: offset as u16, operand, ..plan.instruction });
        offset = next;
    }
    offset
}
