//! The rules for constants, fields, new objects, casts and monitors.

use std::sync::Arc;

use super::exceptions::CAST;
use crate::classfile::instruction::RawInstruction;
use crate::classfile::opcode::{GETSTATIC, PUTSTATIC};
use crate::classfile::pool::tag;
use crate::contract::class::{FieldInfo, NamedMember};
use crate::contract::references::named_member;
use crate::contract::types::{JavaType, STRING};
use crate::contract::{integer_constant, name_of};
use crate::prove::calculus::context::Calculus;
use crate::prove::calculus::state::SymbolicState;
use crate::prove::calculus::supported::{
    FLOATING_POINT, ILL_TYPED, Supported, refuse_floating_type,
};
use crate::prove::heap::{HeapCell, HeapKey};
use crate::prove::term::{NULL, Sort, Term};

fn is_static_access(instruction: &RawInstruction) -> bool {
    matches!(instruction.opcode, GETSTATIC | PUTSTATIC)
}

impl Calculus<'_> {
    /// Returns the type that the Class constant at `index` names.
    pub fn class_constant(&self, index: u16) -> Supported<JavaType> {
        let name = self.file.pool.class_name(index).ok_or(ILL_TYPED)?;
        Ok(JavaType::of_class_name(&name_of(name)))
    }

    /// Returns the type that an instruction names.
    pub fn named_type(&self, instruction: &RawInstruction) -> Supported<JavaType> {
        self.class_constant(instruction.constant().ok_or(ILL_TYPED)?)
    }

    pub fn named_member(&self, instruction: &RawInstruction) -> Supported<NamedMember> {
        Ok(named_member(self.file, instruction.constant().ok_or(ILL_TYPED)?))
    }

    pub fn load_constant(
        &mut self,
        state: &mut SymbolicState,
        instruction: &RawInstruction,
    ) -> Supported<Term> {
        let index = instruction.constant().ok_or(ILL_TYPED)?;
        let kind = self.file.pool.tag(index);
        if let Some(value) = integer_constant(self.file, index) {
            let sort = if kind == tag::LONG { Sort::Long } else { Sort::Int };
            return Ok(self.terms.constant(sort, value));
        }

        let class = match kind {
            tag::STRING => STRING,
            tag::CLASS => "java/lang/Class",
            tag::FLOAT | tag::DOUBLE => return Err(FLOATING_POINT.to_owned()),
            _ => return Err(format!("it loads a {} constant", tag::name(kind))),
        };
        // A constant resolves to the same object each time (JVMS 5.4.3). That is as good as older
        // than the method, unless some call has interned a newer string of the same text.
        let object =
            *self.constant_objects.entry(index).or_insert_with(|| self.terms.object_symbol());
        let may_be_interned = kind == tag::STRING && self.has_run_unknown_code;
        let memory = if may_be_interned { state.memory } else { self.contract.entry.old };
        self.assume_verified(state, object, &JavaType::class(class), memory.next_object);
        Ok(object)
    }

    /// Resolves the field of an instruction. It gives `None` for a field of the platform or of a
    /// missing class, which the heap does not model.
    fn resolve_field(
        &self,
        instruction: &RawInstruction,
        member: &NamedMember,
    ) -> Supported<Option<Arc<FieldInfo>>> {
        let NamedMember { owner, name, descriptor, .. } = member;
        refuse_floating_type(&JavaType::of_descriptor(descriptor))?;
        let Some(field) = self.classes.resolve_field(member) else { return Ok(None) };
        if field.is_static != is_static_access(instruction) {
            return Err(format!("its use of the field {owner}.{name} would not link"));
        }
        Ok(Some(field))
    }

    fn resolve_written_field(&self, instruction: &RawInstruction) -> Supported<Arc<FieldInfo>> {
        let member = self.named_member(instruction)?;
        let NamedMember { owner, name, .. } = &member;
        match self.resolve_field(instruction, &member)? {
            // Every read of a constant gives its initial value.
            Some(field) if field.is_constant => {
                Err(format!("it writes the constant {owner}.{name}"))
            }
            Some(field) => Ok(field),
            // It might be a known field that is inherited through a missing class.
            None => Err(format!("it writes {owner}.{name}, which is not a known field")),
        }
    }

    /// Returns the part of the heap that a `putfield` or a `putstatic` writes.
    pub fn key_of_written_field(&self, instruction: &RawInstruction) -> Supported<HeapKey> {
        Ok(HeapKey::Field(self.resolve_written_field(instruction)?))
    }

    /// Pops the object whose field an instruction uses. A static field belongs to `null`.
    fn pop_holder(
        &mut self,
        state: &mut SymbolicState,
        instruction: &RawInstruction,
    ) -> Supported<Term> {
        if is_static_access(instruction) { Ok(NULL) } else { self.pop_object(state) }
    }

    pub fn get_field(
        &mut self,
        state: &mut SymbolicState,
        instruction: &RawInstruction,
    ) -> Supported<Term> {
        let member = self.named_member(instruction)?;
        let field = self.resolve_field(instruction, &member)?;
        let object = self.pop_holder(state, instruction)?;

        // An unknown field may give another value at each read.
        let Some(field) = field else {
            return Ok(self.any_value(state, &JavaType::of_descriptor(&member.descriptor)));
        };
        let cell = HeapCell::of_field(&mut self.terms, field, object);
        self.note_access(state.path, &cell.key, object);
        Ok(self.load_cell(state, &cell))
    }

    pub fn put_field(
        &mut self,
        state: &mut SymbolicState,
        instruction: &RawInstruction,
    ) -> Supported {
        let field = self.resolve_written_field(instruction)?;
        let value = state.pop(&self.terms, Sort::of(&field.ty))?;
        let narrowed = self.terms.convert(value, &field.ty);
        let object = self.pop_holder(state, instruction)?;

        let cell = HeapCell::of_field(&mut self.terms, field, object);
        self.write_cell(state, cell, narrowed);
        Ok(())
    }

    pub fn new_object(
        &mut self,
        state: &mut SymbolicState,
        instruction: &RawInstruction,
    ) -> Supported<Term> {
        self.new_instance(state, &self.named_type(instruction)?)
    }

    /// Makes an object of the class `ty` whose fields have their default values.
    pub fn new_instance(&mut self, state: &mut SymbolicState, ty: &JavaType) -> Supported<Term> {
        let fields = self.classes.instance_fields(ty.class_name().ok_or(ILL_TYPED)?);
        let object = self.allocate(state, ty);
        self.clear_fields(state, object, &fields);
        Ok(object)
    }

    pub fn check_cast(
        &mut self,
        state: &mut SymbolicState,
        instruction: &RawInstruction,
    ) -> Supported<Term> {
        let reference = state.pop(&self.terms, Sort::Id)?;
        let ty = self.named_type(instruction)?;
        let passes = self.typing.is_null_or_instance(&mut self.terms, reference, &ty);
        self.run_check(state, &CAST, passes)?;
        Ok(reference)
    }

    pub fn instance_of(
        &mut self,
        state: &mut SymbolicState,
        instruction: &RawInstruction,
    ) -> Supported<Term> {
        let reference = state.pop(&self.terms, Sort::Id)?;
        let ty = self.named_type(instruction)?;
        let is_instance = self.typing.is_instance(&mut self.terms, reference, &ty);
        Ok(self.terms.flag(is_instance))
    }

    /// Locks an object. With one thread, that changes nothing else.
    pub fn enter_monitor(&mut self, state: &mut SymbolicState) -> Supported {
        let object = self.pop_object(state)?;
        state.monitors.push(object);
        Ok(())
    }

    /// Unlocks an object. The graph gives `monitorexit` no handlers, so it is only accepted for the
    /// very term that was locked last, where it cannot fail.
    pub fn exit_monitor(&self, state: &mut SymbolicState) -> Supported {
        let object = state.pop(&self.terms, Sort::Id)?;
        let locked_last = state.monitors.pop();
        if locked_last != Some(object) {
            return Err("its monitors are not nested".to_owned());
        }
        Ok(())
    }
}
