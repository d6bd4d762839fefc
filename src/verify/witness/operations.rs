//! What the defensive machine does for each operation that instructions are made of.

use super::activation::RuntimeTag;
use super::machine::DefensiveMachine;
use crate::code::Code;
use crate::fault::{Checked, require};
use crate::flow::types::Type;
use crate::verify::semantics::effect::{Elements, Inspection, Machine, MemberAccess};

impl Machine for DefensiveMachine<'_> {
    const DENSE_LOCALS: bool = true;

    fn pop(&mut self, expected: Type) -> Checked {
        self.pop_value(expected)?;
        Ok(())
    }

    fn push(&mut self, value: Type) -> Checked {
        self.push_tag(RuntimeTag::Value(value))?;
        if value.is_wide() {
            self.push_tag(RuntimeTag::Value(value.second_slot()))?;
        }
        Ok(())
    }

    fn load(&mut self, kind: Type, local: u16) -> Checked {
        if kind == Type::OBJECT {
            let tag = self.state.local(local.into());
            if !tag.is_reference() {
                return Err(self.local_mismatch(local, "a reference"));
            }
            return self.push_tag(tag);
        }
        if !self.state.local_holds(local.into(), kind) {
            return Err(self.local_mismatch(local, &self.describe(kind)));
        }
        self.push(kind)
    }

    fn store(&mut self, kind: Type, local: u16) -> Checked {
        let tag = if kind == Type::OBJECT {
            let tag = self.pop_tag()?;
            // `astore` takes a return address too, although `aload` does not.
            if !tag.is_reference() && !tag.is_address() {
                return Err(self.operand_mismatch(tag, "a reference or return address"));
            }
            tag
        } else {
            RuntimeTag::Value(self.pop_value(kind)?)
        };

        let first = usize::from(local);
        let second = first + 1;
        let locals = &mut self.state.locals;
        if locals.len() <= second {
            locals.resize(second + 1, RuntimeTag::Undefined);
        }
        // A long that this cuts in half stays as it is. A load checks both its slots.
        locals[first] = tag;
        if kind.is_wide() {
            locals[second] = RuntimeTag::Value(kind.second_slot());
        }
        Ok(())
    }

    fn increment(&mut self, local: u16) -> Checked {
        if !self.state.local_holds(local.into(), Type::INT) {
            return Err(self.local_mismatch(local, "int"));
        }
        Ok(())
    }

    fn inspect(&mut self, _: Inspection) -> Checked {
        self.pop_reference()
    }

    fn compare(&mut self) -> Checked {
        self.pop_reference()?;
        self.pop_reference()
    }

    fn pop_array(&mut self, elements: Elements) -> Checked {
        let found = self.pop_tag()?;
        match found {
            RuntimeTag::NULL => Ok(()),
            RuntimeTag::Value(array) if is_array_of(array, elements) => Ok(()),
            _ => Err(self.operand_mismatch(found, "the instruction's kind of array")),
        }
    }

    fn load_element(&mut self) -> Checked {
        self.pop_array(Elements::References)?;
        let element = match self.last_popped {
            RuntimeTag::Value(array) => array.reference_element(),
            _ => None,
        };
        self.push(element.unwrap_or(Type::NULL))
    }

    fn discard(&mut self, slots: u8) -> Checked {
        self.pop_slots(slots)?;
        Ok(())
    }

    fn duplicate(&mut self, slots: u8, under: u8) -> Checked {
        let copied = self.pop_slots(slots)?;
        let passed = self.pop_slots(under)?;
        for &tag in copied.iter().chain(&passed).chain(&copied) {
            self.push_tag(tag)?;
        }
        Ok(())
    }

    fn swap(&mut self) -> Checked {
        let upper = self.pop_slots(1)?;
        let lower = self.pop_slots(1)?;
        self.state.stack.extend(upper);
        self.state.stack.extend(lower);
        Ok(())
    }

    fn create(&mut self, index: u32) -> Checked {
        // A method has fewer than 65,536 instructions.
        let site = index as u16;
        let serial = self.state.free_serial(site);
        self.context.work += self.state.slot_count() as u64;
        self.push_tag(RuntimeTag::Uninitialized { site, serial })
    }

    fn construct(&mut self, constructor: u32) -> Checked {
        let constructor = self.code.member(constructor);
        let object = self.pop_tag()?;
        let class = match object {
            RuntimeTag::UninitializedThis => self.context.this,
            RuntimeTag::Uninitialized { site, .. } => {
                self.code.instructions[usize::from(site)].type_operand()
            }
            _ => {
                let needed = "an uninitialised object";
                return Err(self.mismatch(Code::WrongConstructor, "the stack", object, needed));
            }
        };

        let superclass = self.context.superclasses.first().copied().map(Type::class);
        let is_super_call =
            object == RuntimeTag::UninitializedThis && Some(constructor.owner) == superclass;
        require!(
            constructor.owner == class || is_super_call,
            WrongConstructor,
            "a constructor of {} runs on a new {}",
            self.describe(constructor.owner),
            self.describe(class)
        );
        self.check_protected(constructor, class, MemberAccess::Call)?;

        if object == RuntimeTag::UninitializedThis {
            self.state.owes_constructor_call = false;
        }
        self.context.work += self.state.slot_count() as u64;
        self.state.replace_all(object, RuntimeTag::Value(class));
        Ok(())
    }

    fn pop_receiver(&mut self, member: u32, access: MemberAccess) -> Checked {
        let member = self.code.member(member);
        // A constructor may set its own class's fields before it calls `super()` (JVMS 4.9.2).
        if access == MemberAccess::WriteField
            && self.state.stack.last() == Some(&RuntimeTag::UninitializedThis)
            && self.is_own_field(member)
        {
            self.pop_tag()?;
            return Ok(());
        }
        let object = self.pop_value(member.owner)?;
        self.check_protected(member, object, access)
    }

    fn pop_this(&mut self) -> Checked {
        self.pop(self.context.this)
    }

    fn assert_special(&mut self, method: u32, _: u16) -> Checked {
        let owner = self.code.member(method).owner;
        let extends_owner = self.conforms(self.context.this, owner);
        // A call on null throws before any method runs.
        let is_safe =
            self.may_hold(extends_owner) || self.state.stack.last() == Some(&RuntimeTag::NULL);
        require!(
            is_safe,
            InvokeSpecial,
            "it runs a method of a class that this one does not extend"
        );
        Ok(())
    }

    fn leave(&mut self, kind: Type) -> Checked {
        let result = self.code.method.signature.result;
        let is_declared = kind == result || (kind == Type::OBJECT && result.is_reference());
        require!(
            is_declared,
            ReturnType,
            "it returns another kind of value than the method declares"
        );
        require!(
            !self.state.owes_constructor_call,
            ConstructorIncomplete,
            "the constructor returns with this uninitialised"
        );
        let returns_void = kind == Type::TOP;
        if returns_void { Ok(()) } else { self.pop(result) }
    }
}

fn is_array_of(array: Type, elements: Elements) -> bool {
    match elements {
        // `baload` and `bastore` serve arrays of booleans too.
        Elements::Primitive(b'B') if array == Type::primitive_array(b'Z') => true,
        Elements::Primitive(element) => array == Type::primitive_array(element),
        Elements::References => array.reference_element().is_some(),
        Elements::Any => array.dimensions() > 0,
    }
}
