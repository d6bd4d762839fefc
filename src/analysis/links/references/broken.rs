//! What is wrong with a reference, before it is put into words.

use crate::analysis::linkage::Violation;
use crate::code::Code;
use crate::hierarchy::Name;

/// The part of a class that a broken reference is about.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum BrokenPart {
    /// The fault lies with the class.
    Class,
    /// The field or method that this constant names.
    Member(u16),
    /// The method with this key, which a lambda lacks.
    Unimplemented(u64),
}

/// A reference that the JVM refuses.
#[derive(Clone, Copy)]
pub struct BrokenReference {
    pub code: Code,
    pub error: &'static str,
    pub reason: &'static str,
    /// The class that the reference names.
    pub class: Name,
    pub part: BrokenPart,
    /// The class that declares the member, or else `class`.
    pub declarer: Name,
}

impl BrokenReference {
    /// A reference whose fault lies with the class that it names.
    pub fn to_class(class: Name, violation: Violation) -> Self {
        let Violation { code, error, reason } = violation;
        Self { code, error, reason, class, part: BrokenPart::Class, declarer: class }
    }
}

/// A broken reference, where a method uses it.
#[derive(Clone, Copy)]
pub struct BrokenUse {
    /// The index of the instruction. For a catch type, that of the handler's first instruction.
    pub instruction: usize,
    pub reference: BrokenReference,
}
