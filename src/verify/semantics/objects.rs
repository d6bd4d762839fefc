//! The rules about objects: creation, initialisation, protected members and `invokespecial`.

use super::assign::Interfaces;
use super::context::Relation;
use super::effect::Access;
use super::frame::this;
use super::interpreter::{Interpreter, Rules, StaleObjects};
use crate::classfile::pool::tag;
use crate::classfile::{access, member_key};
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::program::MemberUse;
use crate::flow::types::{Kind, Type};
use crate::hierarchy::{Answer, Name};

impl<'i, R: Rules> Interpreter<'i, R> {
    const IS_OLD_VERIFIER: bool =
        matches!(R::DIALECT.interfaces, Interfaces::UncheckedAsOldVerifier);

    fn name_and_descriptor(&self, member: &MemberUse) -> (&'i [u8], &'i [u8]) {
        let (pool, reference) = (&self.class.pool, self.class.pool.reference(member.constant));
        (pool.contents(reference.name), pool.contents(reference.descriptor))
    }

    /// All values of one uninitialised type must be one object (Klein and Nipkow, figures 7 and 8; Qian, rule T-8).
    #[inline]
    pub(crate) fn create_object(&mut self, index: u32) -> Checked {
        let (object, rule) = (Type::new(Kind::Uninitialized, index), R::DIALECT.stale_objects);
        if rule != StaleObjects::Ignored {
            let in_locals = self.frame.locals.contains(&object);
            let refused =
                self.frame.stack.contains(&object) || in_locals && rule == StaleObjects::Refused;
            require!(
                !refused,
                Uninitialized,
                "an earlier object of this new instruction is still uninitialised"
            );
            self.note_allocation()?;
            if in_locals {
                self.replace_in_locals(object, Type::TOP);
            }
        }
        self.push_slot(object)
    }

    #[inline]
    fn note_allocation(&mut self) -> Checked {
        if !self.frame.calls.active.is_empty() && !Self::IS_OLD_VERIFIER {
            self.frame.calls.note_allocation();
            self.locals_changed = true;
        }
        self.context.spend(self.frame.locals.len() + self.frame.stack.len())
    }

    #[inline]
    fn replace_in_locals(&mut self, old: Type, new: Type) {
        for (number, local) in self.frame.locals.iter_mut().enumerate() {
            if *local == old {
                *local = new;
                self.frame.calls.touch(number, 1);
                self.locals_changed = true;
            }
        }
    }

    /// JVMS 4.10.1.9, `invokespecial` of `<init>`.
    #[inline]
    pub(crate) fn initialize_object(&mut self, constructor: &MemberUse) -> Checked {
        let (object, owner) = (self.pop_slot()?, constructor.owner);
        let class = if object == Type::UNINITIALIZED_THIS {
            let is_superclass = self
                .context
                .superclasses
                .first()
                .is_some_and(|&superclass| Type::class(superclass) == owner);
            if owner != self.context.this && !is_superclass {
                return Err(self.wrong_constructor(owner, "this class or its direct superclass"));
            }
            self.frame.this = self.frame.this & this::BROKEN | this::INITIALIZED;
            self.locals_changed = true;
            self.context.this
        } else if object.is_uninitialized() {
            let class = self.code.instructions[object.payload() as usize].type_operand();
            if class != owner {
                return Err(self.wrong_constructor(owner, &self.describe(class)));
            }
            self.check_protected(constructor, class, Access::Call)?;
            class
        } else {
            return Err(self.wrong_type(
                Code::WrongConstructor,
                "the stack",
                object,
                "an uninitialised object",
            ));
        };
        self.note_allocation()?;
        self.replace_in_locals(object, class);
        self.frame.stack.iter_mut().filter(|slot| **slot == object).for_each(|slot| *slot = class);
        Ok(())
    }

    #[cold]
    fn wrong_constructor(&self, owner: Type, expected: &str) -> Fault {
        let actual = self.describe(owner);
        let mut fault = Fault::verify(
            Code::WrongConstructor,
            format!("the constructor belongs to {actual}, but the object needs one of {expected}"),
        );
        (fault.actual, fault.expected) = (Some(actual), Some(expected.to_owned()));
        fault
    }

    #[cold]
    pub(crate) fn incomplete_constructor(&self) -> Fault {
        let cause = if self.frame.this & this::BROKEN != 0 {
            "after super() or this() has thrown"
        } else {
            "without having called super() or this()"
        };
        Fault::verify(Code::ConstructorIncomplete, format!("the constructor can return {cause}"))
    }

    #[inline(never)]
    pub(crate) fn check_receiver(
        &mut self,
        member: &MemberUse,
        receiver: Type,
        access: Access,
    ) -> Checked {
        if access != Access::Call {
            require!(
                !R::DIALECT.checks_frames || member.owner.dimensions() == 0,
                BadOperand,
                "an array has no fields"
            );
            if receiver == Type::UNINITIALIZED_THIS
                && access == Access::WriteField
                && self.declares_field(member)?
            {
                return Ok(());
            }
        }
        if !self.accepts(receiver, member.owner)? {
            return Err(self.mismatch(Code::OperandType, "the stack", receiver, member.owner));
        }
        self.check_protected(member, receiver, access)
    }

    /// A constructor may set its own class's fields before `super()`. The papers predate this rule (JVMS 4.10.1.9),
    /// and every inner class relies on it.
    pub fn declares_field(&mut self, field: &MemberUse) -> Checked<bool> {
        let (wanted, pool) = (self.name_and_descriptor(field), &self.class.pool);
        let position = self
            .class
            .fields
            .iter()
            .position(|own| (pool.contents(own.name), pool.contents(own.descriptor)) == wanted);
        self.context.spend(4 * position.unwrap_or(0))?;
        Ok(field.owner == self.context.this && position.is_some())
    }

    /// JVMS 4.10.1.8: a protected member of a superclass in another package may be used only on objects of this class.
    #[inline]
    fn check_protected(&mut self, member: &MemberUse, receiver: Type, access: Access) -> Checked {
        if !member.restricts_receiver {
            return Ok(());
        }
        let context = &mut *self.context;
        context.work += context.superclasses.len() as u64;
        let named_superclass =
            context.superclasses.iter().any(|&superclass| Type::class(superclass) == member.owner);
        if receiver == context.this || !named_superclass && context.missing_superclass.is_none() {
            return Ok(());
        }
        self.check_possibly_protected(
            member,
            receiver,
            access,
            named_superclass || member.owner == Type::OBJECT,
        )
    }

    #[inline(never)]
    fn check_possibly_protected(
        &mut self,
        member: &MemberUse,
        receiver: Type,
        access: Access,
        is_superclass: bool,
    ) -> Checked {
        let (owner, this) = (member.owner.name(), self.context.this);
        if member.owner.dimensions() > 0 || member.owner == this || receiver == Type::NULL {
            return Ok(());
        }
        let never_superclass = access::INTERFACE | access::FINAL;
        if !is_superclass
            && self
                .context
                .hierarchy
                .class(owner)
                .is_some_and(|class| class.flags & never_superclass != 0)
        {
            return Ok(());
        }
        let (name, descriptor) = self.name_and_descriptor(member);
        let through_interfaces = access != Access::Call && !Self::IS_OLD_VERIFIER;
        let found = self.context.hierarchy.find_protected(
            owner,
            member_key(name, descriptor),
            through_interfaces,
        );
        self.context.spend_on_walks()?;
        let (declaring, doubt) = match found {
            Ok(None) => return Ok(()),
            Ok(Some(declaring)) if self.context.shares_package_with(declaring) => return Ok(()),
            Ok(Some(declaring)) => {
                (declaring, self.context.missing_superclass.filter(|_| !is_superclass))
            }
            Err(missing) => (missing, Some(missing)),
        };
        for receiver in self.context.sets.alternatives(&receiver).to_vec() {
            // Arrays have a public clone().
            if owner == Name::OBJECT
                && name == b"clone"
                && receiver.dimensions() > 0
                && access == Access::Call
            {
                continue;
            }
            // Inside an interface any class fits, but the frame checker excepts Object.
            let fits = if receiver == Type::OBJECT && R::DIALECT.checks_frames {
                Answer::No
            } else {
                self.context.fits(receiver, this, R::DIALECT.interfaces)
            };
            match (fits, doubt) {
                (Answer::Yes, _) => {}
                (_, Some(missing)) => self.context.assume(Relation::NotProtected(owner), missing),
                (Answer::Unknown(missing), None) => {
                    self.context.assume(Relation::Assignable(receiver, this), missing)
                }
                (Answer::No, None) => {
                    let label = crate::classfile::mutf8::decode(name);
                    let place = format!(
                        "{label} is protected in {}, and the stack",
                        self.context.describe_name(declaring)
                    );
                    return Err(self
                        .mismatch(Code::ProtectedAccess, &place, receiver, this)
                        .involving(self.context.hierarchy.text(declaring)));
                }
            }
        }
        Ok(())
    }

    /// JVMS 4.9.2: `invokespecial` names this class, a superclass or a direct superinterface.
    pub(crate) fn check_special_call(&mut self, method: &MemberUse) -> Checked {
        let (context, owner) = (&mut *self.context, method.owner);
        // To the old verifier an interface has no superclass.
        require!(
            !Self::IS_OLD_VERIFIER || owner == context.this || !self.class.is_interface(),
            InvokeSpecial,
            "in an interface, the inferring verifier lets invokespecial name only that interface"
        );
        if owner == context.this
            || context
                .superclasses
                .first()
                .is_some_and(|&superclass| Type::class(superclass) == owner)
        {
            return Ok(());
        }
        let interfaces = context.hierarchy.interfaces(context.this.name());
        let (is_direct, searched) =
            (interfaces.iter().any(|&interface| Type::class(interface) == owner), interfaces.len());
        context.spend(searched)?;
        if is_direct && !Self::IS_OLD_VERIFIER {
            return Ok(());
        }
        let by_constant = R::DIALECT.checks_frames
            && !context.hierarchy.view().platform.release.invokespecial_asks_for_interface();
        let legal = if owner.dimensions() > 0 || is_direct {
            false
        } else if by_constant {
            self.class.pool.tag(method.constant) == tag::METHOD
                && context.accepts(context.this, owner, Interfaces::Unchecked)?
        } else if owner == Type::OBJECT {
            true
        } else if context.hierarchy.class(owner.name()).is_some_and(|class| class.is_interface()) {
            false
        } else {
            let answer = context.hierarchy.extends(context.this.name(), owner.name());
            if let Answer::Unknown(missing) = answer {
                context.assume(Relation::Superclass(owner.name()), missing);
            }
            answer != Answer::No
        };
        if legal {
            return Ok(());
        }
        let allowed = if Self::IS_OLD_VERIFIER {
            "this class nor a superclass"
        } else {
            "this class, a superclass nor a direct superinterface"
        };
        let mut fault = Fault::verify(
            Code::InvokeSpecial,
            format!("invokespecial names {}, which is neither {allowed}", self.describe(owner)),
        );
        fault.involved = self.context.classes_in(owner);
        Err(fault)
    }

    /// JVMS 4.10.1.6: a handler catches a `Throwable`.
    #[inline]
    pub fn check_catch_types(&mut self) -> Checked {
        for handler in self.code.handlers {
            if !self.accepts(handler.caught, Type::THROWABLE)? {
                let offset = self.code.instructions[handler.target as usize].offset;
                return Err(self
                    .mismatch(
                        Code::CatchType,
                        "the handler's catch type",
                        handler.caught,
                        Type::THROWABLE,
                    )
                    .at(offset));
            }
        }
        Ok(())
    }
}
