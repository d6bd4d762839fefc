//! Numeric literals.

use super::error::{AssemblyError, Result};
use crate::classfile::pool::tag;

/// An integer type that an operand must fit.
pub trait Bounded: TryFrom<i128> {
    const RANGE: (i128, i128);
}

macro_rules! bounded {
    ($($integer:ty)*) => {
        $(impl Bounded for $integer {
            const RANGE: (i128, i128) = (Self::MIN as i128, Self::MAX as i128);
        })*
    };
}

bounded!(u8 i8 u16 i16 u32 i32);

pub fn fit<T: Bounded>(value: i128, what: &str, line: usize) -> Result<T> {
    let (least, most) = T::RANGE;
    T::try_from(value).map_err(|_| {
        AssemblyError::new(line, format!("{value} is out of range for {what} ({least} to {most})"))
    })
}

/// The big-endian count that starts a table.
pub fn count(rows: usize, of: &str, line: usize) -> Result<[u8; 2]> {
    let too_many =
        |_| AssemblyError::new(line, format!("too many {of}: a class file has room for 65535"));
    u16::try_from(rows).map(u16::to_be_bytes).map_err(too_many)
}

/// Decimal or `0x` hex, with an optional sign. At most 64 bits, so that sums of these cannot overflow.
pub fn integer(word: &str) -> Option<i128> {
    let unsigned = word.strip_prefix(['-', '+']).unwrap_or(word);
    let (digits, radix) = unsigned
        .strip_prefix("0x")
        .or(unsigned.strip_prefix("0X"))
        .map_or((unsigned, 10), |hex| (hex, 16));
    let magnitude =
        i128::from(u64::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))?);
    Some(if word.starts_with('-') { -magnitude } else { magnitude })
}

/// The tags that numbers without a suffix get. As in Jasmin, they depend on where the number stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Unsuffixed {
    whole: u8,
    fractional: u8,
}

impl Unsuffixed {
    pub const JAVA: Self = Self { whole: tag::INTEGER, fractional: tag::DOUBLE };
    pub const ONE_SLOT: Self = Self { whole: tag::INTEGER, fractional: tag::FLOAT };
    pub const TWO_SLOTS: Self = Self { whole: tag::LONG, fractional: tag::DOUBLE };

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
        if word.parse::<f64>().is_ok() {
            let is_whole = word.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-');
            return Some(if is_whole { self.whole } else { self.fractional });
        }
        if word.strip_suffix(['l', 'L']).and_then(integer).is_some() {
            return Some(tag::LONG);
        }
        word.strip_suffix(['f', 'F', 'd', 'D'])?.parse::<f64>().ok()?;
        Some(if word.ends_with(['f', 'F']) { tag::FLOAT } else { tag::DOUBLE })
    }
}

/// The contents of a numeric pool entry. Hex gives the bits, which is how a NaN keeps its payload.
pub fn encode(kind: u8, word: &str) -> Option<Vec<u8>> {
    let word = if kind == tag::LONG { word.strip_suffix(['l', 'L']).unwrap_or(word) } else { word };
    if word.starts_with("0x") {
        let bits = u64::try_from(integer(word)?).ok()?.to_be_bytes();
        let (excess, contents) =
            bits.split_at(bits.len() - usize::from(tag::KINDS[usize::from(kind)].1));
        return excess.iter().all(|&byte| byte == 0).then(|| contents.to_vec());
    }
    let decimal = word
        .strip_suffix(['f', 'F', 'd', 'D'])
        .filter(|rest| rest.parse::<f64>().is_ok())
        .unwrap_or(word);
    let in_range = |is_finite: bool| is_finite || !decimal.contains(|c: char| c.is_ascii_digit());
    Some(match kind {
        tag::INTEGER => i32::try_from(integer(word)?).ok()?.to_be_bytes().to_vec(),
        tag::LONG => i64::try_from(integer(word)?).ok()?.to_be_bytes().to_vec(),
        tag::FLOAT => decimal
            .parse::<f32>()
            .ok()
            .filter(|value| in_range(value.is_finite()))?
            .to_be_bytes()
            .to_vec(),
        _ => decimal
            .parse::<f64>()
            .ok()
            .filter(|value| in_range(value.is_finite()))?
            .to_be_bytes()
            .to_vec(),
    })
}

/// The inverse of [`encode`].
pub fn decode(kind: u8, contents: &[u8]) -> String {
    let bits = contents.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
    let text = match kind {
        tag::INTEGER => return (bits as i32).to_string(),
        tag::LONG => return format!("{}L", bits as i64),
        tag::FLOAT => format!("{:?}f", f32::from_bits(bits as u32)),
        _ => format!("{:?}", f64::from_bits(bits)),
    };
    let text = text.replace("inf", "Infinity");
    if encode(kind, &text).as_deref() == Some(contents) { text } else { format!("{bits:#x}") }
}
