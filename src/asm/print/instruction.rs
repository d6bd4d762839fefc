//! Showing one instruction.

use super::constants::ConstantPrinter;
use super::labels::label_name;
use super::words;
use crate::asm::vocabulary::ConstantSyntax;
use crate::classfile::ClassFile;
use crate::classfile::instruction::{Operand, RawInstruction, Switch};
use crate::classfile::opcode;

/// The instruction at `offset` on one line, or its first byte if it is illegal or cut off.
pub fn instruction_text(class: &ClassFile, code: &[u8], offset: usize) -> String {
    let Some(instruction) = RawInstruction::decode(code, offset) else {
        let first_byte = code.get(offset).map_or(&[][..], std::slice::from_ref);
        return format!(".bytes {}", words::hex(first_byte));
    };
    instruction_lines(&instruction, &ConstantPrinter::readable(class), &label_name).join(" ")
}

/// Shows an instruction on one line, and a switch with one more for each of its arms. `label` names
/// the offset that a jump leads to.
pub fn instruction_lines(
    instruction: &RawInstruction,
    constants: &ConstantPrinter,
    label: &dyn Fn(i64) -> String,
) -> Vec<String> {
    let opcode = instruction.opcode;
    let mnemonic = opcode::mnemonic(opcode);
    let constant = |index| constants.operand(index, ConstantSyntax::of_instruction(opcode));
    let operands = match instruction.operand {
        Operand::None => return vec![mnemonic],
        Operand::Local(_) if opcode::expand_short_form(opcode).is_some() => return vec![mnemonic],
        Operand::Switch(switch) => return switch_lines(opcode, &switch, label),
        Operand::Number(number) => number.to_string(),
        Operand::Local(local) => local.to_string(),
        Operand::Increment { local, step } => format!("{local} {step}"),
        Operand::Jump(target) => label(target),
        Operand::Constant(index) => constant(index),
        Operand::InterfaceMethod { method, count } => format!("{} {count}", constant(method)),
        Operand::Dimensions { class, dimensions } => format!("{} {dimensions}", constant(class)),
        Operand::ElementType(operand) => match opcode::element_type(operand) {
            Some(element) => element.name.to_owned(),
            None => operand.to_string(),
        },
    };
    let prefix = if instruction.is_wide() { "wide " } else { "" };
    vec![format!("{prefix}{mnemonic} {operands}")]
}

fn switch_lines(opcode: u8, switch: &Switch, label: &dyn Fn(i64) -> String) -> Vec<String> {
    let is_table = opcode == opcode::TABLESWITCH;
    let mut head = opcode::mnemonic(opcode);
    // The keys of a table count up from its lowest.
    if is_table && let Some(lowest) = switch.arms().next() {
        head += &format!(" {}", lowest.key);
    }

    let mut lines = vec![head];
    for arm in switch.arms() {
        let target = label(arm.target);
        lines.push(if is_table { target } else { format!("{} : {target}", arm.key) });
    }
    lines.push(format!("default : {}", label(switch.default_target())));
    lines
}
