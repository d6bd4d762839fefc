//! The rules for creating and initialising objects (JVMS 4.10.2.4).
//!
//! An uninitialised object's type names its `new`. A constructor call initialises every slot of
//! that type, which is sound only while all of them hold the same object.

use super::dialect::{Rules, StaleObjects};
use super::state::Interpreter;
use crate::code::Code;
use crate::fault::{Checked, require};
use crate::flow::program::MemberUse;
use crate::flow::types::{Type, TypeKind};
use crate::verify::semantics::effect::MemberAccess;
use crate::verify::semantics::frame::this_flags;

impl<R: Rules> Interpreter<'_, R> {
    /// Performs the `new` at `index`. No earlier object may keep the same type (Klein and Nipkow,
    /// figures 7 and 8; Qian 1998, rule T-8).
    #[inline]
    pub(super) fn create_object(&mut self, index: u32) -> Checked {
        let object = Type::new(TypeKind::Uninitialized, index);
        let rule = R::DIALECT.stale_objects;
        if rule != StaleObjects::Ignored {
            let is_in_locals = self.frame.locals.contains(&object);
            let is_refused = self.frame.stack.contains(&object)
                || (is_in_locals && rule == StaleObjects::Refused);
            require!(
                !is_refused,
                Uninitialized,
                "an earlier object of this new instruction is still uninitialised"
            );

            self.note_allocation()?;
            if is_in_locals {
                self.replace_in_locals(object, Type::TOP);
            }
        }
        self.push_slot(object)
    }

    /// Performs `invokespecial` of `<init>`, once the arguments are popped (JVMS 4.10.1.9).
    #[inline]
    pub(super) fn initialize_object(&mut self, constructor: &MemberUse) -> Checked {
        let object = self.pop_slot()?;
        let class = if object == Type::UNINITIALIZED_THIS {
            self.initialize_this(constructor.owner)?;
            self.this
        } else {
            self.check_constructor_of_new(object, constructor)?;
            constructor.owner
        };

        self.note_allocation()?;
        // Every alias is initialised with it.
        self.replace_in_locals(object, class);
        for slot in &mut self.frame.stack {
            if *slot == object {
                *slot = class;
            }
        }
        Ok(())
    }

    /// Performs `this()` or `super()`, given the class whose constructor is called.
    #[inline]
    fn initialize_this(&mut self, owner: Type) -> Checked {
        if owner != self.this && !self.context.is_direct_superclass(owner) {
            return Err(self.wrong_constructor(owner, "this class or its direct superclass"));
        }
        // A second attempt does not mend what a failed constructor has left behind.
        self.frame.this = (self.frame.this & this_flags::BROKEN) | this_flags::INITIALIZED;
        self.locals_changed = true;
        Ok(())
    }

    /// Fails unless `object` comes from a `new` of the constructor's own class.
    #[inline]
    fn check_constructor_of_new(&mut self, object: Type, constructor: &MemberUse) -> Checked {
        if !object.is_uninitialized() {
            let expected = "an uninitialised object";
            return Err(self.wrong_type(Code::WrongConstructor, "the stack", object, expected));
        }
        let class = self.code.instructions[object.payload() as usize].type_operand();
        if class != constructor.owner {
            return Err(self.wrong_constructor(constructor.owner, &self.describe(class)));
        }
        self.check_protected(constructor, class, MemberAccess::Call)
    }

    /// Pays for a search of the frame for aliases, and tells the subroutine record.
    #[inline]
    fn note_allocation(&mut self) -> Checked {
        // The old verifier has no need of that, as it lets no new object pass `jsr` or `ret`.
        if self.frame.subroutines.is_in_subroutine() && !R::DIALECT.is_old_verifier() {
            self.frame.subroutines.note_allocation();
            self.locals_changed = true;
        }
        self.context.spend(self.frame.locals.len() + self.frame.stack.len())
    }

    #[inline]
    fn replace_in_locals(&mut self, old: Type, new: Type) {
        for (number, local) in self.frame.locals.iter_mut().enumerate() {
            if *local == old {
                *local = new;
                self.frame.subroutines.touch(number, 1);
                self.locals_changed = true;
            }
        }
    }
}
