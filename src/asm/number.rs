//! Reading and showing numbers.

use super::error::{AssemblyError, Result};
use crate::classfile::pool::tag;

const LONG_SUFFIXES: [char; 2] = ['l', 'L'];
const FLOAT_SUFFIXES: [char; 2] = ['f', 'F'];
const FRACTION_SUFFIXES: [char; 4] = ['f', 'F', 'd', 'D'];

/// An integer type that an operand must fit.
pub trait Bounded: TryFrom<i128> {
    const LEAST: i128;
    const MOST: i128;
}

macro_rules! bounded {
    ($($integer:ty)*) => {
        $(impl Bounded for $integer {
            const LEAST: i128 = Self::MIN as i128;
            const MOST: i128 = Self::MAX as i128;
        })*
    };
}

bounded!(u8 i8 u16 i16 u32 i32);

/// Narrows a value to the type that the class file has for it. `what` names it in an error.
pub fn fit<T: Bounded>(value: i128, what: &str, line: usize) -> Result<T> {
    T::try_from(value).map_err(|_| {
        let cause = format!("{value} is out of range for {what} ({} to {})", T::LEAST, T::MOST);
        AssemblyError::new(line, &cause)
    })
}

/// Reads a decimal or `0x` hex integer, with an optional sign.
///
/// Its magnitude has at most 64 bits, so that sums of such integers cannot overflow.
pub fn integer(word: &str) -> Option<i128> {
    let unsigned = word.strip_prefix(['-', '+']).unwrap_or(word);
    let hex_digits = unsigned.strip_prefix("0x").or(unsigned.strip_prefix("0X"));
    let digits = hex_digits.unwrap_or(unsigned);
    // `from_str_radix` would take a second sign.
    if digits.starts_with('+') {
        return None;
    }

    let radix = if hex_digits.is_some() { 16 } else { 10 };
    let magnitude = i128::from(u64::from_str_radix(digits, radix).ok()?);
    Some(if word.starts_with('-') { -magnitude } else { magnitude })
}

/// The tags of numbers without a suffix. As in Jasmin, they depend on where the number stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct DefaultTags {
    whole: u8,
    fractional: u8,
}

impl DefaultTags {
    /// Those of Java's own literals.
    pub const JAVA: Self = Self { whole: tag::INTEGER, fractional: tag::DOUBLE };
    /// Those that suit `ldc` and `ldc_w`.
    pub const ONE_SLOT: Self = Self { whole: tag::INTEGER, fractional: tag::FLOAT };
    /// Those that suit `ldc2_w`.
    pub const TWO_SLOTS: Self = Self { whole: tag::LONG, fractional: tag::DOUBLE };

    /// Those that suit the initial value of a field of this type.
    pub fn for_field(descriptor: &[u8]) -> Self {
        match descriptor {
            b"J" => Self::TWO_SLOTS,
            b"F" => Self { whole: tag::FLOAT, fractional: tag::FLOAT },
            b"D" => Self { whole: tag::DOUBLE, fractional: tag::DOUBLE },
            _ => Self::JAVA,
        }
    }

    /// The tag of a literal, or `None` if `word` is not a number.
    pub fn tag_of(self, word: &str) -> Option<u8> {
        if integer(word).is_some() {
            return Some(self.whole);
        }
        if is_decimal(word) {
            // A whole number of more than 64 bits gets here, and is to be called out of range.
            let is_whole = word.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-');
            return Some(if is_whole { self.whole } else { self.fractional });
        }
        if word.strip_suffix(LONG_SUFFIXES).and_then(integer).is_some() {
            return Some(tag::LONG);
        }
        if word.strip_suffix(FRACTION_SUFFIXES).is_some_and(is_decimal) {
            return Some(if word.ends_with(FLOAT_SUFFIXES) { tag::FLOAT } else { tag::DOUBLE });
        }
        None
    }
}

/// Whether this is a decimal number without a suffix, an infinity or NaN.
fn is_decimal(word: &str) -> bool {
    word.parse::<f64>().is_ok()
}

/// The contents of a numeric pool entry with this tag, unless `word` is malformed or out of range.
pub fn encode(tag: u8, word: &str) -> Option<Vec<u8>> {
    let word =
        if tag == tag::LONG { word.strip_suffix(LONG_SUFFIXES).unwrap_or(word) } else { word };
    if word.starts_with("0x") {
        return encode_bits(tag, word);
    }
    match tag {
        tag::INTEGER => Some(i32::try_from(integer(word)?).ok()?.to_be_bytes().to_vec()),
        tag::LONG => Some(i64::try_from(integer(word)?).ok()?.to_be_bytes().to_vec()),
        _ => encode_fraction(tag, word),
    }
}

/// Hex gives the entry's bits, which is how a NaN keeps its payload.
fn encode_bits(tag: u8, word: &str) -> Option<Vec<u8>> {
    let bytes = u64::try_from(integer(word)?).ok()?.to_be_bytes();
    let (excess, contents) = bytes.split_at(bytes.len() - usize::from(tag::fixed_bytes(tag)));
    if excess.iter().any(|&byte| byte != 0) {
        return None;
    }
    Some(contents.to_vec())
}

fn encode_fraction(tag: u8, word: &str) -> Option<Vec<u8>> {
    // The last letter of `inf` is no suffix.
    let decimal = match word.strip_suffix(FRACTION_SUFFIXES) {
        Some(decimal) if is_decimal(decimal) => decimal,
        _ => word,
    };
    // Digits that round to an infinity are out of range, while one that is spelled out is meant.
    let is_spelled_out = !decimal.contains(|character: char| character.is_ascii_digit());
    if tag == tag::FLOAT {
        let value: f32 = decimal.parse().ok()?;
        (value.is_finite() || is_spelled_out).then_some(value.to_be_bytes().to_vec())
    } else {
        let value: f64 = decimal.parse().ok()?;
        (value.is_finite() || is_spelled_out).then_some(value.to_be_bytes().to_vec())
    }
}

/// The inverse of [`encode`].
pub fn decode(tag: u8, contents: &[u8]) -> String {
    let bits = contents.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
    let text = match tag {
        tag::INTEGER => return (bits as i32).to_string(),
        tag::LONG => return format!("{}L", bits as i64),
        tag::FLOAT => format!("{:?}f", f32::from_bits(bits as u32)),
        _ => format!("{:?}", f64::from_bits(bits)),
    };
    let text = text.replace("inf", "Infinity");
    // Only one of the many NaNs reads back from its name.
    if encode(tag, &text).as_deref() == Some(contents) { text } else { format!("{bits:#x}") }
}
