//! The rules for making, reading and writing arrays.

use super::exceptions::{ARRAY_SIZE, ARRAY_STORE, BOUNDS};
use crate::classfile::instruction::{Operand, RawInstruction};
use crate::classfile::opcode::*;
use crate::contract::expr::Arithmetic;
use crate::contract::types::JavaType;
use crate::prove::calculus::context::Calculus;
use crate::prove::calculus::state::SymbolicState;
use crate::prove::calculus::supported::{ILL_TYPED, Supported, refuse_floating_type};
use crate::prove::heap::{HeapCell, HeapKey, HeapRegion};
use crate::prove::term::{Interval, Sort, TRUE, Term};

impl Calculus<'_> {
    /// Returns the part of the heap that an array load or store works on.
    pub fn key_of_elements(opcode: u8) -> HeapKey {
        HeapKey::elements(&match opcode {
            IALOAD | IASTORE => JavaType::Int,
            LALOAD | LASTORE => JavaType::Long,
            FALOAD | FASTORE => JavaType::Float,
            DALOAD | DASTORE => JavaType::Double,
            BALOAD | BASTORE => JavaType::Byte,
            CALOAD | CASTORE => JavaType::Char,
            SALOAD | SASTORE => JavaType::Short,
            _ => JavaType::Null,
        })
    }

    pub fn array_length(&mut self, state: &mut SymbolicState) -> Supported<Term> {
        let array = self.pop_object(state)?;
        Ok(self.typing.length(&mut self.terms, array))
    }

    /// Pops an index and an array, and checks that the array has such an element.
    fn pop_element(&mut self, state: &mut SymbolicState, key: HeapKey) -> Supported<HeapCell> {
        let index = state.pop(&self.terms, Sort::Int)?;
        let array = self.pop_object(state)?;

        let length = self.typing.length(&mut self.terms, array);
        let is_inside = self.terms.is_index_below(index, length);
        self.run_check(state, &BOUNDS, is_inside)?;
        Ok(HeapCell { key, object: array, index })
    }

    pub fn load_element(&mut self, state: &mut SymbolicState, opcode: u8) -> Supported<Term> {
        let cell = self.pop_element(state, Self::key_of_elements(opcode))?;
        let value = self.load_cell(state, &cell);
        if opcode == AALOAD {
            // The JVM checked this when the element was stored, even for an array of interfaces.
            let fits = self.typing.fits_array(&mut self.terms, value, cell.object);
            self.assume(state, fits);
        }
        Ok(value)
    }

    pub fn store_element(&mut self, state: &mut SymbolicState, opcode: u8) -> Supported {
        let key = Self::key_of_elements(opcode);
        let value = state.pop(&self.terms, Sort::of(key.ty()))?;
        let cell = self.pop_element(state, key)?;

        let mut stored = self.terms.convert(value, cell.key.ty());
        if opcode == AASTORE {
            let fits = self.typing.fits_array(&mut self.terms, value, cell.object);
            self.run_check(state, &ARRAY_STORE, fits)?;
        } else if opcode == BASTORE {
            // An array of booleans keeps only the lowest bit (JVMS 6.5, `bastore`).
            let is_boolean_array = self.typing.is_boolean_array(&mut self.terms, cell.object);
            let lowest_bit = self.terms.convert(value, &JavaType::Boolean);
            stored = self.terms.if_then_else(is_boolean_array, lowest_bit, stored);
        }
        self.write_cell(state, cell, stored);
        Ok(())
    }

    /// Applies `newarray`, `anewarray` or `multianewarray`.
    pub fn new_array(
        &mut self,
        state: &mut SymbolicState,
        instruction: &RawInstruction,
    ) -> Supported<Term> {
        match instruction.operand {
            Operand::ElementType(operand) => {
                let primitive =
                    element_type(operand).and_then(|each| JavaType::primitive(each.name));
                self.allocate_array(state, &primitive.ok_or(ILL_TYPED)?.array(), 1)
            }
            Operand::Dimensions { class, dimensions } => {
                self.allocate_array(state, &self.class_constant(class)?, dimensions)
            }
            _ => self.allocate_array(state, &self.named_type(instruction)?.array(), 1),
        }
    }

    /// Pops the sizes of the first `dimensions` of an array of type `ty`, and makes it.
    fn allocate_array(
        &mut self,
        state: &mut SymbolicState,
        ty: &JavaType,
        dimensions: u8,
    ) -> Supported<Term> {
        let element = ty.element().ok_or(ILL_TYPED)?;
        refuse_floating_type(element)?;
        let sizes = self.pop_sizes(state, dimensions)?;
        let (&size, inner_sizes) = sizes.split_last().ok_or(ILL_TYPED)?;

        // Nothing was known of the length of an object that did not exist.
        let array = self.allocate(state, ty);
        let length = self.typing.length(&mut self.terms, array);
        let has_length = self.terms.equal(length, size);
        self.assume(state, has_length);

        match *inner_sizes {
            [] => self.clear_elements(state, array, element, length),
            [row_size] => self.allocate_rows(state, array, element, row_size)?,
            _ => return Err("it creates an array of more than two dimensions at once".to_owned()),
        }
        Ok(array)
    }

    /// Pops sizes, the innermost first, and checks that none is negative.
    fn pop_sizes(&mut self, state: &mut SymbolicState, count: u8) -> Supported<Vec<Term>> {
        let mut sizes = Vec::new();
        let mut validities = Vec::new();
        for _ in 0..count {
            let size = state.pop(&self.terms, Sort::Int)?;
            sizes.push(size);
            validities.push(self.terms.is_within(size, Interval::NON_NEGATIVE_INT));
        }

        let are_valid = self.terms.all(&validities);
        self.run_check(state, &ARRAY_SIZE, are_valid)?;
        Ok(sizes)
    }

    /// Sets the elements of a new array to zero. What lies outside its bounds stays unspecified.
    fn clear_elements(
        &mut self,
        state: &mut SymbolicState,
        array: Term,
        element: &JavaType,
        length: Term,
    ) {
        let first = self.terms.int(0);
        let one = self.terms.int(1);
        let zero = self.terms.constant(Sort::of(element), 0);
        let last = self.terms.arithmetic(Arithmetic::Subtract, length, one);

        let key = HeapKey::elements(element);
        let region = HeapRegion { key, object: array, first: Some(first), last: Some(last) };
        self.initialize_region(state, region, zero);
    }

    /// Makes the rows of a new matrix, each an array of type `row_type` and length `row_size`.
    ///
    /// Their number is unknown, so they cannot be stored one by one. But the heap has said nothing
    /// so far about the matrix or any later object, so what they hold can be assumed instead.
    fn allocate_rows(
        &mut self,
        state: &mut SymbolicState,
        matrix: Term,
        row_type: &JavaType,
        row_size: Term,
    ) -> Supported {
        let element = row_type.element().ok_or(ILL_TYPED)?;
        refuse_floating_type(element)?;
        self.allow_allocations(state);

        let index = self.terms.variable(Sort::Int);
        let other_index = self.terms.variable(Sort::Int);
        let column = self.terms.variable(Sort::Int);
        let row_at = |index| HeapCell { key: HeapKey::elements(row_type), object: matrix, index };
        let row = self.read_cell(state.memory, &row_at(index));
        let other_row = self.read_cell(state.memory, &row_at(other_index));
        let cell = HeapCell { key: HeapKey::elements(element), object: row, index: column };
        let value = self.read_cell(state.memory, &cell);

        let terms = &mut self.terms;
        let row_count = self.typing.length(terms, matrix);
        let row_length = self.typing.length(terms, row);
        let zero = terms.constant(Sort::of(element), 0);
        let actual_type = self.typing.type_of(terms, row);
        let stated_type = self.typing.constant(terms, row_type);

        let is_new = terms.less(matrix, row);
        let exists = terms.less(row, state.memory.next_object);
        let has_length = terms.equal(row_length, row_size);
        let has_type = terms.equal(actual_type, stated_type);
        let is_well_formed = terms.all(&[is_new, exists, has_length, has_type]);
        let is_earlier_row = terms.is_index_below(other_index, index);
        let are_distinct = terms.differ(row, other_row);
        let is_column = terms.is_index_below(column, row_size);
        let is_zero = terms.equal(value, zero);
        let is_row = terms.is_index_below(index, row_count);

        let mut assume_of_each_row = |condition: Term, consequence: Term| {
            let condition = self.terms.and(is_row, condition);
            let body = self.terms.implies(condition, consequence);
            let fact = self.terms.for_all(&[index, other_index, column], body);
            self.assume(state, fact);
        };
        assume_of_each_row(TRUE, is_well_formed);
        assume_of_each_row(is_earlier_row, are_distinct);
        assume_of_each_row(is_column, is_zero);
        Ok(())
    }
}
