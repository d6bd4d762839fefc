//! The rules that depend on the class's place in the hierarchy: which objects' members it may use,
//! what `invokespecial` may name, and what a handler may catch.

use super::dialect::Rules;
use super::state::Interpreter;
use crate::classfile::pool::tag;
use crate::classfile::{access, member_key, mutf8};
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::program::MemberUse;
use crate::flow::types::Type;
use crate::hierarchy::members::InterfaceFields;
use crate::hierarchy::{Answer, Name};
use crate::verify::semantics::assign::Interfaces;
use crate::verify::semantics::context::Relation;
use crate::verify::semantics::effect::MemberAccess;

/// The work of comparing one field's name and descriptor.
const COST_OF_A_FIELD: usize = 4;

/// A member that is, or may be, a protected one of a superclass in another package.
#[derive(Clone, Copy)]
struct ProtectedMember {
    /// The class that declares it, or the missing class at which the search ended.
    declaring: Name,
    /// The missing class that leaves open whether the rule applies at all.
    missing: Option<Name>,
}

impl<'i, R: Rules> Interpreter<'i, R> {
    fn member_name(&self, member: &MemberUse) -> &'i [u8] {
        self.class.pool.contents(self.class.pool.reference(member.constant).name)
    }

    fn member_descriptor(&self, member: &MemberUse) -> &'i [u8] {
        self.class.pool.contents(self.class.pool.reference(member.constant).descriptor)
    }

    /// Fails unless a member may be used on an object of the type `receiver`.
    #[inline(never)]
    pub(super) fn check_receiver(
        &mut self,
        member: &MemberUse,
        receiver: Type,
        access: MemberAccess,
    ) -> Checked {
        if access != MemberAccess::Call && R::DIALECT.is_frame_checker() {
            require!(member.owner.dimensions() == 0, BadOperand, "an array has no fields");
        }

        // A constructor may set its own class's fields before `super()` (JVMS 4.10.1.9). The papers
        // predate that rule, but every inner class relies on it.
        let writes_early =
            access == MemberAccess::WriteField && receiver == Type::UNINITIALIZED_THIS;
        if writes_early && self.declares_field(member)? {
            return Ok(());
        }

        if !self.accepts(receiver, member.owner)? {
            return Err(self.mismatch(Code::OperandType, "the stack", receiver, member.owner));
        }
        self.check_protected(member, receiver, access)
    }

    /// Whether a reference names the class being verified, and a field that it declares itself.
    pub fn declares_field(&mut self, field: &MemberUse) -> Checked<bool> {
        let pool = &self.class.pool;
        let name = self.member_name(field);
        let descriptor = self.member_descriptor(field);
        let position = self.class.fields.iter().position(|own| {
            pool.contents(own.name) == name && pool.contents(own.descriptor) == descriptor
        });
        self.context.spend(COST_OF_A_FIELD * position.unwrap_or(0))?;
        Ok(field.owner == self.this && position.is_some())
    }

    /// A protected member of a superclass in another package may be used only on objects of the
    /// class being verified (JVMS 4.10.1.8).
    #[inline]
    pub(super) fn check_protected(
        &mut self,
        member: &MemberUse,
        receiver: Type,
        access: MemberAccess,
    ) -> Checked {
        if !member.restricts_receiver {
            return Ok(());
        }
        self.context.count_work(self.context.superclasses.len());
        // Beyond a missing superclass, any class may be one.
        let may_be_superclass =
            self.is_named_superclass(member.owner) || self.context.missing_superclass.is_some();
        if receiver == self.this || !may_be_superclass {
            return Ok(());
        }
        self.check_possibly_protected(member, receiver, access)
    }

    #[inline]
    fn is_named_superclass(&self, class: Type) -> bool {
        self.context.superclasses.iter().any(|&superclass| Type::class(superclass) == class)
    }

    #[inline(never)]
    fn check_possibly_protected(
        &mut self,
        member: &MemberUse,
        receiver: Type,
        access: MemberAccess,
    ) -> Checked {
        if member.owner.dimensions() > 0 || member.owner == self.this || receiver == Type::NULL {
            return Ok(());
        }
        let Some(protected) = self.find_protected(member, access)? else { return Ok(()) };

        let is_clone = access == MemberAccess::Call
            && member.owner == Type::OBJECT
            && self.member_name(member) == b"clone";
        for alternative in self.context.sets.alternatives(&receiver).to_vec() {
            // Arrays have a public `clone`.
            let clones_array = is_clone && alternative.dimensions() > 0;
            if !clones_array {
                self.check_protected_receiver(member, protected, alternative)?;
            }
        }
        Ok(())
    }

    /// Resolves a member as far as the rule needs. `None` if the rule is sure not to apply.
    fn find_protected(
        &mut self,
        member: &MemberUse,
        access: MemberAccess,
    ) -> Checked<Option<ProtectedMember>> {
        let owner = member.owner.name();
        let is_surely_superclass =
            member.owner == Type::OBJECT || self.is_named_superclass(member.owner);
        // No interface or final class can be among the superclasses that are missing.
        if !is_surely_superclass {
            let owner = self.context.hierarchy.class(owner);
            if owner.is_some_and(|class| class.flags & (access::INTERFACE | access::FINAL) != 0) {
                return Ok(None);
            }
        }

        let key = member_key(self.member_name(member), self.member_descriptor(member));
        // A field is looked for in interfaces before superclasses (JVMS 5.4.3.2), except by the old
        // verifier.
        let interfaces = if access == MemberAccess::Call || R::DIALECT.is_old_verifier() {
            InterfaceFields::Ignored
        } else {
            InterfaceFields::Searched
        };
        let found = self.context.hierarchy.find_protected_member(owner, key, interfaces);
        self.context.spend_on_walks()?;

        Ok(match found {
            Ok(None) => None,
            Ok(Some(declaring)) if self.context.shares_package_with(declaring) => None,
            Ok(Some(declaring)) => {
                let missing =
                    if is_surely_superclass { None } else { self.context.missing_superclass };
                Some(ProtectedMember { declaring, missing })
            }
            Err(missing) => Some(ProtectedMember { declaring: missing, missing: Some(missing) }),
        })
    }

    /// Fails if `receiver`, which is no union, is sure to be wrong for a protected member.
    fn check_protected_receiver(
        &mut self,
        member: &MemberUse,
        protected: ProtectedMember,
        receiver: Type,
    ) -> Checked {
        // Inside an interface any class fits, but the frame checker excepts `Object`.
        let fits = if receiver == Type::OBJECT && R::DIALECT.is_frame_checker() {
            Answer::No
        } else {
            self.context.fits(receiver, self.this, R::DIALECT.interfaces)
        };

        match (fits, protected.missing) {
            (Answer::Yes, _) => {}
            // The receiver may be wrong, but the member may not be protected at all.
            (_, Some(missing)) => {
                self.context.assume(Relation::NotProtected(member.owner.name()), missing);
            }
            (Answer::Unknown(missing), None) => {
                self.context.assume(Relation::Assignable(receiver, self.this), missing);
            }
            (Answer::No, None) => {
                return Err(self.wrong_protected_receiver(member, protected.declaring, receiver));
            }
        }
        Ok(())
    }

    #[cold]
    fn wrong_protected_receiver(
        &mut self,
        member: &MemberUse,
        declaring: Name,
        receiver: Type,
    ) -> Fault {
        let name = mutf8::decode(self.member_name(member));
        let class = self.context.describe_name(declaring);
        let place = format!("{name} is protected in {class}, and the stack");
        let fault = self.mismatch(Code::ProtectedAccess, &place, receiver, self.this);
        fault.involving(self.context.hierarchy.text(declaring))
    }

    /// Apart from constructors, `invokespecial` names the class being verified, a superclass or a
    /// direct superinterface (JVMS 4.9.2).
    pub fn check_special_call(&mut self, method: &MemberUse) -> Checked {
        let owner = method.owner;
        if owner == self.this {
            return Ok(());
        }
        // To the old verifier an interface has no superclass.
        require!(
            !(R::DIALECT.is_old_verifier() && self.class.is_interface()),
            InvokeSpecial,
            "in an interface, the inferring verifier lets invokespecial name only that interface"
        );
        if self.context.is_direct_superclass(owner) {
            return Ok(());
        }

        let interfaces = self.context.hierarchy.interfaces(self.this.name());
        let is_direct_interface = interfaces.iter().any(|&name| Type::class(name) == owner);
        let searched = interfaces.len();
        self.context.spend(searched)?;

        let is_legal = if is_direct_interface {
            // The old verifier predates default methods.
            !R::DIALECT.is_old_verifier()
        } else {
            self.passes_for_indirect_superclass(method)?
        };
        if is_legal { Ok(()) } else { Err(self.wrong_special_call(owner)) }
    }

    /// Whether `invokespecial` may name a class that is no direct supertype.
    fn passes_for_indirect_superclass(&mut self, method: &MemberUse) -> Checked<bool> {
        let owner = method.owner;
        if owner.dimensions() > 0 {
            return Ok(false);
        }

        // In older releases the frame checker goes by the constant's tag. So an unrelated interface
        // passes in a Methodref, and a superclass fails in an InterfaceMethodref.
        let release = self.context.release;
        if R::DIALECT.is_frame_checker() && !release.invokespecial_asks_for_interface() {
            if self.class.pool.tag(method.constant) != tag::METHOD {
                return Ok(false);
            }
            return self.context.accepts(self.this, owner, Interfaces::Unchecked);
        }

        if owner == Type::OBJECT {
            return Ok(true);
        }
        if self.context.is_known_interface(owner.name()) {
            return Ok(false);
        }
        let answer = self.context.hierarchy.extends(self.this.name(), owner.name());
        if let Answer::Unknown(missing) = answer {
            self.context.assume(Relation::Superclass(owner.name()), missing);
        }
        Ok(answer != Answer::No)
    }

    #[cold]
    fn wrong_special_call(&self, owner: Type) -> Fault {
        let allowed = if R::DIALECT.is_old_verifier() {
            "this class nor a superclass"
        } else {
            "this class, a superclass nor a direct superinterface"
        };
        let named = self.describe(owner);
        let message = format!("invokespecial names {named}, which is neither {allowed}");
        let mut fault = Fault::verify(Code::InvokeSpecial, message);
        fault.involved = self.context.classes_in(owner);
        fault
    }

    /// Every handler catches a `Throwable` (JVMS 4.10.1.6).
    #[inline]
    pub fn check_catch_types(&mut self) -> Checked {
        for handler in self.code.handlers {
            if !self.accepts(handler.caught, Type::THROWABLE)? {
                let place = "the handler's catch type";
                let fault = self.mismatch(Code::CatchType, place, handler.caught, Type::THROWABLE);
                return Err(fault.at(self.code.instructions[handler.target as usize].offset));
            }
        }
        Ok(())
    }
}
