//! Modified UTF-8, the encoding of all text in a class file (JVMS 4.4.7).
//!
//! It encodes UTF-16 units, not characters, so a character past the basic plane takes six bytes.
//! It also gives NUL two bytes, so that no byte is zero.

use std::borrow::Cow;

/// A UTF-16 unit that was read from modified UTF-8.
#[derive(Clone, Copy)]
pub struct EncodedUnit {
    pub value: u16,
    /// The number of bytes that it took.
    pub length: usize,
}

impl EncodedUnit {
    /// Whether the unit took more bytes than it needs.
    pub fn is_overlong(self) -> bool {
        self.length != encoded_length(self.value)
    }
}

/// Whether a unit may take more bytes than it needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Overlong {
    Allowed,
    Refused,
}

/// The unit that `bytes` start with, even if it is overlong.
pub fn first_unit(bytes: &[u8]) -> Option<EncodedUnit> {
    match *bytes {
        [only @ 1..=0x7F, ..] => Some(EncodedUnit { value: only.into(), length: 1 }),
        [lead @ 0xC0..=0xDF, low, ..] => {
            let value = u16::from(lead & 0x1F) << 6 | continuation_bits(low)?;
            Some(EncodedUnit { value, length: 2 })
        }
        [lead @ 0xE0..=0xEF, middle, low, ..] => {
            let low_bits = continuation_bits(middle)? << 6 | continuation_bits(low)?;
            Some(EncodedUnit { value: u16::from(lead & 0x0F) << 12 | low_bits, length: 3 })
        }
        _ => None,
    }
}

/// The six bits that a byte of the form `10xxxxxx` carries.
fn continuation_bits(byte: u8) -> Option<u16> {
    if byte & 0xC0 == 0x80 { Some(u16::from(byte & 0x3F)) } else { None }
}

/// The byte of the form `10xxxxxx` that carries the lowest six of these bits.
fn continuation_byte(bits: u16) -> u8 {
    0x80 | (bits & 0x3F) as u8
}

fn encoded_length(unit: u16) -> usize {
    match unit {
        1..=0x7F => 1,
        0 | 0x80..=0x7FF => 2,
        _ => 3,
    }
}

/// Whether `bytes` are nothing but whole units. Surrogates need not be paired.
pub fn is_legal(mut bytes: &[u8], overlong: Overlong) -> bool {
    while let Some(unit) = first_unit(bytes) {
        if overlong == Overlong::Refused && unit.is_overlong() {
            return false;
        }
        bytes = &bytes[unit.length..];
    }
    bytes.is_empty()
}

/// The UTF-16 units of a text. Each malformed byte becomes U+FFFD.
pub fn units(mut bytes: &[u8]) -> impl Iterator<Item = u16> {
    const MALFORMED: EncodedUnit = EncodedUnit { value: 0xFFFD, length: 1 };
    std::iter::from_fn(move || {
        let unit = first_unit(bytes).unwrap_or(MALFORMED);
        bytes = bytes.get(unit.length..)?;
        Some(unit.value)
    })
}

/// The text, with U+FFFD for whatever is malformed.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    // Without NUL and surrogates the two encodings agree, and nearly every text is like that.
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    char::decode_utf16(units(bytes))
        .map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect()
}

/// Appends a UTF-16 unit in its shortest form.
pub fn push_unit(bytes: &mut Vec<u8>, unit: u16) {
    match encoded_length(unit) {
        1 => bytes.push(unit as u8),
        2 => bytes.extend([0xC0 | (unit >> 6) as u8, continuation_byte(unit)]),
        _ => bytes.extend([
            0xE0 | (unit >> 12) as u8,
            continuation_byte(unit >> 6),
            continuation_byte(unit),
        ]),
    }
}

pub fn encode(text: &str) -> Cow<'_, [u8]> {
    // In UTF-8, a byte from 0xF0 up starts a character past the basic plane.
    if text.bytes().all(|byte| byte != 0 && byte < 0xF0) {
        return Cow::Borrowed(text.as_bytes());
    }
    let mut bytes = Vec::new();
    for unit in text.encode_utf16() {
        push_unit(&mut bytes, unit);
    }
    Cow::Owned(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nul_and_supplementary_characters_differ_from_utf8() {
        let bytes = encode("a\0é𝔘");
        assert_eq!(*bytes, *b"a\xC0\x80\xC3\xA9\xED\xA0\xB5\xED\xB4\x98");
        assert!(is_legal(&bytes, Overlong::Refused));
        assert_eq!(decode(&bytes), "a\0é𝔘");
        for illegal in ["𝔘".as_bytes(), b"\0", b"\xC3"] {
            assert!(!is_legal(illegal, Overlong::Allowed));
        }
    }

    #[test]
    fn an_overlong_unit_is_legal_only_where_allowed() {
        assert!(is_legal(b"\xC1\x81", Overlong::Allowed));
        assert!(!is_legal(b"\xC1\x81", Overlong::Refused));
    }
}
