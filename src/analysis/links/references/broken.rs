//! What is wrong with a reference, before it is put into words.

use crate::code::Code;
use crate::hierarchy::Name;

/// A rule of linking that a reference breaks.
#[derive(Clone, Copy)]
pub struct Violation {
    pub code: Code,
    /// The simple name of the error that the JVM throws.
    pub error: &'static str,
    /// The words that follow the name of the class or member in the message.
    pub reason: &'static str,
}

/// A reference that the JVM refuses.
#[derive(Clone, Copy)]
pub struct BrokenReference {
    pub code: Code,
    pub error: &'static str,
    pub reason: &'static str,
    /// The class that the reference names.
    pub class: Name,
    /// The constant of the field or method, unless the fault lies with the class.
    pub member: Option<u16>,
    /// The class that declares the member, or else `class`.
    pub declarer: Name,
}

impl BrokenReference {
    /// A reference whose fault lies with the class that it names.
    pub fn to_class(class: Name, violation: Violation) -> Self {
        let Violation { code, error, reason } = violation;
        Self { code, error, reason, class, member: None, declarer: class }
    }
}

/// A broken reference, where a method uses it.
#[derive(Clone, Copy)]
pub struct BrokenUse {
    /// The index of the instruction. For a catch type, that of the handler's first instruction.
    pub instruction: usize,
    pub reference: BrokenReference,
}
