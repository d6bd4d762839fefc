//! What the format checks of one class share. The sibling files add the checks of each part.

use crate::classfile::pool::{Pool, tag};
use crate::classfile::syntax::Grammar;
use crate::classfile::version::Release;
use crate::classfile::view::{Body, ClassFile};
use crate::code::Code;
use crate::fault::{Checked, Fault};

/// A method of a class that has passed the format checks.
pub struct CheckedMethod<'a> {
    /// The flags as the JVM reads them: it ignores most of those of `<clinit>`.
    pub flags: u16,
    /// The code, which every method has unless it is native or abstract.
    pub body: Option<Body<'a>>,
    /// The body of the `StackMapTable` attribute, which is empty if there is none.
    pub stack_map: &'a [u8],
    /// Whether a local variable is listed for only a part of the code. The verifier must then check
    /// that its scope starts and ends between instructions.
    pub has_partial_variables: bool,
}

/// Memory that passes from one class to the next, so that the checks seldom allocate.
#[derive(Default)]
pub struct FormatMemory {
    /// What is known about each Utf8, by pool index.
    pub(super) texts: Vec<KnownText>,
    /// For whichever check is looking for duplicates: of members, variables or inner classes.
    pub(super) keys: Vec<u64>,
    /// The keys of a method's `LocalVariableTypeTable`, while `keys` has its `LocalVariableTable`.
    pub(super) generic_keys: Vec<u64>,
}

/// What earlier checks have found out about a Utf8, which many constants and members may share.
#[derive(Clone, Copy, Default)]
pub(super) struct KnownText {
    /// A bit for each role, such as field name, in which the text has been found legal.
    pub legal_roles: u8,
    /// What an attribute of this name is, once one has been met.
    pub attribute: Option<AttributeKind>,
    /// The local variables that the arguments take, if the text is a legal method descriptor.
    pub argument_slots: u16,
}

/// The attributes that nearly every method has.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum AttributeKind {
    Code,
    LineNumberTable,
    LocalVariableTable,
    LocalVariableTypeTable,
    StackMapTable,
    /// Any other, or one of the above in a class too old to have it.
    Other,
}

/// The state of the format checks of one class.
pub(super) struct FormatChecker<'c, 'a> {
    pub class: &'c ClassFile<'a>,
    pub pool: &'c Pool<'a>,
    pub major: u16,
    pub release: Release,
    pub grammar: Grammar,
    pub memory: &'c mut FormatMemory,
    /// One more than the highest bootstrap method that a constant names.
    pub bootstrap_methods_needed: u32,
}

impl<'c, 'a> FormatChecker<'c, 'a> {
    #[inline]
    pub fn new(class: &'c ClassFile<'a>, release: Release, memory: &'c mut FormatMemory) -> Self {
        memory.texts.clear();
        memory.texts.resize(class.pool.count().into(), KnownText::default());
        Self {
            class,
            pool: &class.pool,
            major: class.major,
            release,
            grammar: Grammar::new(class.major, release),
            memory,
            bootstrap_methods_needed: 0,
        }
    }

    /// Checks that a constant has this tag. `role` says in a message what the constant is for.
    #[inline]
    pub fn expect_tag(&self, index: u16, tag: u8, role: &str) -> Checked {
        if self.pool.tag(index) == tag { Ok(()) } else { Err(wrong_constant(index, tag, role)) }
    }

    /// The same as [`Self::expect_tag`], for an index that may be 0.
    #[inline]
    pub fn expect_tag_or_zero(&self, index: u16, tag: u8, role: &str) -> Checked {
        if index == 0 { Ok(()) } else { self.expect_tag(index, tag, role) }
    }
}

/// The fault of a constant that does not have the tag that its role calls for.
#[cold]
pub(super) fn wrong_constant(index: u16, wanted: u8, role: &str) -> Fault {
    let message = format!("{role} is constant #{index}, which is not a {}", tag::name(wanted));
    Fault::format(Code::ConstantPool, message)
}
