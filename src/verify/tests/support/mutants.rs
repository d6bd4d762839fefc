//! Classes that differ from a given one in a single byte.

use std::ops::Range;

use fastrand::Rng;

use super::specimen::Specimen;
use crate::classfile::{ClassFile, opcode};

/// The position of the low byte of the major version.
const MAJOR_VERSION_BYTE: usize = 7;
/// These reach from before the oldest version to past the newest.
const MAJOR_VERSIONS: Range<u8> = 44..80;
/// Tags, counts and indices of the pool are mostly this small.
const SMALL_NUMBERS: Range<u8> = 0..20;

struct ByteChange {
    position: usize,
    value: u8,
}

/// Generates mutants of randomly chosen `parents`, which must be well formed enough to parse.
pub fn generate_mutants(random: &mut Rng, parents: &[Specimen], count: usize) -> Vec<Specimen> {
    let mut mutants = Vec::with_capacity(count);
    for _ in 0..count {
        let mut mutant = parents[random.usize(..parents.len())].clone();
        let ByteChange { position, value } = choose_change(random, &mutant.class.bytes);

        let old = mutant.class.bytes[position];
        mutant.class.bytes[position] = value;
        mutant.label += &format!(" with byte {position} changed from {old:#04x} to {value:#04x}");
        mutants.push(mutant);
    }
    mutants
}

/// About half of the changes are in code, where a class is most likely to survive one.
fn choose_change(random: &mut Rng, bytes: &[u8]) -> ByteChange {
    let class = ClassFile::parse(bytes).unwrap();
    let body = random.choice(&class.methods).and_then(|method| class.body(method));
    match (random.u8(..20), body) {
        (0, Some(_)) => {
            ByteChange { position: MAJOR_VERSION_BYTE, value: random.u8(MAJOR_VERSIONS) }
        }
        (1..10, Some(body)) => change_in_code(random, bytes, body.code),
        _ => change_anywhere(random, bytes),
    }
}

/// `code` must be a part of `bytes`.
fn change_in_code(random: &mut Rng, bytes: &[u8], code: &[u8]) -> ByteChange {
    // The range of opcodes includes the first undefined one.
    let value = if random.bool() {
        random.u8(..=opcode::COUNT as u8)
    } else {
        code[random.usize(..code.len())]
    };
    let code_start = code.as_ptr().addr() - bytes.as_ptr().addr();
    ByteChange { position: code_start + random.usize(..code.len()), value }
}

fn change_anywhere(random: &mut Rng, bytes: &[u8]) -> ByteChange {
    let position = random.usize(MAJOR_VERSION_BYTE + 1..bytes.len());
    let old = bytes[position];
    let one_bit = 1 << random.u8(..8);
    let values = [
        old.wrapping_add(1),
        old.wrapping_sub(1),
        old ^ one_bit,
        random.u8(SMALL_NUMBERS),
        random.u8(..),
    ];
    ByteChange { position, value: values[random.usize(..values.len())] }
}
