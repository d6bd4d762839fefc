//! What the generator believes a local variable or the top of the stack to hold.

use crate::classfile::opcode::*;
use crate::classfile::symbolic::{Label, SymbolicType};

/// The name of every generated class.
pub const CLASS_NAME: &[u8] = b"Generated";

/// A type of which the generator makes values.
pub struct ValueType {
    pub descriptor: &'static str,
    /// The types that such a value is used as. Some are interfaces that it does not implement,
    /// which not every verifier minds.
    pub used_as: &'static [&'static str],
}

const fn value(descriptor: &'static str, used_as: &'static [&'static str]) -> ValueType {
    ValueType { descriptor, used_as }
}

pub const VALUE_TYPES: &[ValueType] = &[
    value("I", &["I"]),
    value("I", &["I"]),
    value("F", &["F"]),
    value("J", &["J"]),
    value("Ljava/lang/Object;", &["Ljava/lang/Object;", "Ljava/lang/Runnable;"]),
    value(
        "Ljava/lang/String;",
        &["Ljava/lang/String;", "Ljava/lang/Comparable;", "Ljava/lang/Object;"],
    ),
    value(
        "Ljava/lang/Integer;",
        &["Ljava/lang/Number;", "Ljava/lang/Comparable;", "Ljava/io/Serializable;"],
    ),
    value("Ljava/lang/Long;", &["Ljava/lang/Number;", "Ljava/lang/Runnable;"]),
    value("Ljava/util/ArrayList;", &["Ljava/util/AbstractList;", "Ljava/util/List;"]),
    value("[I", &["[I", "Ljava/lang/Cloneable;", "Ljava/lang/Runnable;"]),
    value("[B", &["[B", "Ljava/io/Serializable;"]),
    value("[Z", &["[Z", "Ljava/lang/Object;"]),
    value("[[I", &["[Ljava/lang/Object;", "[Ljava/lang/Cloneable;", "[Ljava/lang/Runnable;"]),
    value(
        "[Ljava/lang/String;",
        &["[Ljava/lang/Object;", "[Ljava/lang/Comparable;", "Ljava/lang/Runnable;"],
    ),
];

/// What a local variable or a stack slot is believed to hold. The belief may be wrong.
#[derive(Clone, Copy, PartialEq)]
pub enum Belief {
    /// Nothing that may be used.
    Nothing,
    /// A value of the type in this row of [`VALUE_TYPES`].
    Value(usize),
    Null,
    This,
    /// The receiver of a constructor, before the superclass's has run.
    UninitializedThis,
    /// What the `new` at this label made, before its constructor has run.
    Uninitialized(Label),
}

impl Belief {
    /// A value of the class `java/lang/Object`.
    pub const OBJECT: Self = Self::Value(4);

    pub fn load_opcode(self) -> u8 {
        let Self::Value(row) = self else { return ALOAD };
        match VALUE_TYPES[row].descriptor {
            "I" => ILOAD,
            "J" => LLOAD,
            "F" => FLOAD,
            _ => ALOAD,
        }
    }

    pub fn store_opcode(self) -> u8 {
        // Stores have their types in the same order as loads.
        ISTORE + (self.load_opcode() - ILOAD)
    }

    pub fn pop_opcode(self) -> u8 {
        if self.is_wide() { POP2 } else { POP }
    }

    pub fn is_reference(self) -> bool {
        self.load_opcode() == ALOAD
    }

    /// Whether it takes two local variables.
    pub fn is_wide(self) -> bool {
        self.load_opcode() == LLOAD
    }

    /// The type that a frame declares for it.
    pub fn declared_type(self) -> SymbolicType {
        match self {
            Self::Nothing => SymbolicType::TOP,
            Self::Value(row) => SymbolicType::of_descriptor(VALUE_TYPES[row].descriptor.as_bytes()),
            Self::Null => SymbolicType::NULL,
            Self::This => SymbolicType::object(CLASS_NAME),
            Self::UninitializedThis => SymbolicType::UNINITIALIZED_THIS,
            Self::Uninitialized(label) => SymbolicType::Uninitialized(label),
        }
    }
}
