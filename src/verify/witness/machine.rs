//! A defensive machine, which stops where a real one would go wrong, and the checks that it makes.
//!
//! Like the JVM, it takes any reference for an interface, since a call through one is checked when
//! it is made. `operations` builds each instruction from the parts here.

use super::activation::{Activation, RuntimeTag};
use super::budget::COST_OF_COMPARING_A_FIELD;
use crate::classfile::{ClassFile, member_key};
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::program::{MemberUse, MethodCode};
use crate::flow::types::{Type, TypeKind};
use crate::hierarchy::members::InterfaceFields;
use crate::hierarchy::{Answer, Name};
use crate::verify::semantics::context::Context;
use crate::verify::semantics::effect::MemberAccess;

/// Runs the instructions of one method on tags.
pub struct DefensiveMachine<'m> {
    pub context: &'m mut Context,
    pub class: &'m ClassFile<'m>,
    pub code: MethodCode<'m>,
    /// The method's code as the class file has it.
    pub bytecode: &'m [u8],
    pub state: Activation,
    /// The deepest operand of the last instruction, which is the object that it works on.
    pub last_popped: RuntimeTag,
    /// Whether some check could not be made, so that finding no error proves nothing.
    pub in_doubt: bool,
}

impl<'m> DefensiveMachine<'m> {
    /// Makes a machine that stands at the method's first instruction.
    pub fn new(context: &'m mut Context, class: &'m ClassFile<'m>, code: MethodCode<'m>) -> Self {
        let body = class.body(&class.methods[code.method.member]);
        let state = Activation::at_entry(&code, context.this);
        Self {
            context,
            class,
            code,
            bytecode: body.map_or(&[], |body| body.code),
            state,
            last_popped: RuntimeTag::Undefined,
            in_doubt: false,
        }
    }

    /// Whether an object of class `value` has the layout and the methods that `declared` promises.
    pub fn conforms(&mut self, value: Type, declared: Type) -> Answer {
        if value == declared || (value == Type::NULL && declared.is_reference()) {
            return Answer::Yes;
        }
        if declared.kind() != TypeKind::Class || !value.is_reference() {
            return Answer::No;
        }
        // The innermost elements of an array of primitives are not objects.
        let object_dimensions = match value.kind() {
            TypeKind::PrimitiveArray => value.dimensions() - 1,
            _ => value.dimensions(),
        };
        if object_dimensions < declared.dimensions() {
            return Answer::No;
        }

        // What is left to compare are the elements at the depth of the declared type.
        let wanted = declared.name();
        let element_is_array = value.dimensions() > declared.dimensions();
        let extends = if element_is_array {
            Answer::No
        } else {
            self.context.hierarchy.extends(value.name(), wanted)
        };
        match self.context.hierarchy.class(wanted) {
            _ if extends == Answer::Yes || wanted == Name::OBJECT => Answer::Yes,
            Some(class) if class.is_interface() => Answer::Yes,
            Some(_) => extends,
            // The missing class may be an interface.
            None => Answer::Unknown(wanted),
        }
    }

    /// Whether `value` conforms to `declared` whatever the missing classes are.
    pub fn surely_conforms(&mut self, value: Type, declared: Type) -> bool {
        self.conforms(value, declared) == Answer::Yes
    }

    /// Whether the run may go on after a check. If the answer is unknown it does, but in doubt.
    pub fn may_hold(&mut self, answer: Answer) -> bool {
        if let Answer::Unknown(_) = answer {
            self.in_doubt = true;
        }
        answer != Answer::No
    }

    pub fn describe(&self, value: Type) -> String {
        self.context.describe(value, &[])
    }

    /// The error that `place` holds `found` where something else is `needed`.
    pub fn mismatch(&self, code: Code, place: &str, found: RuntimeTag, needed: &str) -> Fault {
        let is_about_initialization = found.is_uninitialized() || found == RuntimeTag::Abandoned;
        let code = if is_about_initialization { Code::Uninitialized } else { code };
        let found = found.describe(self.context, &self.code);
        Fault::verify(code, format!("{place} holds {found}, but {needed} is needed"))
    }

    pub fn operand_mismatch(&self, found: RuntimeTag, needed: &str) -> Fault {
        self.mismatch(Code::OperandType, "the stack", found, needed)
    }

    pub fn local_mismatch(&self, local: u16, needed: &str) -> Fault {
        let number = usize::from(local);
        let found = match self.state.local(number) {
            // Its second slot was overwritten, so it is described as half of a value.
            RuntimeTag::Value(value) if !self.state.local_holds(number, value) => {
                RuntimeTag::Value(value.second_slot())
            }
            whole => whole,
        };
        let place = format!("local {}", self.code.real_local(number));
        self.mismatch(Code::LocalType, &place, found, needed)
    }

    pub fn push_tag(&mut self, tag: RuntimeTag) -> Checked {
        let max_stack = self.code.method.max_stack;
        let has_room = self.state.stack.len() < usize::from(max_stack);
        require!(has_room, StackOverflow, "the stack outgrows its {max_stack} slots");
        self.state.stack.push(tag);
        Ok(())
    }

    pub fn pop_tag(&mut self) -> Checked<RuntimeTag> {
        let Some(tag) = self.state.stack.pop() else {
            let message = "the instruction takes a value from an empty stack";
            return Err(Fault::verify(Code::StackUnderflow, message));
        };
        self.last_popped = tag;
        Ok(tag)
    }

    /// Pops a number or an initialised reference that conforms to `declared`, and returns its type.
    pub fn pop_value(&mut self, declared: Type) -> Checked<Type> {
        let mut found = self.pop_tag()?;
        if found.is_second_half() {
            found = self.pop_tag()?;
        }
        if let RuntimeTag::Value(value) = found {
            let answer = self.conforms(value, declared);
            if self.may_hold(answer) {
                return Ok(value);
            }
        }
        Err(self.operand_mismatch(found, &self.describe(declared)))
    }

    /// Pops any reference, initialised or not.
    pub fn pop_reference(&mut self) -> Checked {
        let found = self.pop_tag()?;
        if !found.is_reference() {
            return Err(self.operand_mismatch(found, "a reference"));
        }
        Ok(())
    }

    /// Pops whole values that fill `count` slots, and returns their tags from the bottom up.
    pub fn pop_slots(&mut self, count: u8) -> Checked<Vec<RuntimeTag>> {
        let mut tags = Vec::new();
        for _ in 0..count {
            tags.insert(0, self.pop_tag()?);
        }
        let splits_value = tags.first().is_some_and(|deepest| deepest.is_second_half());
        require!(!splits_value, SplitValue, "it splits a long or double");
        Ok(tags)
    }

    /// Checks that a superclass's protected member is used only on objects of the current class
    /// (JVMS 4.10.1.8). Nothing checks the object again at run time.
    pub fn check_protected(
        &mut self,
        member: &MemberUse,
        object: Type,
        access: MemberAccess,
    ) -> Checked {
        let this = self.context.this;
        let owner_is_array = member.owner.dimensions() > 0;
        if owner_is_array || member.owner == this || self.surely_conforms(object, this) {
            return Ok(());
        }

        let owner = member.owner.name();
        let inherits = self.context.hierarchy.extends(this.name(), owner);
        // An array's `clone` is public, although `Object`'s is protected.
        let clones_array =
            owner == Name::OBJECT && self.name_of(member) == b"clone" && object.dimensions() > 0;
        if clones_array || inherits == Answer::No {
            return Ok(());
        }

        let key = self.key_of(member);
        let fields = match access {
            MemberAccess::ReadField | MemberAccess::WriteField => InterfaceFields::Searched,
            MemberAccess::Call => InterfaceFields::Ignored,
        };
        let declaring = match self.context.hierarchy.find_protected_member(owner, key, fields) {
            Ok(Some(declaring)) => declaring,
            Ok(None) => return Ok(()),
            Err(_missing) => {
                self.in_doubt = true;
                return Ok(());
            }
        };
        if self.context.shares_package_with(declaring) {
            return Ok(());
        }

        // It is an error only if no missing class could make it right.
        if inherits == Answer::Yes && self.conforms(object, this) == Answer::No {
            let place = "the member is protected, and the stack";
            let needed = self.describe(this);
            return Err(self.mismatch(
                Code::ProtectedAccess,
                place,
                RuntimeTag::Value(object),
                &needed,
            ));
        }
        self.in_doubt = true;
        Ok(())
    }

    /// Whether the current class itself declares the field, and the instruction names it there.
    pub fn is_own_field(&mut self, field: &MemberUse) -> bool {
        let ClassFile { pool, fields, .. } = self.class;
        self.context.work += (COST_OF_COMPARING_A_FIELD * fields.len()) as u64;
        if field.owner != self.context.this {
            return false;
        }
        let key = self.key_of(field);
        fields.iter().any(|own| member_key(pool.text(own.name), pool.text(own.descriptor)) == key)
    }

    fn name_of(&self, member: &MemberUse) -> &[u8] {
        let pool = &self.class.pool;
        pool.text(pool.reference(member.constant).name)
    }

    fn key_of(&self, member: &MemberUse) -> u64 {
        let pool = &self.class.pool;
        let reference = pool.reference(member.constant);
        member_key(pool.text(reference.name), pool.text(reference.descriptor))
    }
}
