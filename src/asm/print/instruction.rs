//! Showing one instruction.

use super::constants::Constants;
use super::words;
use crate::asm::vocabulary::Slot;
use crate::classfile::instruction::{self, Switch};
use crate::classfile::opcode::{self, Operands};
use crate::classfile::{ClassFile, i32_at, u16_at};

/// The instruction at `offset` on one line, or its first byte if it is illegal or cut off.
pub(crate) fn instruction_text(class: &ClassFile, code: &[u8], offset: usize) -> String {
    match instruction::at(code, offset) {
        Some(bytes) => {
            lines(bytes, offset, &Constants::readable(class), |target| format!("L{target}"))
                .join(" ")
        }
        None => {
            format!(".bytes {}", words::hex(code.get(offset).map_or(&[], std::slice::from_ref)))
        }
    }
}

/// Whether the bytes that the text leaves out are zero, as the assembler will write them.
pub fn has_clean_padding(bytes: &[u8], offset: usize) -> bool {
    let padding = match bytes[0] {
        opcode::TABLESWITCH | opcode::LOOKUPSWITCH => Switch::new(bytes, offset).padding,
        opcode::INVOKEINTERFACE => &bytes[4..],
        opcode::INVOKEDYNAMIC => &bytes[3..],
        _ => &[],
    };
    padding.iter().all(|&byte| byte == 0)
}

/// One line, and for a switch one more for each case. `bytes` come from [`instruction::at`].
pub fn lines(
    bytes: &[u8],
    offset: usize,
    constants: &Constants,
    label: impl Fn(i64) -> String,
) -> Vec<String> {
    let mnemonic = opcode::mnemonic(bytes[0]);
    let operands = opcode::OPERANDS[usize::from(bytes[0])];
    let target = |jump: i32| label(offset as i64 + i64::from(jump));
    let constant = |index| constants.operand(index, Slot::of_instruction(bytes[0], operands));
    let shown = match operands {
        Operands::None => return vec![mnemonic],
        Operands::TableSwitch | Operands::LookupSwitch => {
            return switch_lines(
                mnemonic,
                &Switch::new(bytes, offset),
                operands == Operands::TableSwitch,
                target,
            );
        }
        Operands::Byte => (bytes[1] as i8).to_string(),
        Operands::Short => (u16_at(bytes, 1) as i16).to_string(),
        Operands::Local => bytes[1].to_string(),
        Operands::Increment => format!("{} {}", bytes[1], bytes[2] as i8),
        Operands::Wide if bytes[1] == opcode::IINC => {
            format!("iinc {} {}", u16_at(bytes, 2), u16_at(bytes, 4) as i16)
        }
        Operands::Wide => format!("{} {}", opcode::mnemonic(bytes[1]), u16_at(bytes, 2)),
        Operands::Branch => target((u16_at(bytes, 1) as i16).into()),
        Operands::WideBranch => target(i32_at(bytes, 1)),
        Operands::ArrayKind => {
            opcode::array_kind(bytes[1]).map_or_else(|| bytes[1].to_string(), |kind| kind.0.into())
        }
        Operands::NarrowConstant => constant(bytes[1].into()),
        Operands::InterfaceMethod | Operands::Dimensions => {
            format!("{} {}", constant(u16_at(bytes, 1)), bytes[3])
        }
        Operands::Constant
        | Operands::Field
        | Operands::Method
        | Operands::CallSite
        | Operands::Class => constant(u16_at(bytes, 1)),
    };
    vec![format!("{mnemonic} {shown}")]
}

fn switch_lines(
    mnemonic: String,
    switch: &Switch,
    is_table: bool,
    target: impl Fn(i32) -> String,
) -> Vec<String> {
    let mut lines = match switch.cases().next() {
        Some((low, _)) if is_table => vec![format!("{mnemonic} {low}")],
        _ => vec![mnemonic],
    };
    let case =
        |(key, jump)| if is_table { target(jump) } else { format!("{key} : {}", target(jump)) };
    lines.extend(switch.cases().map(case));
    lines.push(format!("default : {}", target(switch.default_jump())));
    lines
}
