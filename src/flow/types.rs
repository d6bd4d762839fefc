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

use crate::classfile::descriptor;
use crate::hierarchy::Name;

/// A verification type (JVMS 4.10.1.2). Two types are the same exactly if their words are.
///
/// From the highest bit down, the word has a 4-bit [`TypeKind`], 8 bits of array dimensions, and a
/// 20-bit payload.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Type(u32);

/// What the payload of a [`Type`] means. References come last, and null first among them, so that
/// one comparison tells a reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeKind {
    /// Top, a number, or the second slot of one.
    Primitive,
    /// A return address. The payload is the index of the subroutine's first instruction, or for
    /// `kildall` that of the `jsr`.
    Address,
    /// An object before its constructor has run. The payload is the index of its `new`.
    Uninitialized,
    Null,
    /// A class or interface, or an array of them. The payload is its name.
    Class,
    /// An array of numbers or booleans. The payload is the element's descriptor.
    PrimitiveArray,
    /// A value of any one of a set of reference types. The payload is the set's number.
    Union,
    /// A value of all of a set of classes and interfaces, or an array of such. The payload is the
    /// set's number.
    Intersection,
}

const KIND_SHIFT: u32 = 28;
const DIMENSIONS_SHIFT: u32 = 20;
const ONE_DIMENSION: u32 = 1 << DIMENSIONS_SHIFT;
const DIMENSIONS_MASK: u32 = Type::MAX_DIMENSIONS << DIMENSIONS_SHIFT;
const PAYLOAD_MASK: u32 = ONE_DIMENSION - 1;

impl Type {
    /// The type of an unusable slot, and the result of a void method.
    pub const TOP: Self = Self(0);
    pub const INT: Self = Self(1);
    pub const FLOAT: Self = Self(2);
    // Each wide type is followed by the type of its second slot.
    pub const LONG: Self = Self(4);
    pub const SECOND_SLOT_OF_LONG: Self = Self::LONG.second_slot();
    pub const DOUBLE: Self = Self(6);
    pub const SECOND_SLOT_OF_DOUBLE: Self = Self::DOUBLE.second_slot();
    /// A local that the current subroutine does not use. It appears only in frames that are shown.
    pub const POLYMORPHIC: Self = Self(8);
    pub const NULL: Self = Self::new(TypeKind::Null, 0);
    pub const UNINITIALIZED_THIS: Self = Self::new(TypeKind::Uninitialized, PAYLOAD_MASK);
    /// Qian's `invldsbr`: a return address that may be stored, but not returned to.
    pub const SPENT_ADDRESS: Self = Self::new(TypeKind::Address, PAYLOAD_MASK);
    pub const OBJECT: Self = Self::class(Name::OBJECT);
    pub const THROWABLE: Self = Self::class(Name::THROWABLE);

    /// How many names or sets the payload can tell apart.
    pub const PAYLOADS: usize = PAYLOAD_MASK as usize;
    /// The most dimensions that an array type may have (JVMS 4.3.2).
    pub const MAX_DIMENSIONS: u32 = descriptor::MAX_DIMENSIONS as u32;

    #[inline]
    pub const fn new(kind: TypeKind, payload: u32) -> Self {
        Self(((kind as u32) << KIND_SHIFT) | (payload & PAYLOAD_MASK))
    }

    #[inline]
    pub const fn class(name: Name) -> Self {
        Self::new(TypeKind::Class, name.0)
    }

    /// The return address that belongs to the instruction at `index`.
    #[inline]
    pub const fn address(index: usize) -> Self {
        Self::new(TypeKind::Address, index as u32)
    }

    /// An array of one dimension, whose element has this descriptor.
    pub const fn primitive_array(element: u8) -> Self {
        Self::new(TypeKind::PrimitiveArray, element as u32).with_dimensions(1)
    }

    /// The type of a one-letter descriptor. Booleans, bytes, chars and shorts are ints, and `V`
    /// gives top.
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

    /// The word, as an instruction's operand holds it.
    #[inline]
    pub const fn bits(self) -> u32 {
        self.0
    }

    #[inline]
    pub const fn from_bits(bits: u32) -> Self {
        Self(bits)
    }

    #[inline]
    pub fn kind(self) -> TypeKind {
        match self.0 >> KIND_SHIFT {
            0 => TypeKind::Primitive,
            1 => TypeKind::Address,
            2 => TypeKind::Uninitialized,
            3 => TypeKind::Null,
            4 => TypeKind::Class,
            5 => TypeKind::PrimitiveArray,
            6 => TypeKind::Union,
            _ => TypeKind::Intersection,
        }
    }

    /// The number whose meaning [`TypeKind`] gives.
    #[inline]
    pub fn payload(self) -> u32 {
        self.0 & PAYLOAD_MASK
    }

    /// The name of a class, or of an array's element class.
    #[inline]
    pub fn name(self) -> Name {
        Name(self.payload())
    }

    /// Zero for anything but an array.
    #[inline]
    pub fn dimensions(self) -> u32 {
        (self.0 & DIMENSIONS_MASK) >> DIMENSIONS_SHIFT
    }

    /// The same element type, with this many dimensions in all.
    #[inline]
    pub const fn with_dimensions(self, dimensions: u32) -> Self {
        Self((self.0 & !DIMENSIONS_MASK) | (dimensions << DIMENSIONS_SHIFT))
    }

    /// Whether it is null or an initialised object.
    #[inline]
    pub fn is_reference(self) -> bool {
        self.0 >= Self::NULL.0
    }

    #[inline]
    pub fn is_uninitialized(self) -> bool {
        self.kind() == TypeKind::Uninitialized
    }

    /// Whether it is a return address, spent or not.
    #[inline]
    pub fn is_address(self) -> bool {
        self.kind() == TypeKind::Address
    }

    /// Whether it is the first slot of a long or double.
    #[inline]
    pub fn is_wide(self) -> bool {
        matches!(self, Self::LONG | Self::DOUBLE)
    }

    /// How many slots a value of this type takes, on the stack or in the locals.
    #[inline]
    pub fn slots(self) -> usize {
        if self.is_wide() { 2 } else { 1 }
    }

    /// The type of the slot that follows a long or double.
    #[inline]
    pub const fn second_slot(self) -> Self {
        Self(self.0 + 1)
    }

    #[inline]
    pub fn is_second_slot(self) -> bool {
        matches!(self, Self::SECOND_SLOT_OF_LONG | Self::SECOND_SLOT_OF_DOUBLE)
    }

    /// What `aaload` gives: the element of an array of references, or null for null.
    #[inline]
    pub fn reference_element(self) -> Option<Self> {
        if self == Self::NULL {
            return Some(self);
        }
        // The elements of `[I` are no references, but those of `[[I` are.
        let fewest_dimensions = if self.kind() == TypeKind::PrimitiveArray { 2 } else { 1 };
        if self.dimensions() < fewest_dimensions {
            return None;
        }
        Some(Self(self.0 - ONE_DIMENSION))
    }
}
