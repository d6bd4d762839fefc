//! Changing the bytes of a class file.
//!
//! A byte changed at random mostly leaves a file that does not even parse. So most changes are
//! aimed at one part of the class, and keep the lengths around it right.

use std::ops::Range;

use fastrand::Rng;

use crate::classfile::pool::tag;
use crate::classfile::write::encode_u16s;
use crate::classfile::{Attribute, ClassFile, opcode, u16_at, version};
use crate::hunt::random::Draw;

/// Bytes that mean something in names and descriptors, or in modified UTF-8.
const SPECIAL_BYTES: &[u8] = b"/.;[<>()LVIJ$1 \0\x80\xc0\xc1\xe0\xed\xf0";
/// Numbers at the edges of the ranges that checks allow.
const EDGE_NUMBERS: &[u16] = &[0, 0, 1, 2, 0xFF, 0x100, 0x7FFF, 0x8000, 0xFFFF];
/// Every legal opcode, `breakpoint`, and the first that HotSpot keeps for itself.
const HIGHEST_OPCODE: u8 = opcode::COUNT as u8 + 1;
/// Where a class file has its minor and major version.
const VERSION_BYTES: Range<usize> = 4..8;

/// Makes one change to a class file, and returns the change's name.
///
/// A new version is at most `newest_major`, unless a stray byte says otherwise.
pub fn corrupt(bytes: &mut Vec<u8>, newest_major: u16, random: &mut Rng) -> &'static str {
    match aimed_patch(bytes, newest_major, random) {
        Some(patch) => {
            bytes.splice(patch.place, patch.replacement);
            patch.name
        }
        None => {
            change_any_byte(bytes, random);
            "byte"
        }
    }
}

fn change_any_byte(bytes: &mut Vec<u8>, random: &mut Rng) {
    let Some(at) = random.choice(0..bytes.len()) else { return };
    match random.u8(..20) {
        0 => bytes.truncate(at),
        1 => bytes.insert(at, random.u8(..)),
        2 => {
            bytes.remove(at);
        }
        3..=9 => bytes[at] = random.u8(..),
        10..=13 => bytes[at] ^= 1 << random.u8(..8),
        _ => bytes[at] = bytes[at].wrapping_add_signed(random.pick(&[-1, 1])),
    }
}

/// New bytes for one place in a class file.
struct Patch {
    /// This ends the `entry` of a class whose last change it was.
    name: &'static str,
    place: Range<usize>,
    replacement: Vec<u8>,
}

impl Patch {
    fn of_byte(name: &'static str, at: usize, byte: u8) -> Self {
        Self { name, place: at..at + 1, replacement: vec![byte] }
    }

    fn of_u16(name: &'static str, at: usize, number: u16) -> Self {
        Self { name, place: at..at + 2, replacement: encode_u16s(&[number]) }
    }
}

/// A change to one part of the class. There is none if it does not parse, or lacks the part drawn.
fn aimed_patch(bytes: &[u8], newest_major: u16, random: &mut Rng) -> Option<Patch> {
    let class = &ClassFile::parse(bytes).ok()?;
    let constant = random.choice(1..class.pool.count())?;
    let is_text = match class.pool.tag(constant) {
        tag::NONE => return None,
        tag => tag == tag::UTF8,
    };

    match random.u8(..12) {
        0 => Some(patch_version(newest_major, random)),
        1 | 2 if is_text => Some(patch_text(class, constant, random)),
        1 | 2 if random.one_in(4) => Some(patch_tag(class, constant, random)),
        1..=3 if !is_text => Some(patch_constant(class, constant, random)),
        4 | 5 => patch_code(class, random),
        6..=8 => patch_attribute(class, random),
        9 => {
            // The flags, names and tables that follow the pool.
            let at = random.usize(class.pool.end()..bytes.len() - 1);
            Some(patch_index(class, at, random))
        }
        _ => None,
    }
}

fn patch_version(newest_major: u16, random: &mut Rng) -> Patch {
    let major = random.u16(version::OLDEST..=newest_major.max(version::OLDEST));
    let minor = if random.one_in(8) { random.pick(EDGE_NUMBERS) } else { 0 };
    Patch { name: "version", place: VERSION_BYTES, replacement: encode_u16s(&[minor, major]) }
}

/// Removes some bytes of a Utf8 or adds one, mostly at either end.
fn patch_text(class: &ClassFile, utf8: u16, random: &mut Rng) -> Patch {
    let old = class.pool.contents(utf8);
    let anywhere = random.usize(..=old.len());
    let cut_end = random.pick(&[0, old.len(), anywhere]);
    let cut_start = cut_end.saturating_sub(random.pick(&[0, 0, 1, 1, 2, cut_end]));
    let special = random.pick(SPECIAL_BYTES);

    let mut text = old[..cut_start].to_vec();
    if !random.one_in(4) {
        text.push(special);
    }
    text.extend(&old[cut_end..]);

    // The text's length, which stands before it, is replaced as well.
    let start = class.offset_of(old);
    let replacement = [encode_u16s(&[text.len() as u16]), text].concat();
    Patch { name: "text", place: start - 2..start + old.len(), replacement }
}

fn patch_tag(class: &ClassFile, constant: u16, random: &mut Rng) -> Patch {
    let at = class.offset_of(class.pool.contents(constant)) - 1;
    Patch::of_byte("tag", at, random.u8(tag::INTEGER..=tag::PACKAGE))
}

/// Changes an index that a constant holds, or two bytes of a number.
fn patch_constant(class: &ClassFile, constant: u16, random: &mut Rng) -> Patch {
    let contents = class.pool.contents(constant);
    // Indices are counted from the end, since a MethodHandle has one byte before its index.
    let end = class.offset_of(contents) + contents.len();
    let at = end - 2 * random.usize(1..=contents.len() / 2);
    patch_index(class, at, random)
}

fn patch_index(class: &ClassFile, at: usize, random: &mut Rng) -> Patch {
    Patch::of_u16("index", at, similar_index(class, u16_at(class.bytes, at), random))
}

/// Changes a byte of code, be it an opcode or part of an operand.
fn patch_code(class: &ClassFile, random: &mut Rng) -> Option<Patch> {
    let bodies: Vec<_> = class.methods.iter().filter_map(|method| class.body(method)).collect();
    let code = random.choice(bodies)?.code;
    let offset = random.choice(0..code.len())?;
    let byte = if random.bool() {
        random.u8(..=HIGHEST_OPCODE)
    } else {
        // A low bit gives a related opcode, or a near operand.
        code[offset] ^ (1 << random.u8(..3))
    };
    Some(Patch::of_byte("code", class.offset_of(code) + offset, byte))
}

/// Gives an attribute the name of another, or changes a number in it.
fn patch_attribute(class: &ClassFile, random: &mut Rng) -> Option<Patch> {
    let attributes = all_attributes(class);
    let body = random.choice(&attributes)?.body;
    let start = class.offset_of(body);
    if random.one_in(4) {
        let name = random.pick(&attributes).name;
        return Some(Patch::of_u16("attribute", start - Attribute::HEAD_BYTES, name));
    }

    let offset = 2 * random.choice(0..body.len() / 2)?;
    let old = u16_at(body, offset);
    let new = match random.u8(..4) {
        0 => random.pick(EDGE_NUMBERS),
        1 => old ^ (1 << random.u8(..16)),
        2 => old.wrapping_add_signed(random.pick(&[-1, 1])),
        _ => similar_index(class, old, random),
    };
    Some(Patch::of_u16("attribute", start + offset, new))
}

/// The attributes of all members, then of all code, and then of the class.
fn all_attributes<'a>(class: &ClassFile<'a>) -> Vec<Attribute<'a>> {
    let members = || class.fields.iter().chain(&class.methods);
    let mut attributes: Vec<_> = members().flat_map(|member| member.attributes).collect();
    for body in members().filter_map(|member| class.body(member)) {
        attributes.extend(body.attributes);
    }
    attributes.extend(class.attributes);
    attributes
}

/// Mostly the index of a constant of the same kind as `old`, which gets past the first check.
fn similar_index(class: &ClassFile, old: u16, random: &mut Rng) -> u16 {
    let pool = &class.pool;
    let alike: Vec<_> =
        (0..pool.count()).filter(|&index| pool.tag(index) == pool.tag(old)).collect();
    if let Some(index) = random.choice(alike)
        && !random.one_in(4)
    {
        return index;
    }
    random.u16(..=pool.count())
}
