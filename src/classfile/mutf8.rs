//! Modified UTF-8 (JVMS 4.4.7).

use std::borrow::Cow;

/// The first UTF-16 unit and its length in bytes, without regard to overlong forms.
pub fn first_unit(bytes: &[u8]) -> Option<(u16, usize)> {
    let follows = |byte: u8| (byte & 0xC0 == 0x80).then_some(u16::from(byte & 0x3F));
    match *bytes {
        [a @ 1..=0x7F, ..] => Some((a.into(), 1)),
        [a @ 0xC0..=0xDF, b, ..] => Some((u16::from(a & 0x1F) << 6 | follows(b)?, 2)),
        [a @ 0xE0..=0xEF, b, c, ..] => {
            Some((u16::from(a & 0x0F) << 12 | follows(b)? << 6 | follows(c)?, 3))
        }
        _ => None,
    }
}

fn encoded_length(unit: u16) -> usize {
    match unit {
        1..=0x7F => 1,
        0 | 0x80..=0x7FF => 2,
        _ => 3,
    }
}

pub fn is_legal(mut bytes: &[u8], allow_overlong: bool) -> bool {
    while !bytes.is_empty() {
        match first_unit(bytes) {
            Some((unit, length)) if allow_overlong || length == encoded_length(unit) => {
                bytes = &bytes[length..]
            }
            _ => return false,
        }
    }
    true
}

/// Malformed bytes become U+FFFD.
pub fn units(mut bytes: &[u8]) -> impl Iterator<Item = u16> {
    std::iter::from_fn(move || {
        let (unit, length) = first_unit(bytes).unwrap_or((0xFFFD, 1));
        bytes = bytes.get(length..)?;
        Some(unit)
    })
}

pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => char::decode_utf16(units(bytes))
            .map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER))
            .collect(),
    }
}

pub fn push_unit(bytes: &mut Vec<u8>, unit: u16) {
    let six = |shift: u32| 0x80 | (unit >> shift & 0x3F) as u8;
    match encoded_length(unit) {
        1 => bytes.push(unit as u8),
        2 => bytes.extend([0xC0 | (unit >> 6) as u8, six(0)]),
        _ => bytes.extend([0xE0 | (unit >> 12) as u8, six(6), six(0)]),
    }
}

pub fn encode(text: &str) -> Cow<'_, [u8]> {
    if text.bytes().all(|byte| byte != 0 && byte < 0xF0) {
        return Cow::Borrowed(text.as_bytes());
    }
    let mut bytes = Vec::new();
    text.encode_utf16().for_each(|unit| push_unit(&mut bytes, unit));
    Cow::Owned(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nul_and_supplementary_characters_differ_from_utf8() {
        let bytes = encode("a\0é𝔘");
        assert_eq!(*bytes, *b"a\xC0\x80\xC3\xA9\xED\xA0\xB5\xED\xB4\x98");
        assert!(is_legal(&bytes, false));
        assert_eq!(decode(&bytes), "a\0é𝔘");
        assert!(
            !is_legal("𝔘".as_bytes(), true) && !is_legal(b"\0", true) && !is_legal(b"\xC3", true)
        );
    }
}
