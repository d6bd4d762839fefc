//! Byte-level mutation, for the format checks and for code that the model cannot express.

use fastrand::Rng;

use crate::classfile::pool::tag;
use crate::classfile::{ClassFile, u16_at, version};

/// Bytes that mean something in names and descriptors, or in modified UTF-8.
const TELLING_BYTES: &[u8] = b"/.;[<>()LVIJ$1 \0\x80\xc0\xc1\xe0\xed\xf0";
const TELLING_NUMBERS: &[u16] = &[0, 0, 1, 2, 0xFF, 0x100, 0x7FFF, 0x8000, 0xFFFF];
const VERSION_OFFSET: usize = 4;

/// Makes one change, and names it. Classes keep to version `newest`, unless a stray byte says otherwise.
pub fn corrupt(bytes: &mut Vec<u8>, newest: u16, random: &mut Rng) -> &'static str {
    if let Some((name, place, new)) = aimed(bytes, newest, random) {
        bytes.splice(place, new);
        return name;
    }
    let Some(at) = random.choice(0..bytes.len()) else { return "byte" };
    match random.u8(..20) {
        0 => bytes.truncate(at),
        1 => bytes.insert(at, random.u8(..)),
        2 => drop(bytes.remove(at)),
        3..=9 => bytes[at] = random.u8(..),
        10..=13 => bytes[at] ^= 1 << random.u8(..8),
        _ => bytes[at] = bytes[at].wrapping_add_signed([-1, 1][random.usize(..2)]),
    }
    "byte"
}

type Change = (&'static str, std::ops::Range<usize>, Vec<u8>);

/// A change to a part of a class that still parses.
fn aimed(bytes: &[u8], newest: u16, random: &mut Rng) -> Option<Change> {
    let class = ClassFile::parse(bytes).ok()?;
    let offset_of = |part: &[u8]| part.as_ptr().addr() - bytes.as_ptr().addr();
    let number = |name, at: usize, value: u16| {
        (at + 2 <= bytes.len()).then(|| (name, at..at + 2, value.to_be_bytes().to_vec()))
    };
    let pool = &class.pool;
    let entry = random.choice(1..pool.count()).filter(|&entry| pool.tag(entry) != tag::NONE)?;
    let (contents, is_text) = (pool.contents(entry), pool.tag(entry) == tag::UTF8);
    let start = offset_of(contents);
    let members = || class.fields.iter().chain(&class.methods);

    match random.u8(..12) {
        0 => {
            let major = random.u16(version::OLDEST..=newest.max(version::OLDEST));
            let minor = if random.u8(..8) == 0 {
                TELLING_NUMBERS[random.usize(..TELLING_NUMBERS.len())]
            } else {
                0
            };
            Some((
                "version",
                VERSION_OFFSET..VERSION_OFFSET + 4,
                [minor, major].map(u16::to_be_bytes).concat(),
            ))
        }
        1 | 2 if is_text => {
            let (mut text, at) = (
                contents.to_vec(),
                [0, contents.len(), random.usize(..=contents.len())][random.usize(..3)],
            );
            let removed = at.saturating_sub([0, 0, 1, 1, 2, at][random.usize(..6)]);
            text.splice(
                removed..at,
                random.choice(TELLING_BYTES).copied().filter(|_| random.u8(..4) > 0),
            );
            Some((
                "text",
                start - 2..start + contents.len(),
                [&(text.len() as u16).to_be_bytes(), &text[..]].concat(),
            ))
        }
        1 | 2 if random.u8(..4) == 0 => {
            Some(("tag", start - 1..start, vec![random.u8(tag::INTEGER..=tag::PACKAGE)]))
        }
        1..=3 if !is_text => {
            let at = start + contents.len() - 2 * random.usize(1..=contents.len() / 2);
            number("index", at, similar_index(&class, u16_at(bytes, at), random))
        }
        4 | 5 => {
            let bodies: Vec<_> =
                class.methods.iter().filter_map(|method| class.body(method)).collect();
            let code = random.choice(bodies)?.code;
            let at = offset_of(code) + random.choice(0..code.len())?;
            Some((
                "code",
                at..at + 1,
                vec![if random.bool() {
                    random.u8(..=203)
                } else {
                    bytes[at] ^ 1 << random.u8(..3)
                }],
            ))
        }
        6..=8 => {
            let of_code =
                members().filter_map(|member| class.body(member)).flat_map(|body| body.attributes);
            let attributes: Vec<_> = members()
                .flat_map(|member| member.attributes)
                .chain(of_code)
                .chain(class.attributes)
                .collect();
            let attribute = random.choice(&attributes)?;
            let body = offset_of(attribute.body);
            if random.u8(..4) == 0 {
                return number("attribute", body - 6, random.choice(&attributes)?.name);
            }
            let at = body + 2 * random.choice(0..attribute.body.len() / 2)?;
            let value = match random.u8(..4) {
                0 => TELLING_NUMBERS[random.usize(..TELLING_NUMBERS.len())],
                1 => u16_at(bytes, at) ^ 1 << random.u8(..16),
                2 => u16_at(bytes, at).wrapping_add_signed([-1, 1][random.usize(..2)]),
                _ => similar_index(&class, u16_at(bytes, at), random),
            };
            number("attribute", at, value)
        }
        // The flags, names and tables that follow the pool.
        9 => {
            let last = (1..pool.count())
                .rev()
                .find(|&entry| pool.tag(entry) != tag::NONE)
                .map(|entry| pool.contents(entry))?;
            let at = random.usize(offset_of(last) + last.len()..bytes.len() - 1);
            number("index", at, similar_index(&class, u16_at(bytes, at), random))
        }
        _ => None,
    }
}

/// Mostly a constant of the same kind as `old`, which gets past the first check.
fn similar_index(class: &ClassFile, old: u16, random: &mut Rng) -> u16 {
    let pool = &class.pool;
    let alike: Vec<_> =
        (0..pool.count()).filter(|&index| pool.tag(index) == pool.tag(old)).collect();
    random
        .choice(alike)
        .filter(|_| random.u8(..4) > 0)
        .unwrap_or_else(|| random.u16(..=pool.count()))
}
