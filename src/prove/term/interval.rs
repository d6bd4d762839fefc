//! The sorts of terms, and the intervals that bound their values.

use crate::contract::types::JavaType;

/// What kind of value a term has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    /// A truth value. A Java `boolean` in a register or a field is an [`Sort::Int`].
    Bool,
    Int,
    Long,
    /// An object or a type. Objects are numbered in the order of allocation, with 0 for `null`.
    Id,
}

impl Sort {
    /// Returns the sort in which the JVM holds a value of this type.
    pub fn of(ty: &JavaType) -> Self {
        match ty {
            JavaType::Long => Self::Long,
            JavaType::Meta | JavaType::Null | JavaType::Class(_) | JavaType::Array(_) => Self::Id,
            _ => Self::Int,
        }
    }

    /// Returns the interval of all its values.
    pub fn range(self) -> Interval {
        match self {
            Self::Bool => Interval::FLAG,
            Self::Int => Interval::new(i32::MIN.into(), i32::MAX.into()),
            Self::Long | Self::Id => Interval::new(i64::MIN, i64::MAX),
        }
    }

    /// Returns the width of a number of this sort.
    pub fn bits(self) -> u32 {
        if self == Self::Int { i32::BITS } else { i64::BITS }
    }
}

/// A range of integers with both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub least: i64,
    pub greatest: i64,
}

impl Interval {
    /// False and true.
    pub const FLAG: Self = Self::new(0, 1);
    /// The ints that can be the length of an array.
    pub const NON_NEGATIVE_INT: Self = Self::new(0, i32::MAX as i64);
    /// The numbers of objects, without that of `null`.
    pub const OBJECTS: Self = Self::new(1, i64::MAX);

    pub const fn new(least: i64, greatest: i64) -> Self {
        Self { least, greatest }
    }

    pub fn exactly(value: i64) -> Self {
        Self::new(value, value)
    }

    /// Returns the interval of all the values of a type.
    pub fn of(ty: &JavaType) -> Self {
        match ty {
            JavaType::Boolean => Self::FLAG,
            JavaType::Byte => Self::new(i8::MIN.into(), i8::MAX.into()),
            JavaType::Char => Self::new(0, u16::MAX.into()),
            JavaType::Short => Self::new(i16::MIN.into(), i16::MAX.into()),
            _ => Sort::of(ty).range(),
        }
    }

    /// Returns its value, if it has only one.
    pub fn single_value(self) -> Option<i64> {
        if self.least == self.greatest { Some(self.least) } else { None }
    }

    /// Counts its values.
    pub fn size(self) -> i128 {
        i128::from(self.greatest) - i128::from(self.least) + 1
    }

    pub fn is_inside(self, outer: Self) -> bool {
        outer.least <= self.least && self.greatest <= outer.greatest
    }

    /// Whether each of its values is less than each of `other`.
    pub fn is_below(self, other: Self) -> bool {
        self.greatest < other.least
    }

    /// Returns the smallest interval that holds both.
    pub fn hull(self, other: Self) -> Self {
        Self::new(self.least.min(other.least), self.greatest.max(other.greatest))
    }

    /// Returns its value that equals `value` modulo its size, as an overflow on the JVM does.
    pub fn wrap(self, value: i128) -> i64 {
        let least = i128::from(self.least);
        ((value - least).rem_euclid(self.size()) + least) as i64
    }
}
