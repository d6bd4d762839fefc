//! What the frame checker demands of the bounds of instructions, before it looks at any type.

use crate::classfile::version::Release;
use crate::classfile::{Body, Pool, instruction, u16_at};
use crate::code::Code;
use crate::fault::{Checked, Fault, require_format};
use crate::flow::instruction::Instruction;

/// HotSpot takes a `lookupswitch` for cut off unless some byte follows its count of pairs. The JVMS
/// has no such rule. `offset` is that of the method's last instruction.
#[cold]
pub fn check_final_switch(body: &Body, offset: u16, release: Release) -> Checked {
    if release.refuses_final_empty_lookup()
        && instruction::is_final_empty_lookup(body.code, offset.into())
    {
        let message = "HotSpot refuses a lookupswitch without pairs as the last instruction";
        return Err(Fault::verify(Code::BadInstruction, message).at(offset));
    }
    Ok(())
}

/// The scope of each row of a `LocalVariableTable` starts and ends between instructions
/// (JVMS 4.7.13). The format check has seen to it that it lies within the code.
#[inline(never)]
pub fn check_variable_ranges(
    instructions: &[Instruction],
    pool: &Pool,
    body: &Body,
    starts: &mut Vec<bool>,
) -> Checked {
    const COUNT_BYTES: usize = 2;
    const ROW_BYTES: usize = 10;

    starts.clear();
    starts.resize(body.code.len() + 1, false);
    starts[body.code.len()] = true;
    for instruction in instructions {
        starts[usize::from(instruction.offset)] = true;
    }

    for table in body.attributes.named(pool, b"LocalVariableTable") {
        let (rows, _) = table[COUNT_BYTES..].as_chunks::<ROW_BYTES>();
        for row in rows {
            let start = usize::from(u16_at(row, 0));
            let end = start + usize::from(u16_at(row, 2));
            require_format!(
                starts[start] && starts[end],
                DebugTable,
                "a local variable's range, {start} to {end}, has a bound inside an instruction"
            );
        }
    }
    Ok(())
}
