//! Why a class could not be written.

use std::fmt;

/// The highest index of a constant pool, whose count of one more must fit 16 bits.
pub const HIGHEST_POOL_INDEX: usize = 65_534;

/// Something that the class file format cannot store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WriteError {
    /// A constant would have an index that no pool has.
    PoolOverflow,
    /// Two constants were to have this index.
    IndexTaken(u16),
    /// There are more of these things than a 16-bit count can say.
    TooMany(&'static str),
    /// A length does not fit its 32 bits.
    TooLong { what: &'static str, length: usize },
}

impl fmt::Display for WriteError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::PoolOverflow => write!(
                formatter,
                "constant pool overflow: entries go from #1 to #{HIGHEST_POOL_INDEX}"
            ),
            Self::IndexTaken(index) => {
                write!(formatter, "#{index} is pinned twice (a Long or Double takes two indices)")
            }
            Self::TooMany(things) => {
                write!(formatter, "too many {things}: a class file has room for {}", u16::MAX)
            }
            Self::TooLong { what, length } => write!(
                formatter,
                "{length} is out of range for the length of {what} (0 to {})",
                u32::MAX
            ),
        }
    }
}

impl std::error::Error for WriteError {}
