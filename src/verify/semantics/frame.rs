//! The types at one point of a method.

use super::calls::Calls;
use crate::flow::program::MethodCode;
use crate::flow::types::Type;

/// What may have happened to `this` in a constructor. At a join the bits accumulate.
pub mod this {
    pub const UNINITIALIZED: u8 = 1;
    pub const INITIALIZED: u8 = 2;
    /// A handler caught an exception of the superclass's constructor.
    pub const BROKEN: u8 = 4;
}

/// A long or double takes two slots. Overwriting one leaves the other as it is, because a load checks both.
#[derive(Default, Clone)]
pub struct Frame {
    /// Locals past the end are top.
    pub locals: Vec<Type>,
    pub stack: Vec<Type>,
    pub this: u8,
    pub calls: Calls,
}

impl Frame {
    /// JVMS 4.10.1.6.
    #[inline]
    pub fn start(&mut self, code: &MethodCode, class: Type) {
        self.locals.clear();
        self.stack.clear();
        self.calls.clear();
        let uninitialized = code.method.is_constructor && class != Type::OBJECT;
        self.this = if uninitialized { this::UNINITIALIZED } else { 0 };
        if !code.method.is_static {
            self.locals.push(if uninitialized { Type::UNINITIALIZED_THIS } else { class });
        }
        for &argument in code.program.arguments(code.method.signature) {
            push_slots(&mut self.locals, argument);
        }
    }

    #[inline]
    pub fn local(&self, number: usize) -> Type {
        self.locals.get(number).copied().unwrap_or(Type::TOP)
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.locals.clone_from(&other.locals);
        self.stack.clone_from(&other.stack);
        self.this = other.this;
        self.calls.copy_from(&other.calls);
    }

    pub fn slots_mut(&mut self) -> impl Iterator<Item = &mut Type> {
        self.locals.iter_mut().chain(&mut self.stack)
    }

    /// The locals after a subroutine: the returning frame's where `from_subroutine` says so, else the caller's.
    pub fn restore_locals(
        &mut self,
        caller: &[Type],
        from_subroutine: impl Fn(&Calls, usize) -> bool,
    ) {
        self.locals.resize(self.locals.len().max(caller.len()), Type::TOP);
        for (number, local) in self.locals.iter_mut().enumerate() {
            if !from_subroutine(&self.calls, number) {
                *local = caller.get(number).copied().unwrap_or(Type::TOP);
            }
        }
    }
}

#[inline]
pub fn push_slots(slots: &mut Vec<Type>, value: Type) {
    slots.push(value);
    if value.is_wide() {
        slots.push(value.second_slot());
    }
}
