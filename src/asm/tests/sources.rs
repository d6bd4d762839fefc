//! Assembly texts for the tests.

use crate::asm::assemble;
use crate::classfile::opcode::{self, OperandFormat};

/// A class with every directive, every form of operand and every opcode.
pub fn every_directive() -> String {
    let instructions: String = (0..opcode::COUNT as u8).map(example_of).collect();
    include_str!("every_directive.j").replace("; every opcode", &instructions)
}

fn example_of(opcode: u8) -> String {
    let operands = match opcode::operand_format(opcode) {
        OperandFormat::None => "",
        OperandFormat::Byte | OperandFormat::Short => "-7",
        OperandFormat::NarrowConstant | OperandFormat::Constant => "-7",
        OperandFormat::Local => "4",
        OperandFormat::Increment => "4 -1",
        OperandFormat::Branch | OperandFormat::WideBranch => "start",
        OperandFormat::TableSwitch => "0\nstart\n1\ndefault : start",
        OperandFormat::LookupSwitch => "\n1 : start\n-5: start\ndefault: start",
        OperandFormat::Field => "a/B/f I",
        OperandFormat::Method | OperandFormat::InterfaceMethod => "a/B/m(I)V",
        OperandFormat::CallSite => "InvokeDynamic 0 name ()V",
        OperandFormat::Class => "a/B",
        OperandFormat::ElementType => "int",
        OperandFormat::Dimensions => "[[I 2",
        OperandFormat::Wide => "ret 1",
    };
    format!("{} {operands}\n", opcode::mnemonic(opcode))
}

/// A class with one method, whose body starts on line 3.
pub fn in_method(body: &str) -> String {
    format!(".class A\n.method static m()V\n{body}\n.end method")
}

/// The first class of a text that must assemble.
pub fn bytes_of(source: &str) -> Vec<u8> {
    assemble(source).unwrap_or_else(|error| panic!("{error}\n{source}")).remove(0).bytes
}
