//! Verification types, each one machine word. No strategy uses all of them.
//!
//! ```text
//!                                top
//!    ┌─────┬──────┬───────┬───────┼───────────────┬──────────────┐
//!   int  float  long   double   Object     uninitialized   spent address (qian)
//!                                 │                              │
//!                   classes, arrays, sets of them         return addresses
//!                                 │
//!                                null
//! ```

use crate::hierarchy::Name;

/// From the top: a 4-bit [`Kind`], 8 bits of array dimensions, a 20-bit payload.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Type(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Top, a number, or the second slot of one.
    Primitive,
    /// The payload is an instruction: the subroutine's first, or for `kildall` the `jsr`.
    Address,
    /// The payload is the `new` instruction.
    Uninitialized,
    Null,
    /// A class or interface, or an array of them. The payload is its name.
    Class,
    /// The payload is the element's descriptor.
    PrimitiveArray,
    /// A value of any one of a set of reference types.
    Union,
    /// A value of all of a set of classes and interfaces, or an array of such.
    Intersection,
}

const PAYLOAD: u32 = (1 << 20) - 1;
const DIMENSION: u32 = 1 << 20;

impl Type {
    pub const TOP: Self = Self(0);
    pub const INT: Self = Self(1);
    pub const FLOAT: Self = Self(2);
    pub const LONG: Self = Self(4);
    pub const DOUBLE: Self = Self(6);
    /// Only for showing frames: a local that the current subroutine does not use.
    pub const POLYMORPHIC: Self = Self(8);
    pub const NULL: Self = Self::new(Kind::Null, 0);
    pub const UNINITIALIZED_THIS: Self = Self::new(Kind::Uninitialized, PAYLOAD);
    /// Qian's `invldsbr`: it may be stored, but not returned to.
    pub const SPENT_ADDRESS: Self = Self::new(Kind::Address, PAYLOAD);
    pub const OBJECT: Self = Self::class(Name::OBJECT);
    pub const THROWABLE: Self = Self::class(Name::THROWABLE);

    /// How many names or sets the payload can tell apart.
    pub const PAYLOADS: usize = PAYLOAD as usize;

    #[inline]
    pub const fn new(kind: Kind, payload: u32) -> Self {
        Self((kind as u32) << 28 | payload & PAYLOAD)
    }

    #[inline]
    pub const fn class(name: Name) -> Self {
        Self::new(Kind::Class, name.0)
    }

    pub const fn primitive_array(element: u8) -> Self {
        Self::new(Kind::PrimitiveArray, element as u32).with_dimensions(1)
    }

    /// Booleans, bytes, chars and shorts are ints. `V` gives top.
    #[inline]
    pub const fn primitive(descriptor: u8) -> Self {
        match descriptor {
            b'J' => Self::LONG,
            b'F' => Self::FLOAT,
            b'D' => Self::DOUBLE,
            b'V' => Self::TOP,
            _ => Self::INT,
        }
    }

    #[inline]
    pub const fn bits(self) -> u32 {
        self.0
    }

    #[inline]
    pub const fn from_bits(bits: u32) -> Self {
        Self(bits)
    }

    #[inline]
    pub fn kind(self) -> Kind {
        match self.0 >> 28 {
            0 => Kind::Primitive,
            1 => Kind::Address,
            2 => Kind::Uninitialized,
            3 => Kind::Null,
            4 => Kind::Class,
            5 => Kind::PrimitiveArray,
            6 => Kind::Union,
            _ => Kind::Intersection,
        }
    }

    #[inline]
    pub fn payload(self) -> u32 {
        self.0 & PAYLOAD
    }

    #[inline]
    pub fn name(self) -> Name {
        Name(self.payload())
    }

    #[inline]
    pub fn dimensions(self) -> u32 {
        self.0 >> 20 & 0xFF
    }

    #[inline]
    pub const fn with_dimensions(self, dimensions: u32) -> Self {
        Self(self.0 & !(0xFF * DIMENSION) | (dimensions * DIMENSION))
    }

    /// Null or an initialised object.
    #[inline]
    pub fn is_reference(self) -> bool {
        self.0 >= Self::NULL.0
    }

    #[inline]
    pub fn is_uninitialized(self) -> bool {
        self.kind() == Kind::Uninitialized
    }

    /// The first slot of a long or double.
    #[inline]
    pub fn is_wide(self) -> bool {
        self.0 & !2 == 4
    }

    #[inline]
    pub fn second_slot(self) -> Self {
        Self(self.0 + 1)
    }

    #[inline]
    pub fn is_second_slot(self) -> bool {
        self.0 & !2 == 5
    }

    /// The element of an array of references, or null for null.
    #[inline]
    pub fn reference_element(self) -> Option<Self> {
        let least = if self.kind() == Kind::PrimitiveArray { 2 } else { 1 };
        if self == Self::NULL {
            Some(self)
        } else {
            (self.dimensions() >= least).then(|| Self(self.0 - DIMENSION))
        }
    }
}
