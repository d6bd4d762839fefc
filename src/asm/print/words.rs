//! Spelling names, strings, bytes and flags so that they read back exactly and cannot act on a terminal.

use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};

use crate::asm::vocabulary::{CATCH_ALL, COMMON_FLAGS, FlagNames, flag_value};
use crate::classfile::mutf8;
use crate::text::is_active;

pub fn hex(bytes: &[u8]) -> String {
    let digits = bytes
        .iter()
        .flat_map(|byte| [byte >> 4, byte & 15])
        .filter_map(|n| char::from_digit(n.into(), 16));
    format!("x\"{}\"", digits.collect::<String>())
}

/// Each flag with a space before it.
pub fn flags(mut flags: u16, names: &FlagNames) -> String {
    let mut text = String::new();
    for (name, value) in COMMON_FLAGS.iter().chain(names) {
        if flags & value != 0 {
            text.extend([" ", name]);
            flags &= !value;
        }
    }
    if flags == 0 { text } else { format!("{text} {flags:#06x}") }
}

/// Bare where it cannot be taken for anything else.
pub fn name(bytes: &[u8]) -> String {
    // Past the basic plane, UTF-8 and modified UTF-8 differ.
    let starts = |c: char| (c.is_alphabetic() && c.len_utf16() == 1) || "_$<([".contains(c);
    let continues = |c: char| starts(c) || c.is_ascii_digit() || "/>);.-+*:".contains(c);
    let is_bare = |word: &str| {
        word.starts_with(starts)
            && word.chars().all(continues)
            && !word.ends_with(':')
            && word != CATCH_ALL
            && flag_value(word).is_none()
    };
    str::from_utf8(bytes)
        .ok()
        .filter(|word| is_bare(word))
        .map_or_else(|| quoted(bytes), str::to_owned)
}

pub fn quoted(mut bytes: &[u8]) -> String {
    let mut text = String::from('"');
    while let Some(byte) = bytes.first() {
        let mut units = Vec::new();
        while let Some((unit, length)) = mutf8::first_unit(bytes)
            && mutf8::is_legal(&bytes[..length], false)
        {
            units.push(unit);
            bytes = &bytes[length..];
        }
        if units.is_empty() {
            text += &format!("\\x{byte:02x}");
            bytes = &bytes[1..];
        }
        for decoded in char::decode_utf16(units) {
            match decoded {
                Ok(c) => push_character(&mut text, c),
                Err(half) => push_unit(&mut text, half.unpaired_surrogate()),
            }
        }
    }
    text + "\""
}

fn push_character(text: &mut String, c: char) {
    use GeneralCategoryGroup::{Other, Separator};
    match c {
        '"' | '\\' | '\n' | '\r' | '\t' => text.extend(c.escape_default()),
        ' '..='~' => text.push(c),
        _ if is_active(c) || matches!(c.general_category_group(), Other | Separator) => {
            c.encode_utf16(&mut [0; 2]).iter().for_each(|&unit| push_unit(text, unit));
        }
        _ => text.push(c),
    }
}

fn push_unit(text: &mut String, unit: u16) {
    text.push_str(&format!("\\u{unit:04x}"));
}
