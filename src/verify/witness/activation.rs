//! The state of the defensive machine: a tag for each local and each slot of the stack.
//!
//! Tags are those of Qian 1998 (section 12.1), with the initialisation status of each object as in
//! Klein and Nipkow (5.2).

use crate::flow::program::MethodCode;
use crate::flow::types::Type;
use crate::verify::semantics::context::Context;

/// What one slot holds at run time.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum RuntimeTag {
    Undefined,
    /// A number, the second half of one, null, or an initialised object of this class or below.
    Value(Type),
    /// An object before its constructor call.
    Uninitialized {
        /// The index of the `new` that made it.
        site: u16,
        /// Tells apart the objects that one `new` has made.
        serial: u16,
    },
    /// `this` in a constructor, before it has called another.
    UninitializedThis,
    /// An object whose constructor threw.
    Abandoned,
    /// The return address that the `jsr` at this index pushed.
    Address(u16),
}

impl RuntimeTag {
    pub const NULL: Self = Self::Value(Type::NULL);

    pub fn is_uninitialized(self) -> bool {
        matches!(self, Self::Uninitialized { .. } | Self::UninitializedThis)
    }

    /// Whether it is null or an object, initialised or not.
    pub fn is_reference(self) -> bool {
        match self {
            Self::Value(value) => value.is_reference(),
            Self::Uninitialized { .. } | Self::UninitializedThis | Self::Abandoned => true,
            Self::Undefined | Self::Address(_) => false,
        }
    }

    pub fn is_address(self) -> bool {
        matches!(self, Self::Address(_))
    }

    /// Whether it is the second slot of a long or double.
    pub fn is_second_half(self) -> bool {
        matches!(self, Self::Value(value) if value.is_second_slot())
    }

    pub fn describe(self, context: &Context, code: &MethodCode) -> String {
        let offset = |index: u16| code.instructions[usize::from(index)].offset;
        match self {
            Self::Undefined => "nothing".to_owned(),
            Self::Value(value) if value.is_second_slot() => "half of a long or double".to_owned(),
            Self::Value(value) => context.describe(value, &[]),
            Self::Uninitialized { site, .. } => format!("uninitialized({})", offset(site)),
            Self::UninitializedThis => "uninitializedThis".to_owned(),
            Self::Abandoned => "an object whose constructor threw".to_owned(),
            Self::Address(jsr) => format!("returnAddress(jsr at {})", offset(jsr)),
        }
    }
}

/// An activation record (Freund and Mitchell 3.3).
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Activation {
    /// The index of the instruction that runs next.
    pub index: usize,
    /// Whether this is a constructor in which `super()` or `this()` has not yet returned.
    pub owes_constructor_call: bool,
    /// The locals, by their dense numbers. Those past the end are undefined.
    pub locals: Vec<RuntimeTag>,
    pub stack: Vec<RuntimeTag>,
}

impl Activation {
    /// The state in which a method of the class `this` starts.
    pub fn at_entry(code: &MethodCode, this: Type) -> Self {
        // `Object` has no superclass whose constructor it could call.
        let owes_constructor_call = code.method.is_constructor && this != Type::OBJECT;

        let mut locals = Vec::new();
        if !code.method.is_static {
            locals.push(if owes_constructor_call {
                RuntimeTag::UninitializedThis
            } else {
                RuntimeTag::Value(this)
            });
        }
        for &argument in code.program.arguments(code.method.signature) {
            locals.push(RuntimeTag::Value(argument));
            if argument.is_wide() {
                locals.push(RuntimeTag::Value(argument.second_slot()));
            }
        }
        Self { index: 0, owes_constructor_call, locals, stack: Vec::new() }
    }

    pub fn local(&self, number: usize) -> RuntimeTag {
        self.locals.get(number).copied().unwrap_or(RuntimeTag::Undefined)
    }

    /// Whether a local holds a value of exactly this type, with both halves if it has two.
    pub fn local_holds(&self, number: usize, value: Type) -> bool {
        self.local(number) == RuntimeTag::Value(value)
            && (!value.is_wide()
                || self.local(number + 1) == RuntimeTag::Value(value.second_slot()))
    }

    /// The tags of the stack, then those of the locals.
    pub fn slots(&self) -> impl Iterator<Item = RuntimeTag> {
        self.stack.iter().chain(&self.locals).copied()
    }

    pub fn slot_count(&self) -> usize {
        self.locals.len() + self.stack.len()
    }

    /// Replaces every copy of a tag.
    pub fn replace_all(&mut self, old: RuntimeTag, new: RuntimeTag) {
        for tag in self.locals.iter_mut().chain(&mut self.stack) {
            if *tag == old {
                *tag = new;
            }
        }
    }

    /// The lowest serial that no uninitialised object of the `new` at `site` has. Serials are used
    /// again so that a loop with a `new` in it comes back to a state that was seen before.
    pub fn free_serial(&self, site: u16) -> u16 {
        let mut taken = Vec::new();
        for tag in self.slots() {
            if let RuntimeTag::Uninitialized { site: other_site, serial } = tag
                && other_site == site
            {
                taken.push(serial);
            }
        }
        taken.sort_unstable();

        let mut free: u16 = 0;
        for serial in taken {
            if serial == free {
                free = free.saturating_add(1);
            }
        }
        free
    }
}
