//! The types at one point of a method.

use super::subroutine_record::SubroutineRecord;
use crate::flow::program::MethodCode;
use crate::flow::types::Type;

/// What may have happened to `this` in a constructor. At a join the flags accumulate.
pub mod this_flags {
    /// Nothing has, or the method is no constructor.
    pub const NONE: u8 = 0;
    /// Neither `super()` nor `this()` has been called.
    pub const UNINITIALIZED: u8 = 1;
    /// One of them has returned.
    pub const INITIALIZED: u8 = 2;
    /// One of them has thrown, and a handler has caught that.
    pub const BROKEN: u8 = 4;
}

/// The types of the locals and of the stack before an instruction (JVMS 4.10.1.4).
///
/// A long or double takes two slots. Overwriting one of them leaves the other as it is, because a
/// load checks both.
#[derive(Default, Clone)]
pub struct Frame {
    /// Locals past the end are top.
    pub locals: Vec<Type>,
    /// The top is last.
    pub stack: Vec<Type>,
    /// Any of the [`this_flags`].
    pub this: u8,
    /// The active subroutines. It stays empty in strategies that need no record of them.
    pub subroutines: SubroutineRecord,
}

impl Frame {
    /// Becomes the frame on entry to a method of `class` (JVMS 4.10.1.6).
    #[inline(always)]
    pub fn start(&mut self, code: &MethodCode, class: Type) {
        self.locals.clear();
        self.stack.clear();
        self.subroutines.clear();

        // `Object` has no superclass, so its constructor has nothing to call.
        let is_uninitialized = code.method.is_constructor && class != Type::OBJECT;
        self.this = if is_uninitialized { this_flags::UNINITIALIZED } else { this_flags::NONE };
        if !code.method.is_static {
            self.locals.push(if is_uninitialized { Type::UNINITIALIZED_THIS } else { class });
        }
        for &argument in code.program.arguments(code.method.signature) {
            push_slots(&mut self.locals, argument);
        }
    }

    #[inline]
    pub fn local(&self, number: usize) -> Type {
        self.locals.get(number).copied().unwrap_or(Type::TOP)
    }

    /// Whether any of these [`this_flags`] is set.
    #[inline]
    pub fn this_may_be(&self, flags: u8) -> bool {
        self.this & flags != 0
    }

    /// How many numbers it holds, as a measure of the work of copying it.
    #[inline]
    pub fn size(&self) -> usize {
        self.locals.len() + self.stack.len() + self.subroutines.size()
    }

    /// Becomes equal to `other`, in the memory that it has.
    pub fn copy_from(&mut self, other: &Self) {
        self.locals.clone_from(&other.locals);
        self.stack.clone_from(&other.stack);
        self.this = other.this;
        self.subroutines.copy_from(&other.subroutines);
    }

    /// The locals, then the stack.
    pub fn slots_mut(&mut self) -> impl Iterator<Item = &mut Type> {
        self.locals.iter_mut().chain(&mut self.stack)
    }

    /// Turns the frame of a `ret` into that after a `jsr`. A local keeps its type if it
    /// `belongs_to_subroutine`, and otherwise gets the one that the caller had.
    pub fn restore_locals(
        &mut self,
        caller: &[Type],
        belongs_to_subroutine: impl Fn(&SubroutineRecord, usize) -> bool,
    ) {
        if self.locals.len() < caller.len() {
            self.locals.resize(caller.len(), Type::TOP);
        }
        for (number, local) in self.locals.iter_mut().enumerate() {
            if !belongs_to_subroutine(&self.subroutines, number) {
                *local = caller.get(number).copied().unwrap_or(Type::TOP);
            }
        }
    }
}

/// Appends the one or two slots of a value.
#[inline]
pub fn push_slots(slots: &mut Vec<Type>, value: Type) {
    slots.push(value);
    if value.is_wide() {
        slots.push(value.second_slot());
    }
}
