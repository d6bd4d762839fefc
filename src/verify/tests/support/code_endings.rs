//! Methods that end in each opcode: whole and cut short, at each alignment, reached and dead.

use super::specimen::{Neighbours, Specimen};
use crate::classfile::instruction::{INTERNAL_LOOKUPS, padding};
use crate::classfile::opcode::{self, *};

/// Both verifiers, and the fail-over between them.
const VERSIONS: [u16; 3] = [49, 50, 51];

/// HotSpot has opcodes of its own up to here, of at most four bytes.
const LAST_INTERNAL_OPCODE: u8 = 238;

/// A constant for each kind of operand, at the indices below.
const CONSTANTS: &str = ".const #1 = Integer 1 | .const #2 = Field Case f I | \
    .const #3 = Method Case m ()V | .const #4 = InterfaceMethod java/lang/Runnable run ()V | \
    .const #5 = Class [[I | .const #6 = Long 1";
const INTEGER: u8 = 1;
const FIELD: u8 = 2;
const METHOD: u8 = 3;
const INTERFACE_METHOD: u8 = 4;
const ARRAY_CLASS: u8 = 5;
const LONG: u8 = 6;

/// How a method begins, which decides whether its ending is reached.
struct Opening {
    assembly: &'static str,
    length: usize,
    newest_version: u16,
}

const OPENINGS: [Opening; 3] = [
    Opening { assembly: ".stack same", length: 0, newest_version: 51 },
    Opening { assembly: ".stack same | return | .stack same", length: 1, newest_version: 51 },
    // With a `jsr`, linking looks at the code too.
    Opening { assembly: "jsr end | end: return", length: 4, newest_version: 50 },
];

pub fn all_code_endings() -> Vec<Specimen> {
    let mut specimens = Vec::new();
    for opening in &OPENINGS {
        for nops in 0..4 {
            for ending in endings_at(opening.length + nops + 1) {
                let code = [&vec![NOP; nops][..], &[operand_for(ending[0])], &ending].concat();
                add_each_version(opening, &code, &mut specimens);
            }
        }
    }
    specimens
}

fn add_each_version(opening: &Opening, code: &[u8], specimens: &mut Vec<Specimen>) {
    let hex: String = code.iter().map(|byte| format!("{byte:02x}")).collect();
    for version in VERSIONS.into_iter().filter(|&version| version <= opening.newest_version) {
        let source = format!(
            ".class Case | .version {version} | {CONSTANTS} | .method static m()V | \
             .limit locals 8 | {} | .bytes x\"{hex}\"",
            opening.assembly
        );
        specimens.push(Specimen::assemble(&source, Neighbours::none()));
    }
}

/// The instruction to put before one that can rightly end a method, to give it its operand.
fn operand_for(opcode: u8) -> u8 {
    match opcode {
        ATHROW => ACONST_NULL,
        GOTO | GOTO_W => NOP,
        _ => ICONST_0,
    }
}

/// Every instruction that could start at `offset`, and each of its beginnings.
fn endings_at(offset: usize) -> Vec<Vec<u8>> {
    let mut endings = Vec::new();
    for opcode in 0..=u8::MAX {
        for operands in operands_of(opcode, offset) {
            for length in 0..=operands.len() {
                endings.push([&[opcode], &operands[..length]].concat());
            }
        }
    }
    endings.sort();
    endings.dedup();
    endings
}

/// The bytes that may follow an opcode at `offset`. Each jump leads to the start of the method.
fn operands_of(opcode: u8, offset: usize) -> Vec<Vec<u8>> {
    let back = -(offset as i32);
    let switch = |words: &[i32]| {
        let mut bytes = vec![0; padding(offset)];
        bytes.extend(words.iter().flat_map(|word| word.to_be_bytes()));
        bytes
    };

    let operands = match opcode {
        TABLESWITCH => return vec![switch(&[back, 0, 0, back]), switch(&[back, 1, 0])],
        _ if opcode == LOOKUPSWITCH || INTERNAL_LOOKUPS.contains(&opcode) => {
            return vec![switch(&[back, 0]), switch(&[back, 1, 0, back]), switch(&[back, -1])];
        }
        WIDE => {
            let modified = [ILOAD, ASTORE, RET, GOTO, WIDE];
            let mut forms = modified.map(|modified| vec![modified, 0, 0]).to_vec();
            forms.push(vec![IINC, 0, 0, 0, 1]);
            return forms;
        }
        LDC2_W => vec![0, LONG],
        LDC_W => vec![0, INTEGER],
        _ if opcode > LAST_INTERNAL_OPCODE => Vec::new(),
        _ if usize::from(opcode) >= opcode::COUNT => vec![0, 0, 0],
        _ => fixed_operands(opcode::operand_format(opcode), back),
    };
    vec![operands]
}

fn fixed_operands(format: OperandFormat, jump: i32) -> Vec<u8> {
    const INT_ELEMENTS: u8 = 10;
    match format {
        OperandFormat::Byte | OperandFormat::Local => vec![0],
        OperandFormat::Short | OperandFormat::Increment => vec![0, 0],
        OperandFormat::Branch => (jump as i16).to_be_bytes().to_vec(),
        OperandFormat::WideBranch => jump.to_be_bytes().to_vec(),
        OperandFormat::NarrowConstant => vec![INTEGER],
        OperandFormat::Field => vec![0, FIELD],
        OperandFormat::Method => vec![0, METHOD],
        OperandFormat::InterfaceMethod => vec![0, INTERFACE_METHOD, 1, 0],
        OperandFormat::CallSite => vec![0, METHOD, 0, 0],
        OperandFormat::Class => vec![0, ARRAY_CLASS],
        OperandFormat::Dimensions => vec![0, ARRAY_CLASS, 1],
        OperandFormat::ElementType => vec![INT_ELEMENTS],
        _ => Vec::new(),
    }
}
