//! Reading ASN.1 values (X.690). Like the JDK, this takes the looser forms of BER as well as DER.
//!
//! A value is a tag, a length and its contents. Every function gives `None` for malformed input.

use num_bigint::BigUint;

use crate::limits::signing::{IDENTIFIER_BYTES, VALUE_NESTING};

pub const BOOLEAN: u8 = 0x01;
pub const INTEGER: u8 = 0x02;
pub const BIT_STRING: u8 = 0x03;
pub const OCTET_STRING: u8 = 0x04;
const NULL: u8 = 0x05;
const OBJECT_IDENTIFIER: u8 = 0x06;
const UTC_TIME: u8 = 0x17;
pub const GENERALIZED_TIME: u8 = 0x18;
pub const SEQUENCE: u8 = 0x30;
pub const SET: u8 = 0x31;

/// The bit of a tag which says that the contents are values themselves.
const CONSTRUCTED: u8 = 0x20;

/// A first byte of a length above this one counts the bytes that follow. This one itself says that
/// the contents go on until [`END_OF_CONTENTS`].
const INDEFINITE_LENGTH: u8 = 0x80;
const END_OF_CONTENTS: &[u8] = &[0, 0];

/// The tag that ASN.1 writes as `[number]`.
pub const fn numbered(number: u8) -> u8 {
    0x80 | CONSTRUCTED | number
}

/// One value.
#[derive(Clone, Copy)]
pub struct DerValue<'b> {
    pub tag: u8,
    pub contents: &'b [u8],
    /// The contents with their tag and length.
    pub encoding: &'b [u8],
}

/// The values that are yet to be read from a sequence or a set.
#[derive(Clone, Copy, Default)]
pub struct DerReader<'b>(pub &'b [u8]);

/// An `AlgorithmIdentifier` of X.509.
pub struct AlgorithmName<'b> {
    pub identifier: String,
    pub parameters: DerReader<'b>,
}

impl DerValue<'_> {
    /// Whether it is sound all through, also in the parts that nothing here reads.
    pub fn is_well_formed(self) -> bool {
        self.is_well_formed_at(0)
    }

    fn is_well_formed_at(self, depth: u32) -> bool {
        if self.tag & CONSTRUCTED == 0 {
            return self.is_well_formed_primitive();
        }
        let mut inner = DerReader(self.contents);
        while depth < VALUE_NESTING && !inner.is_empty() {
            if !inner.take_any().is_some_and(|value| value.is_well_formed_at(depth + 1)) {
                return false;
            }
        }
        inner.is_empty()
    }

    fn is_well_formed_primitive(self) -> bool {
        let is_in_time = |byte: &u8| byte.is_ascii_digit() || b"Z+-.,".contains(byte);
        match self.tag {
            NULL => self.contents.is_empty(),
            UTC_TIME | GENERALIZED_TIME => self.contents.iter().all(is_in_time),
            _ => true,
        }
    }
}

impl<'b> DerReader<'b> {
    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    /// Reads the next value, whatever its tag.
    pub fn take_any(&mut self) -> Option<DerValue<'b>> {
        self.take_at_depth(0)
    }

    /// Reads the next value if it has this tag. Otherwise it stays, so this suits optional fields.
    pub fn take(&mut self, tag: u8) -> Option<DerValue<'b>> {
        if self.0.first() == Some(&tag) { self.take_any() } else { None }
    }

    /// Reads the next value if it has this tag, and gives the values in it.
    pub fn enter(&mut self, tag: u8) -> Option<Self> {
        Some(Self(self.take(tag)?.contents))
    }

    /// Reads an integer. As in the JDK's keys and signatures, its first bit is not a sign.
    pub fn take_integer(&mut self) -> Option<BigUint> {
        Some(BigUint::from_bytes_be(self.take(INTEGER)?.contents))
    }

    /// Reads a bit string, without its count of unused bits.
    pub fn take_bits(&mut self) -> Option<&'b [u8]> {
        self.take(BIT_STRING)?.contents.get(1..)
    }

    /// Reads an octet string, which may come in pieces.
    pub fn take_octets(&mut self) -> Option<Vec<u8>> {
        let Some(mut pieces) = self.enter(OCTET_STRING | CONSTRUCTED) else {
            return Some(self.take(OCTET_STRING)?.contents.to_vec());
        };
        let mut octets = Vec::new();
        while !pieces.is_empty() {
            octets.extend_from_slice(pieces.take(OCTET_STRING)?.contents);
        }
        Some(octets)
    }

    /// Reads an object identifier, and writes it with dots.
    pub fn take_identifier(&mut self) -> Option<String> {
        const MORE_FOLLOWS: u8 = 0x80;
        let contents = self.take(OBJECT_IDENTIFIER)?.contents;
        if contents.len() > IDENTIFIER_BYTES {
            return None;
        }

        let mut text = String::new();
        for digits in contents.split_inclusive(|byte| byte & MORE_FOLLOWS == 0) {
            let append = |number: u128, digit: &u8| number << 7 | u128::from(digit & !MORE_FOLLOWS);
            let number = digits.iter().fold(0, append);
            if text.is_empty() {
                // The first two numbers share one place (X.690, 8.19.4).
                let first = (number / 40).min(2);
                text = format!("{first}.{}", number - 40 * first);
            } else {
                text += &format!(".{number}");
            }
        }
        Some(text)
    }

    pub fn take_algorithm(&mut self) -> Option<AlgorithmName<'b>> {
        let mut fields = self.enter(SEQUENCE)?;
        let identifier = fields.take_identifier()?;
        Some(AlgorithmName { identifier, parameters: fields })
    }

    fn take_at_depth(&mut self, depth: u32) -> Option<DerValue<'b>> {
        let (&[tag, first], rest) = self.0.split_first_chunk()?;
        let (contents, after) = match first {
            ..INDEFINITE_LENGTH => rest.split_at_checked(first.into())?,
            INDEFINITE_LENGTH if tag & CONSTRUCTED != 0 => split_indefinite(rest, depth)?,
            INDEFINITE_LENGTH => return None,
            _ => {
                let (digits, rest) = rest.split_at_checked((first - INDEFINITE_LENGTH).into())?;
                let append =
                    |length: usize, &digit: &u8| length.checked_mul(256)?.checked_add(digit.into());
                rest.split_at_checked(digits.iter().try_fold(0, append)?)?
            }
        };
        let encoding = &self.0[..self.0.len() - after.len()];
        self.0 = after;
        Some(DerValue { tag, contents, encoding })
    }
}

/// Splits off contents of indefinite length, and gives them with what follows their end.
fn split_indefinite(bytes: &[u8], depth: u32) -> Option<(&[u8], &[u8])> {
    if depth >= VALUE_NESTING {
        return None;
    }
    let mut inner = DerReader(bytes);
    while !inner.0.starts_with(END_OF_CONTENTS) {
        inner.take_at_depth(depth + 1)?;
    }
    let (contents, end) = bytes.split_at(bytes.len() - inner.0.len());
    Some((contents, &end[END_OF_CONTENTS.len()..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indefinite_lengths_and_strings_in_pieces_are_read() {
        let bytes = b"\x30\x80\x24\x80\x04\x01a\x04\x02bc\0\0\x06\x03\x88\x37\x03\0\0\x02\x01\x07";
        let mut reader = DerReader(bytes);
        let mut fields = reader.enter(SEQUENCE).unwrap();
        assert_eq!(fields.take_octets().unwrap(), b"abc");
        assert_eq!(fields.take_identifier().unwrap(), "2.999.3");
        assert_eq!(reader.take_integer().unwrap(), BigUint::from(7_u8));
    }

    #[test]
    fn endless_nesting_and_absurd_lengths_are_malformed() {
        assert!(DerReader(&b"\x30\x80".repeat(1 << 20)).take_any().is_none());
        assert!(DerReader(&[b"\x30\x90".as_slice(), &[0xff; 20]].concat()).take_any().is_none());
    }
}
