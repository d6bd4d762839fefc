//! Spelling names, strings, bytes and flags, so that they read back exactly and cannot act on a
//! terminal.

use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};

use crate::asm::vocabulary::{CATCH_ALL, COMMON_FLAGS, Flag, flag_bits};
use crate::classfile::mutf8;
use crate::text::is_active;

const HEX_BYTES_PER_LINE: usize = 32;

/// Shows bytes as `x"00ff"`.
pub fn hex(bytes: &[u8]) -> String {
    const DIGITS: &[u8; 16] = b"0123456789abcdef";

    let mut text = String::from("x\"");
    for byte in bytes {
        text.push(DIGITS[usize::from(byte >> 4)].into());
        text.push(DIGITS[usize::from(byte & 0x0F)].into());
    }
    text.push('"');
    text
}

/// Shows bytes on as many lines as they need, each with this directive.
pub fn hex_lines(directive: &str, bytes: &[u8]) -> Vec<String> {
    bytes.chunks(HEX_BYTES_PER_LINE).map(|chunk| format!("{directive} {}", hex(chunk))).collect()
}

/// Shows each flag with a space before it. `own_flags` are those of the kind of owner, and bits
/// without a name come last, as a number.
pub fn flags(mut bits: u16, own_flags: &[Flag]) -> String {
    let mut text = String::new();
    for flag in COMMON_FLAGS.iter().chain(own_flags) {
        if bits & flag.bit != 0 {
            text.push(' ');
            text.push_str(flag.name);
            bits &= !flag.bit;
        }
    }
    if bits == 0 { text } else { format!("{text} {bits:#06x}") }
}

/// Shows a text as a bare word where it cannot be taken for anything else, and otherwise quoted.
pub fn name(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(word) if can_be_bare(word) => word.to_owned(),
        _ => quoted(bytes),
    }
}

fn can_be_bare(word: &str) -> bool {
    // Past the basic plane, UTF-8 and modified UTF-8 differ.
    let is_letter = |character: char| character.is_alphabetic() && character.len_utf16() == 1;
    let may_start = |character: char| is_letter(character) || "_$<([".contains(character);
    let may_follow = |character: char| {
        may_start(character) || character.is_ascii_digit() || "/>);.-+*:".contains(character)
    };
    // A word that ends in a colon would define a label.
    let means_something_else =
        word.ends_with(':') || word == CATCH_ALL || flag_bits(word).is_some();
    word.starts_with(may_start) && word.chars().all(may_follow) && !means_something_else
}

fn quoted(mut bytes: &[u8]) -> String {
    let mut text = String::from('"');
    loop {
        // A whole run of units is decoded together, so that surrogates find their partners.
        for decoded in char::decode_utf16(take_canonical_units(&mut bytes)) {
            match decoded {
                Ok(character) => push_character(&mut text, character),
                Err(half) => push_escaped_unit(&mut text, half.unpaired_surrogate()),
            }
        }
        // What ended the run is malformed or overlong, and reads back only as a raw byte.
        let Some(byte) = bytes.split_off_first() else { break };
        text += &format!("\\x{byte:02x}");
    }
    text.push('"');
    text
}

/// Takes UTF-16 units for as long as each is in the form in which the assembler would write it.
fn take_canonical_units(bytes: &mut &[u8]) -> Vec<u16> {
    let mut units = Vec::new();
    while let Some(unit) = mutf8::first_unit(bytes)
        && !unit.is_overlong()
    {
        units.push(unit.value);
        *bytes = &bytes[unit.length..];
    }
    units
}

fn push_character(text: &mut String, character: char) {
    match character {
        '"' | '\\' | '\n' | '\r' | '\t' => text.extend(character.escape_default()),
        ' '..='~' => text.push(character),
        _ if is_active(character) || is_invisible(character) => {
            for unit in character.encode_utf16(&mut [0; 2]) {
                push_escaped_unit(text, *unit);
            }
        }
        _ => text.push(character),
    }
}

/// Whether a character is a control, a format character, a separator, or has no glyph assigned.
fn is_invisible(character: char) -> bool {
    let group = character.general_category_group();
    matches!(group, GeneralCategoryGroup::Other | GeneralCategoryGroup::Separator)
}

fn push_escaped_unit(text: &mut String, unit: u16) {
    text.push_str(&format!("\\u{unit:04x}"));
}
