//! The rules for constants, fields, arrays, allocation, casts and monitors.

use std::sync::Arc;

use super::evaluate::{FLOATING_POINT, computable};
use super::exceptions::{ARRAY_SIZE, ARRAY_STORE, BOUNDS, CAST};
use super::state::{ILL_TYPED, State};
use super::{Calculus, Supported};
use crate::classfile::opcode::*;
use crate::classfile::pool::tag;
use crate::classfile::u16_at;
use crate::contract::class::{Field, integer_constant, name_of};
use crate::contract::expr::Arithmetic;
use crate::contract::flow::Node;
use crate::contract::types::{Name, STRING, Type};
use crate::prove::heap::{Cell, Key, Memory, Region};
use crate::prove::term::{NULL, Sort, TRUE, Term, range_of};

/// In the order of the array instructions.
const ELEMENTS: [Type; 8] = [
    Type::Int,
    Type::Long,
    Type::Float,
    Type::Double,
    Type::Null,
    Type::Byte,
    Type::Char,
    Type::Short,
];

impl Calculus<'_> {
    pub(super) fn class_constant(&self, index: u16) -> Supported<Type> {
        Ok(Type::of_class_name(&name_of(self.file.pool.class_name(index).ok_or(ILL_TYPED)?)))
    }

    /// The class, name and descriptor that an instruction names.
    pub(super) fn member(&self, node: &Node) -> [Name; 3] {
        let pool = &self.file.pool;
        let reference = pool.reference(u16_at(node.bytes, 1));
        [
            pool.class_name(reference.owner).unwrap_or_default(),
            pool.text(reference.name),
            pool.text(reference.descriptor),
        ]
        .map(name_of)
    }

    /// Absent for a field of the platform or of a missing class, which can only be read.
    fn field(&self, node: &Node) -> Supported<(Type, Option<Arc<Field>>)> {
        let [owner, name, descriptor] = self.member(node);
        let ty = Type::of_descriptor(&descriptor);
        computable(&ty)?;
        match self.world.field(&owner, &name, &ty) {
            Some(field) if field.is_static != matches!(node.opcode(), GETSTATIC | PUTSTATIC) => {
                Err(format!("its use of the field {owner}.{name} would not link"))
            }
            Some(field) if field.is_constant && node.opcode() == PUTSTATIC => {
                Err(format!("it writes the constant {owner}.{name}"))
            }
            None if matches!(node.opcode(), PUTSTATIC | PUTFIELD) => {
                Err(format!("it writes {owner}.{name}, which is not a known field"))
            }
            field => Ok((ty, field)),
        }
    }

    /// `None` for all.
    pub(super) fn keys_written_by(&mut self, node: &Node) -> Supported<Option<Vec<Key>>> {
        Ok(match node.opcode() {
            PUTFIELD | PUTSTATIC => Some(self.field(node)?.1.map(Key::Field).into_iter().collect()),
            code @ IASTORE..=SASTORE => {
                Some(vec![Key::Elements(ELEMENTS[usize::from(code - IASTORE)].clone())])
            }
            INVOKEVIRTUAL..=INVOKEDYNAMIC => self.keys_written_by_call(node)?,
            _ => Some(Vec::new()),
        })
    }

    pub(super) fn may_allocate(&self, node: &Node) -> bool {
        !node.handlers.is_empty()
            || matches!(node.opcode(), INVOKEVIRTUAL..=ANEWARRAY | MULTIANEWARRAY)
    }

    pub(super) fn access_heap(&mut self, state: &mut State, node: &Node) -> Supported {
        let (code, index) = (node.opcode(), || u16_at(node.bytes, 1));
        let value = match code {
            LDC => self.constant(state, node.bytes[1].into())?,
            LDC_W | LDC2_W => self.constant(state, index())?,
            GETSTATIC | GETFIELD => self.get_field(state, node)?,
            PUTSTATIC | PUTFIELD => return self.put_field(state, node),
            IALOAD..=SALOAD => {
                let cell = self.element(state, &ELEMENTS[usize::from(code - IALOAD)])?;
                let value = self.load(state, &cell);
                if code == AALOAD {
                    let fits = self.typing.fits_array(&mut self.terms, value, cell.object);
                    self.assume(state, fits);
                }
                value
            }
            IASTORE..=SASTORE => {
                return self.store_element(state, &ELEMENTS[usize::from(code - IASTORE)]);
            }
            NEW => self.new_object(state, &self.class_constant(index())?)?,
            NEWARRAY => {
                let element = Type::of_descriptor(
                    &char::from(array_kind(node.bytes[1]).ok_or(ILL_TYPED)?.1).to_string(),
                );
                self.new_array(state, &element.array(), 1)?
            }
            ANEWARRAY => self.new_array(state, &self.class_constant(index())?.array(), 1)?,
            MULTIANEWARRAY => {
                self.new_array(state, &self.class_constant(index())?, node.bytes[3])?
            }
            _ => return self.inspect_object(state, node),
        };
        state.push(&self.terms, value);
        Ok(())
    }

    fn inspect_object(&mut self, state: &mut State, node: &Node) -> Supported {
        let object = state.pop(&self.terms, Sort::Id)?;
        let value = match node.opcode() {
            ARRAYLENGTH => {
                self.dereference(state, object)?;
                self.typing.length(&mut self.terms, object)
            }
            CHECKCAST => {
                let ty = self.class_constant(u16_at(node.bytes, 1))?;
                let passes = self.typing.is_null_or(&mut self.terms, object, &ty);
                self.guard(state, CAST, passes).map(|()| object)?
            }
            INSTANCEOF => {
                let ty = self.class_constant(u16_at(node.bytes, 1))?;
                let is_instance = self.typing.is_instance(&mut self.terms, object, &ty);
                self.terms.flag(is_instance)
            }
            MONITORENTER => {
                return self.dereference(state, object).map(|()| state.monitors.push(object));
            }
            MONITOREXIT if state.monitors.pop() == Some(object) => return Ok(()),
            _ => return Err("its monitors are not nested".to_owned()),
        };
        state.push(&self.terms, value);
        Ok(())
    }

    fn constant(&mut self, state: &mut State, index: u16) -> Supported<Term> {
        let kind = self.file.pool.tag(index);
        if let Some(value) = integer_constant(self.file, index) {
            return Ok(self
                .terms
                .constant(if kind == tag::LONG { Sort::Long } else { Sort::Int }, value));
        }
        let class = match kind {
            tag::STRING => STRING,
            tag::CLASS => "java/lang/Class",
            tag::FLOAT | tag::DOUBLE => return Err(FLOATING_POINT.to_owned()),
            _ => return Err(format!("it loads a {} constant", tag::name(kind))),
        };
        let object = *self
            .constants
            .entry(index)
            .or_insert_with(|| self.terms.symbol(Sort::Id, (1, i64::MAX)));
        self.assume_typed(state, object, &Type::class(class), self.own.scene.old.top);
        Ok(object)
    }

    /// What is known of any value that code gets hold of.
    pub(super) fn assume_typed(&mut self, state: &mut State, value: Term, ty: &Type, top: Term) {
        if ty.is_reference() {
            let ty = self.typing.verified(ty);
            let facts = [
                self.terms.is_below(value, top),
                self.typing.is_null_or(&mut self.terms, value, &ty),
            ];
            facts.into_iter().for_each(|fact| self.assume(state, fact));
        }
    }

    pub(super) fn any_value(&mut self, state: &mut State, ty: &Type) -> Term {
        let value = self.terms.symbol(Sort::of(ty), range_of(ty));
        self.assume_typed(state, value, ty, state.memory.top);
        value
    }

    pub(super) fn any_object(&mut self, state: &mut State, ty: &Type) -> Term {
        let object = self.terms.symbol(Sort::Id, (1, i64::MAX));
        self.assume_typed(state, object, ty, state.memory.top);
        object
    }

    pub(super) fn field_cell(&mut self, key: Key, object: Term) -> Cell {
        Cell { key, object, index: self.terms.int(0) }
    }

    pub(super) fn read(&mut self, memory: Memory, cell: &Cell) -> Term {
        match &cell.key {
            Key::Field(field) if field.is_constant => self.initial_value(field),
            _ => self.heaps.read(&mut self.terms, &mut self.typing, memory.heap, cell),
        }
    }

    fn load(&mut self, state: &mut State, cell: &Cell) -> Term {
        let value = self.read(state.memory, cell);
        self.assume_typed(state, value, cell.key.ty(), state.memory.top);
        value
    }

    pub(super) fn write(&mut self, state: &mut State, cell: Cell, value: Term) {
        for (kind, frame) in self.frames() {
            let is_allowed = frame.allows(&mut self.terms, &cell);
            let what =
                if let Key::Field(field) = &cell.key { &*field.name } else { "this element" };
            self.require(state, kind, || format!("{kind} allows the write to {what}"), is_allowed);
        }
        self.note_write(Some((&cell.key, cell.object)));
        if let Key::Field(field) = &cell.key {
            self.touched.entry(field.owner.clone()).or_default().push(cell.object);
        }
        let index = matches!(cell.key, Key::Elements(_)).then_some(cell.index);
        self.initialize(
            state,
            Region { key: cell.key, object: cell.object, first: index, last: index },
            value,
        );
    }

    /// A write that no frame restricts.
    pub(super) fn initialize(&mut self, state: &mut State, region: Region, value: Term) {
        state.memory.heap = self.heaps.store(&self.terms, state.memory.heap, region, value);
    }

    fn initial_value(&mut self, field: &Field) -> Term {
        let value = self.terms.constant(Sort::of(&field.ty), field.initial.unwrap_or(0));
        self.terms.convert(value, &field.ty)
    }

    /// A string constant is left unknown.
    pub(super) fn clear_fields(
        &mut self,
        state: &mut State,
        object: Term,
        fields: Vec<Arc<Field>>,
    ) {
        for field in
            fields.into_iter().filter(|field| field.initial.is_none() || !field.ty.is_reference())
        {
            let value = self.initial_value(&field);
            self.initialize(state, Region::of_field(field, object), value);
        }
    }

    fn get_field(&mut self, state: &mut State, node: &Node) -> Supported<Term> {
        let (ty, field) = self.field(node)?;
        let object = self.holder(state, node)?;
        Ok(match field {
            Some(field) => {
                let cell = self.field_cell(Key::Field(field), object);
                self.load(state, &cell)
            }
            None => self.any_value(state, &ty),
        })
    }

    fn put_field(&mut self, state: &mut State, node: &Node) -> Supported {
        let (ty, field) = self.field(node)?;
        let field = field.ok_or(ILL_TYPED)?;
        let value = state.pop(&self.terms, Sort::of(&ty))?;
        let (value, object) = (self.terms.convert(value, &ty), self.holder(state, node)?);
        let cell = self.field_cell(Key::Field(field), object);
        self.write(state, cell, value);
        Ok(())
    }

    fn holder(&mut self, state: &mut State, node: &Node) -> Supported<Term> {
        if matches!(node.opcode(), GETSTATIC | PUTSTATIC) {
            return Ok(NULL);
        }
        let object = state.pop(&self.terms, Sort::Id)?;
        self.dereference(state, object).map(|()| object)
    }

    fn element(&mut self, state: &mut State, element: &Type) -> Supported<Cell> {
        let (index, array) =
            (state.pop(&self.terms, Sort::Int)?, state.pop(&self.terms, Sort::Id)?);
        self.dereference(state, array)?;
        let length = self.typing.length(&mut self.terms, array);
        let is_inside = self.terms.is_below(index, length);
        self.guard(state, BOUNDS, is_inside)?;
        Ok(Cell { key: Key::Elements(element.clone()), object: array, index })
    }

    fn store_element(&mut self, state: &mut State, element: &Type) -> Supported {
        let value = state.pop(&self.terms, Sort::of(element))?;
        let (cell, mut stored) =
            (self.element(state, element)?, self.terms.convert(value, element));
        if element.is_reference() {
            let fits = self.typing.fits_array(&mut self.terms, value, cell.object);
            self.guard(state, ARRAY_STORE, fits)?;
        } else if *element == Type::Byte {
            let (is_boolean, flag) = (
                self.typing.is_boolean_array(&mut self.terms, cell.object),
                self.terms.convert(value, &Type::Boolean),
            );
            stored = self.terms.ite(is_boolean, flag, stored);
        }
        self.write(state, cell, stored);
        Ok(())
    }

    /// Takes the next number for `object`.
    pub(super) fn claim_number(&mut self, state: &mut State, object: Term) {
        let (is_next, one) =
            (self.terms.equal(object, state.memory.top), self.terms.constant(Sort::Id, 1));
        self.assume(state, is_next);
        state.memory.top = self.terms.arithmetic(Arithmetic::Add, object, one);
    }

    pub(super) fn allocate(&mut self, state: &mut State, ty: &Type) -> Term {
        let object = self.terms.symbol(Sort::Id, (1, i64::MAX));
        self.claim_number(state, object);
        let has_type = self.typing.allocate(&mut self.terms, object, ty);
        self.assume(state, has_type);
        object
    }

    /// Allows for any number of new objects.
    pub(super) fn advance_top(&mut self, state: &mut State) {
        let top = self.terms.symbol(Sort::Id, (1, i64::MAX));
        let grows = self.terms.at_most(state.memory.top, top);
        self.assume(state, grows);
        state.memory.top = top;
    }

    fn new_object(&mut self, state: &mut State, ty: &Type) -> Supported<Term> {
        let (object, fields) = (
            self.allocate(state, ty),
            self.world.instance_fields(ty.class_name().ok_or(ILL_TYPED)?),
        );
        self.clear_fields(state, object, fields);
        Ok(object)
    }

    fn new_array(&mut self, state: &mut State, ty: &Type, dimensions: u8) -> Supported<Term> {
        let element = ty.element().ok_or(ILL_TYPED)?;
        computable(element)?;
        let mut sizes = (0..dimensions)
            .map(|_| state.pop(&self.terms, Sort::Int))
            .collect::<Supported<Vec<_>>>()?;
        let are_valid: Vec<_> =
            sizes.iter().map(|&size| self.terms.is_within(size, (0, i32::MAX.into()))).collect();
        let are_valid = self.terms.all(are_valid);
        self.guard(state, ARRAY_SIZE, are_valid)?;
        let (array, size) = (self.allocate(state, ty), sizes.pop().ok_or(ILL_TYPED)?);
        let length = self.typing.length(&mut self.terms, array);
        let has_length = self.terms.equal(length, size);
        self.assume(state, has_length);
        match sizes[..] {
            [] => {
                let (first, one, zero) = (
                    self.terms.int(0),
                    self.terms.int(1),
                    self.terms.constant(Sort::of(element), 0),
                );
                let last = self.terms.arithmetic(Arithmetic::Subtract, length, one);
                self.initialize(
                    state,
                    Region {
                        key: Key::elements(element),
                        object: array,
                        first: Some(first),
                        last: Some(last),
                    },
                    zero,
                );
            }
            [inner_size] => self.new_rows(state, array, element, inner_size)?,
            _ => return Err("it creates an array of more than two dimensions at once".to_owned()),
        }
        Ok(array)
    }

    /// Says what the heap holds for the rows of a new matrix, of which it has said nothing so far.
    fn new_rows(&mut self, state: &mut State, matrix: Term, ty: &Type, size: Term) -> Supported {
        let element = ty.element().ok_or(ILL_TYPED)?;
        computable(element)?;
        self.advance_top(state);
        let [index, other, column] = [Sort::Int; 3].map(|sort| self.terms.variable(sort));
        let [row, other_row] = [index, other].map(|index| {
            self.read(state.memory, &Cell { key: Key::elements(ty), object: matrix, index })
        });
        let value = self
            .read(state.memory, &Cell { key: Key::elements(element), object: row, index: column });
        let (terms, typing) = (&mut self.terms, &mut self.typing);
        let (rows, length, zero) = (
            typing.length(terms, matrix),
            typing.length(terms, row),
            terms.constant(Sort::of(element), 0),
        );
        let (actual, stated) = (typing.type_of(terms, row), typing.constant(terms, ty));
        let shape = [
            terms.less(matrix, row),
            terms.less(row, state.memory.top),
            terms.equal(length, size),
            terms.equal(actual, stated),
        ];
        let claims = [
            (TRUE, terms.all(shape)),
            (terms.is_below(other, index), terms.differ(row, other_row)),
            (terms.is_below(column, size), terms.equal(value, zero)),
        ];
        for (condition, claim) in claims {
            let is_row = self.terms.is_below(index, rows);
            let condition = self.terms.and(is_row, condition);
            let body = self.terms.implies(condition, claim);
            let fact = self.terms.for_all(vec![index, other, column], body);
            self.assume(state, fact);
        }
        Ok(())
    }
}
