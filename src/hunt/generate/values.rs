//! Generating code that makes, moves and uses values.

use super::belief::{Belief, VALUE_TYPES, ValueType};
use super::generator::{Generator, VARIABLES};
use crate::classfile::opcode::*;
use crate::classfile::symbolic::CodeElement;
use crate::classfile::write::Constant;
use crate::classfile::{CONSTRUCTOR, OBJECT, descriptor};
use crate::hunt::random::Draw;

impl Generator<'_> {
    /// Pushes a value of any kind.
    pub fn push_any(&mut self) -> Belief {
        let local = self.random.usize(..VARIABLES);
        let row = self.random.usize(..VALUE_TYPES.len());
        match self.random.u8(..10) {
            0 => {
                self.emit(&[ACONST_NULL]);
                Belief::Null
            }
            1 | 2 => {
                let label = self.new_label();
                self.code.push(CodeElement::Label(label));
                self.code.push(CodeElement::with_constant(NEW, Constant::class(OBJECT)));
                Belief::Uninitialized(label)
            }
            3..=5 if self.locals[local] != Belief::Nothing => self.load(local),
            _ => {
                self.emit_field_access(GETSTATIC, VALUE_TYPES[row].descriptor.as_bytes());
                Belief::Value(row)
            }
        }
    }

    pub fn load(&mut self, local: usize) -> Belief {
        let value = self.locals[local];
        self.code.push(CodeElement::local(value.load_opcode(), local as u16));
        value
    }

    /// Stores the value on the stack in any local.
    pub fn store(&mut self, value: Belief) {
        // Local 0 mostly keeps `this`.
        let first = if self.random.one_in(8) { 0 } else { 1 };
        let end = if value.is_wide() { VARIABLES - 1 } else { VARIABLES };
        let local = self.random.usize(first..end);
        self.code.push(CodeElement::local(value.store_opcode(), local as u16));

        self.locals[local] = value;
        if value.is_wide() {
            self.locals[local + 1] = Belief::Nothing;
        }
        // Overwriting the second half of a long destroys it.
        if local > 0 && self.locals[local - 1].is_wide() {
            self.locals[local - 1] = Belief::Nothing;
        }
    }

    /// Uses up the value on the stack, mostly in a way that suits it.
    pub fn consume(&mut self, value: Belief) {
        let choice = self.random.u8(..16);
        match value {
            // Verifiers differ on whether these may be done to an object before its constructor.
            _ if choice == 0 => self.emit(&[value.pop_opcode()]),
            _ if choice == 1 && value.is_reference() => self.emit(&[MONITORENTER]),
            _ if matches!(choice, 2 | 3) && value.is_reference() => self.compare_reference(),
            Belief::UninitializedThis | Belief::This if matches!(choice, 4 | 5) => {
                self.emit(&[ICONST_0]);
                self.emit_field_access(PUTFIELD, b"I");
            }
            Belief::UninitializedThis | Belief::Uninitialized(_) => self.initialize(value),
            // This method is protected, except on arrays.
            _ if choice == 4 && value.is_reference() => {
                self.emit_call(INVOKEVIRTUAL, OBJECT, b"clone", b"()Ljava/lang/Object;");
                self.emit(&[POP]);
            }
            Belief::Value(row) => {
                let value_type = &VALUE_TYPES[row];
                if matches!(choice, 5..=9) && value_type.descriptor.starts_with('[') {
                    self.read_array(value_type);
                } else {
                    let used_as = self.random.pick(value_type.used_as);
                    self.emit_field_access(PUTSTATIC, used_as.as_bytes());
                }
            }
            _ => self.emit_field_access(PUTSTATIC, &descriptor::of_class(self.superclass)),
        }
    }

    /// Returns. A constructor first calls that of its superclass, if it has not.
    pub fn return_from_method(&mut self) {
        if let Some(this) = self.locals.iter().position(|&local| local == Belief::UninitializedThis)
        {
            self.load(this);
            self.initialize(Belief::UninitializedThis);
        }
        self.emit(&[RETURN]);
    }

    /// Compares the reference on the stack with itself or with null.
    fn compare_reference(&mut self) {
        let next = self.new_label();
        if self.random.bool() {
            self.emit(&[DUP]);
            self.emit_jump(IF_ACMPEQ, next);
        } else {
            self.emit_jump(IFNULL, next);
        }
        self.place_label(next);
    }

    /// Reads an element or the length of the array on the stack.
    fn read_array(&mut self, array: &ValueType) {
        let load = match array.descriptor {
            "[I" => IALOAD,
            "[B" | "[Z" => BALOAD,
            _ => AALOAD,
        };
        if self.random.bool() {
            self.emit(&[ICONST_0, load, POP]);
        } else {
            self.emit(&[ARRAYLENGTH, POP]);
        }
    }

    /// Calls a constructor on the object on the stack.
    fn initialize(&mut self, object: Belief) {
        let is_this = object == Belief::UninitializedThis;
        let owner = if is_this { self.superclass } else { OBJECT };
        self.emit_call(INVOKESPECIAL, owner, CONSTRUCTOR, b"()V");

        let initialized = if is_this { Belief::This } else { Belief::OBJECT };
        for local in &mut self.locals {
            // An alias that is still believed uninitialised may get a second constructor call.
            if *local == object && !self.random.one_in(12) {
                *local = initialized;
            }
        }
    }
}
