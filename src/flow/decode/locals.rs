//! Dense numbers for locals, so that a method that uses local 60,000 does not get frames that long.

use crate::flow::instruction::Instruction;
use crate::flow::program::{DecodedMethod, Program};

/// Up to this `max_locals`, renumbering would cost more than it saves, so dense numbers are the
/// real ones.
pub const MAX_LOCALS_WITHOUT_RENUMBERING: u16 = 64;

/// Numbers the locals that a method uses, in their order. So arguments keep their numbers, and the
/// two slots of a long stay neighbours.
#[inline(never)]
pub fn renumber_locals(program: &mut Program, method: &mut DecodedMethod) {
    let receiver_slots = if method.is_static { 0 } else { 1 };
    let argument_slots = receiver_slots + program.argument_slots(method.signature) as u16;
    let instructions = &mut program.instructions[method.instructions.clone()];

    // Arguments count as used even if they are not, because the entry frame has them all.
    let mut used: Vec<u16> = (0..argument_slots).collect();
    for instruction in instructions.iter() {
        for slot in 0..instruction.local_slots() {
            used.push(instruction.real_local() + slot);
        }
    }
    used.sort_unstable();
    used.dedup();

    for instruction in instructions {
        if instruction.local_slots() > 0 {
            let real = instruction.real_local();
            let dense = used.partition_point(|&local| local < real);
            instruction.operand = Instruction::local_operand(real, dense as u16);
        }
    }
    program.real_locals.extend(used);
    method.real_locals.end = program.real_locals.len();
}
