//! Reading, writing and allocating in a state's memory, and what is known of unknown values.

use std::sync::Arc;

use super::context::{ActiveFrame, Calculus};
use super::preservation::records::Step;
use super::state::SymbolicState;
use crate::contract::class::FieldInfo;
use crate::contract::expr::Arithmetic;
use crate::contract::types::JavaType;
use crate::prove::heap::{HeapCell, HeapKey, HeapRegion, Memory};
use crate::prove::term::{Interval, Sort, Term};

impl Calculus<'_> {
    /// Assumes what holds of any reference that code gets hold of: it is `null`, or an object below
    /// `next_object` whose class the verifier has accepted for the declared type `ty`.
    pub fn assume_verified(
        &mut self,
        state: &mut SymbolicState,
        value: Term,
        ty: &JavaType,
        next_object: Term,
    ) {
        if !ty.is_reference() {
            return;
        }
        let verified = self.typing.verified_type(ty);
        let exists = self.terms.is_index_below(value, next_object);
        let has_type = self.typing.is_null_or_instance(&mut self.terms, value, &verified);
        self.assume(state, exists);
        self.assume(state, has_type);
    }

    /// Makes an unknown value of type `ty`.
    ///
    /// A narrow one is within its type. The JVM sees to that for a result or a field, and for an
    /// argument each caller has an obligation.
    pub fn any_value(&mut self, state: &mut SymbolicState, ty: &JavaType) -> Term {
        let value = self.terms.symbol(Sort::of(ty), Interval::of(ty));
        self.assume_verified(state, value, ty, state.memory.next_object);
        value
    }

    /// Makes an unknown object of type `ty`, which is not `null`.
    pub fn any_object(&mut self, state: &mut SymbolicState, ty: &JavaType) -> Term {
        let object = self.terms.object_symbol();
        self.assume_verified(state, object, ty, state.memory.next_object);
        object
    }

    /// Returns the value of a cell, and assumes nothing about it. That suits a clause, which may
    /// read outside an array, where no type is guaranteed.
    pub fn read_cell(&mut self, memory: Memory, cell: &HeapCell) -> Term {
        match &cell.key {
            HeapKey::Field(field) if field.is_constant => self.initial_value(field),
            _ => self.heaps.read(&mut self.terms, &mut self.typing, memory.heap, cell),
        }
    }

    /// Returns the value of a cell that an instruction reads, and so is known to exist.
    pub fn load_cell(&mut self, state: &mut SymbolicState, cell: &HeapCell) -> Term {
        let value = self.read_cell(state.memory, cell);
        self.assume_verified(state, value, cell.key.ty(), state.memory.next_object);
        value
    }

    /// Writes a cell, with the obligation that each frame allows it.
    pub fn write_cell(&mut self, state: &mut SymbolicState, cell: HeapCell, value: Term) {
        let target = match &cell.key {
            HeapKey::Field(field) => &field.name,
            HeapKey::Elements(_) => "this element",
        };
        for ActiveFrame { kind, frame } in self.active_frames() {
            let is_allowed = frame.allows(&mut self.terms, &cell);
            let message = format!("{} allows the write to {target}", kind.as_str());
            self.require(state, kind, message, is_allowed);
        }

        self.note_loop_write(&cell.key, cell.object);
        self.has_written_own_field |= self.typing.allocated_type(cell.object).is_none()
            && matches!(&cell.key, HeapKey::Field(field)
                if field.owner == self.method.class.name && !field.is_static);

        let before = state.memory;
        self.initialize_region(state, cell.clone().into_region(), value);
        self.note_write(&Step::to(state, before), &cell.key, cell.object);
    }

    /// Gives a part of a new object or class its first value, which no frame restricts.
    pub fn initialize_region(
        &mut self,
        state: &mut SymbolicState,
        region: HeapRegion,
        value: Term,
    ) {
        state.memory.heap = self.heaps.store(&self.terms, state.memory.heap, region, value);
    }

    /// Returns the value that a field has before any code writes it.
    fn initial_value(&mut self, field: &FieldInfo) -> Term {
        let value = self.terms.constant(Sort::of(&field.ty), field.initial.unwrap_or(0));
        self.terms.convert(value, &field.ty)
    }

    /// Gives fields of `object` the values that they have before any code writes them.
    pub fn clear_fields(
        &mut self,
        state: &mut SymbolicState,
        object: Term,
        fields: &[Arc<FieldInfo>],
    ) {
        for field in fields {
            // A string constant is left unknown.
            let is_string_constant = field.initial.is_some() && field.ty.is_reference();
            if !is_string_constant {
                let value = self.initial_value(field);
                self.initialize_region(state, HeapRegion::of_field(field.clone(), object), value);
            }
        }
    }

    /// Makes the new symbol `object` the next object. That sets it apart from all that exist,
    /// without a quantifier.
    pub fn assign_next_number(&mut self, state: &mut SymbolicState, object: Term) {
        let is_next = self.terms.equal(object, state.memory.next_object);
        let one = self.terms.constant(Sort::Id, 1);
        self.assume(state, is_next);
        state.memory.next_object = self.terms.arithmetic(Arithmetic::Add, object, one);
    }

    /// Makes a new object whose class is exactly `ty`. Its contents are left unknown.
    pub fn allocate(&mut self, state: &mut SymbolicState, ty: &JavaType) -> Term {
        let object = self.terms.object_symbol();
        self.assign_next_number(state, object);
        let has_type = self.typing.note_allocation(&mut self.terms, object, ty);
        self.assume(state, has_type);
        object
    }

    /// Makes the exception that the JVM throws when one of its checks fails. That need not be new,
    /// since HotSpot's compiled code throws the same object again and again.
    pub fn implicit_exception(&mut self, state: &mut SymbolicState, ty: &JavaType) -> Term {
        self.allow_allocations(state);
        let object = self.terms.object_symbol();
        let exists = self.terms.less(object, state.memory.next_object);
        let has_type = self.typing.note_allocation(&mut self.terms, object, ty);
        self.assume(state, exists);
        self.assume(state, has_type);
        object
    }

    /// Allows for any number of new objects. None ever goes away, since code cannot see one that
    /// has been collected.
    pub fn allow_allocations(&mut self, state: &mut SymbolicState) {
        let next_object = self.terms.object_symbol();
        let has_not_shrunk = self.terms.at_most(state.memory.next_object, next_object);
        self.assume(state, has_not_shrunk);
        state.memory.next_object = next_object;
    }
}
