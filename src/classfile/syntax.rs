//! The grammar of names and descriptors (JVMS 4.2, 4.3).
//!
//! Half of all class file bytes pass through here, so the scans take 16 bytes at a time. A scan
//! turns a chunk into a mask with one bit for each byte, the first byte's being the lowest.

use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};
use wide::i8x16;

use super::descriptor::MAX_DIMENSIONS;
use super::mutf8::{self, Overlong};
use super::names::{CLASS_INITIALIZER, CONSTRUCTOR};
use super::pool::Pool;
use super::version::{self, Release};

const CHUNK_BYTES: usize = 16;

/// A string together with the bytes that follow it in its file, which scans may read but ignore.
#[derive(Clone, Copy)]
pub struct PaddedText<'a> {
    padded: &'a [u8],
    length: usize,
}

impl<'a> PaddedText<'a> {
    /// The text of a constant that is known to be a Utf8.
    #[inline]
    pub fn of(pool: &Pool<'a>, utf8: u16) -> Self {
        Self { padded: pool.padded_contents(utf8), length: pool.contents_length(utf8) }
    }

    /// Whether this is modified UTF-8, as HotSpot wants it in a class of this version.
    #[inline]
    pub fn is_legal_utf8(self, major: u16) -> bool {
        // As signed numbers, the bytes that are not plain ASCII are those below 1.
        let ascii_end = self.find(0, |chunk| chunk.simd_lt(i8x16::splat(1)).to_bitmask());
        if ascii_end == self.length {
            return true;
        }
        let overlong =
            if major < version::JAVA_1_4 { Overlong::Allowed } else { Overlong::Refused };
        mutf8::is_legal(&self.bytes()[ascii_end..], overlong)
    }

    #[inline]
    fn bytes(self) -> &'a [u8] {
        &self.padded[..self.length]
    }

    /// The position of the first byte from `at` on that `mask_of` marks, or else the length.
    #[inline(always)]
    fn find(self, mut at: usize, mut mask_of: impl FnMut(i8x16) -> u32) -> usize {
        while at < self.length {
            let mask = mask_of(self.chunk(at));
            if mask != 0 {
                // The marked byte may lie past the end of the string.
                return self.length.min(at + mask.trailing_zeros() as usize);
            }
            at += CHUNK_BYTES;
        }
        self.length
    }

    #[inline(always)]
    fn chunk(self, at: usize) -> i8x16 {
        match self.padded.get(at..at + CHUNK_BYTES) {
            Some(bytes) => bytemuck::pod_read_unaligned(bytes),
            None => last_chunk(&self.padded[at..]),
        }
    }
}

/// Fills up the last bytes of a file with zeros.
#[cold]
fn last_chunk(rest: &[u8]) -> i8x16 {
    let mut bytes = [0; CHUNK_BYTES];
    bytes[..rest.len()].copy_from_slice(rest);
    bytemuck::cast(bytes)
}

#[inline(always)]
fn matching(chunk: i8x16, byte: u8) -> i8x16 {
    chunk.simd_eq(i8x16::splat(byte.cast_signed()))
}

/// Marks the bytes that no name may hold (JVMS 4.2.2), apart from the slash.
#[inline(always)]
fn forbidden_in_names(chunk: i8x16) -> i8x16 {
    matching(chunk, b'.') | matching(chunk, b';') | matching(chunk, b'[')
}

/// What a name stands for, which decides the characters that it may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum NameKind {
    Class,
    Field,
    Method,
}

/// The rules for names and descriptors in one class.
#[derive(Clone, Copy)]
pub struct Grammar {
    /// Before version 49, HotSpot wants a name to be a Java identifier.
    wants_identifiers: bool,
    allows_trailing_slash: bool,
}

impl Grammar {
    pub fn new(major: u16, release: Release) -> Self {
        Self {
            wants_identifiers: major < version::JAVA_5,
            allows_trailing_slash: release.allows_trailing_slash(),
        }
    }

    /// Whether this may name a field or a local variable.
    #[inline]
    pub fn is_field_name(self, text: PaddedText) -> bool {
        self.is_unqualified_name(text, NameKind::Field)
    }

    #[inline]
    pub fn is_method_name(self, text: PaddedText) -> bool {
        self.is_unqualified_name(text, NameKind::Method)
            || text.bytes() == CONSTRUCTOR
            || text.bytes() == CLASS_INITIALIZER
    }

    #[inline]
    fn is_unqualified_name(self, text: PaddedText, kind: NameKind) -> bool {
        let end = if self.wants_identifiers {
            identifier_end(text.bytes(), 0, kind)
        } else {
            text.find(0, |chunk| {
                let mut forbidden = forbidden_in_names(chunk) | matching(chunk, b'/');
                if kind == NameKind::Method {
                    forbidden |= matching(chunk, b'<') | matching(chunk, b'>');
                }
                forbidden.to_bitmask()
            })
        };
        end > 0 && end == text.length
    }

    /// Whether this names a class or an array type.
    pub fn is_class_name(self, text: PaddedText) -> bool {
        match text.bytes() {
            [b'[', ..] => self.is_field_descriptor(text),
            [.., b'/'] if !self.allows_trailing_slash => false,
            _ => self.class_name_end(text, 0) == Some(text.length),
        }
    }

    pub fn is_field_descriptor(self, text: PaddedText) -> bool {
        self.field_type_end(text, 0) == Some(text.length)
    }

    /// The number of local variables that the arguments take, if this is a method descriptor.
    pub fn argument_slots(self, text: PaddedText) -> Option<usize> {
        let bytes = text.bytes();
        if bytes.first() != Some(&b'(') {
            return None;
        }

        let mut at = 1;
        let mut slots = 0;
        loop {
            match *bytes.get(at)? {
                b')' => break,
                b'J' | b'D' => slots += 2,
                _ => slots += 1,
            }
            at = self.field_type_end(text, at)?;
        }

        let result_start = at + 1;
        let has_legal_result = matches!(bytes[result_start..], [b'V'])
            || self.field_type_end(text, result_start)? == text.length;
        has_legal_result.then_some(slots)
    }

    /// Where the class name that starts at `start` ends, if it is well formed.
    #[inline(always)]
    fn class_name_end(self, text: PaddedText, start: usize) -> Option<usize> {
        if self.wants_identifiers {
            let end = identifier_end(text.bytes(), start, NameKind::Class);
            return (end > start).then_some(end);
        }

        // A slash that follows another ends an empty part. So does one at the very start, which is
        // why the scan begins as if a slash came before it.
        let mut slash_before_chunk = 1;
        let end = text.find(start, |chunk| {
            let slashes = matching(chunk, b'/').to_bitmask();
            let empty_parts = slashes & (slashes << 1 | slash_before_chunk);
            slash_before_chunk = slashes >> (CHUNK_BYTES - 1);
            forbidden_in_names(chunk).to_bitmask() | empty_parts
        });
        (end > start && text.padded[end - 1] != b'/').then_some(end)
    }

    /// Where the field type that starts at `start` ends, if it is well formed.
    #[inline(always)]
    fn field_type_end(self, text: PaddedText, start: usize) -> Option<usize> {
        let bytes = text.bytes();
        let mut at = start;
        loop {
            match *bytes.get(at)? {
                b'L' => {
                    let end = self.class_name_end(text, at + 1)?;
                    return (bytes.get(end) == Some(&b';')).then_some(end + 1);
                }
                b'B' | b'C' | b'D' | b'F' | b'I' | b'J' | b'S' | b'Z' => return Some(at + 1),
                b'[' if at - start < MAX_DIMENSIONS => at += 1,
                _ => return None,
            }
        }
    }
}

/// Where the Java identifier that starts at `start` ends. That of a class may hold slashes: HotSpot
/// lets one come first, and lets a digit follow one.
#[inline(never)]
fn identifier_end(bytes: &[u8], start: usize, kind: NameKind) -> usize {
    let mut at = start;
    while let Some(&byte) = bytes.get(at) {
        let is_first = at == start;
        at += match byte {
            b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'$' => 1,
            b'0'..=b'9' if !is_first => 1,
            b'/' if kind == NameKind::Class && (is_first || bytes[at - 1] != b'/') => 1,
            0x80.. => {
                let is_legal = if is_first { is_identifier_start } else { is_identifier_part };
                match legal_character_length(&bytes[at..], is_legal) {
                    Some(length) => length,
                    None => break,
                }
            }
            _ => break,
        };
    }
    at
}

/// The number of bytes that the first character takes, if it is well formed and legal.
fn legal_character_length(bytes: &[u8], is_legal: fn(char) -> bool) -> Option<usize> {
    const SURROGATE_PAIR_BYTES: usize = 6;

    let character = char::decode_utf16(mutf8::units(bytes)).next()?.ok()?;
    if !is_legal(character) {
        return None;
    }
    if character.len_utf16() == 2 {
        return Some(SURROGATE_PAIR_BYTES);
    }
    Some(mutf8::first_unit(bytes)?.length)
}

/// The same as Java's `Character.isJavaIdentifierStart`.
pub fn is_identifier_start(character: char) -> bool {
    use GeneralCategory::*;
    matches!(
        character.general_category(),
        UppercaseLetter
            | LowercaseLetter
            | TitlecaseLetter
            | ModifierLetter
            | OtherLetter
            | LetterNumber
            | CurrencySymbol
            | ConnectorPunctuation
    )
}

/// The same as Java's `Character.isJavaIdentifierPart`.
pub fn is_identifier_part(character: char) -> bool {
    use GeneralCategory::*;
    let category = character.general_category();
    let is_ignorable_control =
        matches!(character, '\0'..='\x08' | '\x0E'..='\x1B' | '\x7F'..='\u{9F}');
    is_identifier_start(character)
        || matches!(category, DecimalNumber | SpacingMark | NonspacingMark | Format)
        || is_ignorable_control
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_unqualified(name: &[u8]) -> bool {
        !name.is_empty() && !name.iter().any(|byte| b"./;[".contains(byte))
    }

    /// Tries every length and position, because the scans work in chunks and read past the end.
    #[test]
    fn chunked_scans_equal_the_plain_rule() {
        const PUNCTUATION: &[u8] = b"//./;[<";
        const LONGEST: usize = 52;

        let grammar = Grammar::new(version::JAVA_8, Release(25));
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            let mut padded = [b'a'; LONGEST];
            for byte in &mut padded {
                if random.u8(..12) == 0 {
                    *byte = PUNCTUATION[random.usize(..PUNCTUATION.len())];
                }
            }
            let text = PaddedText { padded: &padded, length: random.usize(..=LONGEST) };

            assert_eq!(grammar.is_field_name(text), is_unqualified(text.bytes()));
            let mut parts = text.bytes().split(|&byte| byte == b'/');
            assert_eq!(grammar.is_class_name(text), parts.all(is_unqualified));
        }
    }
}
