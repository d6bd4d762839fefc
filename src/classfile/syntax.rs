//! The grammar of names and descriptors (JVMS 4.2, 4.3).
//!
//! Half of all class file bytes pass through here, so the scans take 16 bytes at a time.

use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};
use wide::i8x16;

use super::version::{self, Release};
use super::{CLASS_INITIALIZER, CONSTRUCTOR, Pool, mutf8};

const MAX_DIMENSIONS: usize = 255;

/// A string together with the bytes that follow it in its file, which scans may read but ignore.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    padded: &'a [u8],
    length: usize,
}

#[cold]
fn last_chunk(rest: &[u8]) -> i8x16 {
    let mut bytes = [0; 16];
    bytes[..rest.len()].copy_from_slice(rest);
    bytemuck::cast(bytes)
}

#[inline(always)]
fn matching(chunk: i8x16, byte: u8) -> i8x16 {
    chunk.simd_eq(i8x16::splat(byte as i8))
}

impl<'a> Text<'a> {
    #[inline]
    pub fn of(pool: &Pool<'a>, utf8: u16) -> Self {
        let (padded, length) = pool.padded(utf8);
        Self { padded, length }
    }

    #[inline]
    fn bytes(self) -> &'a [u8] {
        &self.padded[..self.length]
    }

    #[inline(always)]
    fn chunk(self, at: usize) -> i8x16 {
        match self.padded.get(at..at + 16) {
            Some(bytes) => bytemuck::pod_read_unaligned(bytes),
            None => last_chunk(&self.padded[at..]),
        }
    }

    /// The position of the first byte from `at` on that `test` marks, or the length.
    #[inline(always)]
    fn find(self, mut at: usize, mut test: impl FnMut(i8x16) -> u32) -> usize {
        while at < self.length {
            let marks = test(self.chunk(at));
            if marks != 0 {
                return self.length.min(at + marks.trailing_zeros() as usize);
            }
            at += 16;
        }
        self.length
    }

    #[inline]
    pub fn is_legal_utf8(self, major: u16) -> bool {
        let plain = self.find(0, |chunk| chunk.simd_lt(i8x16::splat(1)).to_bitmask());
        plain == self.length || mutf8::is_legal(&self.bytes()[plain..], major < version::JAVA_1_4)
    }
}

#[derive(Clone, Copy)]
pub struct Grammar {
    /// Before version 49 a name is a Java identifier.
    identifiers: bool,
    trailing_slash: bool,
}

impl Grammar {
    pub fn new(major: u16, release: Release) -> Self {
        Self {
            identifiers: major < version::JAVA_5,
            trailing_slash: release.allows_trailing_slash(),
        }
    }

    pub fn is_field_name(self, text: Text) -> bool {
        self.is_unqualified(text, false)
    }

    pub fn is_method_name(self, text: Text) -> bool {
        self.is_unqualified(text, true)
            || text.bytes() == CONSTRUCTOR
            || text.bytes() == CLASS_INITIALIZER
    }

    #[inline]
    fn is_unqualified(self, text: Text, method: bool) -> bool {
        let end = if self.identifiers {
            identifier_end(text.bytes(), 0, false)
        } else {
            text.find(0, |chunk| {
                let anywhere = matching(chunk, b'.')
                    | matching(chunk, b';')
                    | matching(chunk, b'[')
                    | matching(chunk, b'/');
                if method {
                    anywhere | matching(chunk, b'<') | matching(chunk, b'>')
                } else {
                    anywhere
                }
                .to_bitmask()
            })
        };
        end > 0 && end == text.length
    }

    /// A class or an array type.
    pub fn is_class_name(self, text: Text) -> bool {
        match text.bytes() {
            [b'[', ..] => self.is_field_descriptor(text),
            [.., b'/'] if !self.trailing_slash => false,
            _ => self.class_name_end(text, 0) == Some(text.length),
        }
    }

    /// Where the well-formed class name that starts at `start` ends.
    #[inline(always)]
    fn class_name_end(self, text: Text, start: usize) -> Option<usize> {
        if self.identifiers {
            return Some(identifier_end(text.bytes(), start, true)).filter(|&end| end > start);
        }
        let mut after_slash = 1;
        let end = text.find(start, |chunk| {
            let slashes = matching(chunk, b'/').to_bitmask();
            let empty_parts = slashes & (slashes << 1 | after_slash);
            after_slash = slashes >> 15;
            (matching(chunk, b'.') | matching(chunk, b';') | matching(chunk, b'[')).to_bitmask()
                | empty_parts
        });
        (end > start && text.padded[end - 1] != b'/').then_some(end)
    }

    #[inline(always)]
    fn field_type_end(self, text: Text, start: usize) -> Option<usize> {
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

    pub fn is_field_descriptor(self, text: Text) -> bool {
        self.field_type_end(text, 0) == Some(text.length)
    }

    /// The local variables that the arguments take, if this is a method descriptor.
    pub fn argument_slots(self, text: Text) -> Option<usize> {
        let bytes = text.bytes();
        if bytes.first() != Some(&b'(') {
            return None;
        }
        let (mut at, mut slots) = (1, 0);
        loop {
            match *bytes.get(at)? {
                b')' => break,
                b'J' | b'D' => slots += 2,
                _ => slots += 1,
            }
            at = self.field_type_end(text, at)?;
        }
        (matches!(bytes[at + 1..], [b'V']) || self.field_type_end(text, at + 1)? == text.length)
            .then_some(slots)
    }
}

/// HotSpot lets a slash come first, and lets a digit follow one.
#[inline(never)]
fn identifier_end(bytes: &[u8], start: usize, slashes: bool) -> usize {
    let mut at = start;
    while let Some(&byte) = bytes.get(at) {
        at += match byte {
            b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'$' => 1,
            b'0'..=b'9' if at > start => 1,
            b'/' if slashes && (at == start || bytes[at - 1] != b'/') => 1,
            0x80.. => match first_character(&bytes[at..]) {
                Some((character, length)) if is_identifier_character(character, at == start) => {
                    length
                }
                _ => break,
            },
            _ => break,
        };
    }
    at
}

fn first_character(bytes: &[u8]) -> Option<(char, usize)> {
    let character = char::decode_utf16(mutf8::units(bytes)).next()?.ok()?;
    Some((character, if character.len_utf16() == 2 { 6 } else { mutf8::first_unit(bytes)?.1 }))
}

/// `Character.isJavaIdentifierStart` and `isJavaIdentifierPart`.
pub fn is_identifier_character(character: char, first: bool) -> bool {
    use GeneralCategory::*;
    match character.general_category() {
        UppercaseLetter | LowercaseLetter | TitlecaseLetter | ModifierLetter | OtherLetter => true,
        LetterNumber | CurrencySymbol | ConnectorPunctuation => true,
        DecimalNumber | SpacingMark | NonspacingMark | Format => !first,
        _ => !first && matches!(character, '\0'..='\x08' | '\x0E'..='\x1B' | '\x7F'..='\u{9F}'),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every length and position, because the scans work in chunks and read past the end.
    #[test]
    fn chunked_scans_equal_the_plain_rule() {
        let grammar = Grammar::new(version::JAVA_8, Release(25));
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            let mut pick =
                |_| if random.u8(..12) == 0 { b"//./;[<"[random.usize(..7)] } else { b'a' };
            let padded: Vec<u8> = (0..52).map(&mut pick).collect();
            let text = Text { padded: &padded, length: random.usize(..=52) };
            let unqualified =
                |part: &[u8]| !part.is_empty() && !part.iter().any(|byte| b"./;[".contains(byte));
            assert_eq!(grammar.is_field_name(text), unqualified(text.bytes()));
            assert_eq!(
                grammar.is_class_name(text),
                text.bytes().split(|&byte| byte == b'/').all(unqualified)
            );
        }
    }
}
