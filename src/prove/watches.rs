//! Choosing the terms whose values a counterexample shows.
//!
//! A solver gives only the values that it is asked for. So the arguments are unfolded beforehand,
//! along the fields and elements that the method or its contract reads.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::heap::{HeapCell, HeapHistory, HeapId, HeapKey};
use super::term::{Interval, NULL, Term, Terms};
use super::typing::Typing;
use crate::contract::class::FieldInfo;
use crate::contract::types::JavaType;
use crate::contract::visible::VisibleClasses;
use crate::limits::proofs::{
    PREFERRED_ARRAY_LENGTH, SHOWN_ELEMENTS, SHOWN_FIELD_DEPTH, SHOWN_VALUES,
};

/// A value that a counterexample shows under a name of the source.
pub struct WatchedValue {
    pub name: String,
    pub ty: JavaType,
    pub term: Term,
    /// For a field, the position of its object among the watched values.
    pub holder: Option<usize>,
    pub array: Option<WatchedArray>,
}

/// What a counterexample shows of an array.
pub struct WatchedArray {
    pub length: Term,
    /// The leading elements, then those that the method reads.
    pub elements: Vec<WatchedElement>,
}

pub struct WatchedElement {
    pub index: Term,
    pub value: Term,
}

/// What a counterexample shows of the state on entry.
pub struct WatchedInputs {
    /// An object comes before its fields.
    pub values: Vec<WatchedValue>,
    /// Formulas that keep the arrays among them short, the strictest first.
    pub length_bounds: Vec<Term>,
}

/// A loop or a call at which the calculus forgets something. A counterexample that passes it may
/// only show that an invariant or a contract is too weak.
pub struct AbstractionPoint {
    /// The formula that execution comes there.
    pub path: Term,
    /// Where it is, as in "the loop on line 7".
    pub place: String,
    /// A remark for the message, if the invariant or the contract is missing altogether.
    pub caveat: Option<String>,
    /// The variables that a loop forgets.
    pub variables: Vec<WatchedValue>,
}

impl WatchedValue {
    pub fn new(name: String, ty: JavaType, term: Term) -> Self {
        Self { name, ty, term, holder: None, array: None }
    }

    /// Lists the terms whose values are needed to show it.
    pub fn terms(&self) -> Vec<Term> {
        let mut terms = vec![self.term];
        if let Some(array) = &self.array {
            terms.push(array.length);
            terms.extend(array.elements.iter().flat_map(|each| [each.index, each.value]));
        }
        terms
    }
}

/// Unfolds a method's arguments in the heap on entry.
pub struct InputUnfolder<'a, 'c> {
    pub classes: &'c VisibleClasses,
    pub terms: &'a mut Terms,
    pub typing: &'a mut Typing<'c>,
    pub heaps: &'a mut HeapHistory,
    /// The heap in which the method starts.
    pub heap: HeapId,
}

impl InputUnfolder<'_, '_> {
    /// Adds to `values` the static fields, and the fields and elements that all of them lead to.
    pub fn unfold(mut self, mut values: Vec<WatchedValue>) -> WatchedInputs {
        // Unfolding reads the heap too, which must not count.
        let mut indices = self.heaps.read_indices.clone();
        let fields = fields_among(&indices);
        let leading: Vec<_> = (0..SHOWN_ELEMENTS).map(|index| self.terms.int(index)).collect();

        // A name that starts with `$`, such as `$assertionsDisabled`, is the compiler's.
        let statics = fields.iter().filter(|field| field.is_static && !field.name.starts_with('$'));
        for field in statics.take(SHOWN_VALUES) {
            let owner = JavaType::Class(field.owner.clone());
            values.push(self.watch_field(&owner.to_string(), NULL, field));
        }

        // The list grows while it is read, so the nearest fields come first.
        let mut position = 0;
        while let Some(value) = values.get_mut(position) {
            if let Some(element) = value.ty.element()
                && !element.is_floating()
            {
                let key = HeapKey::elements(element);
                let read = indices.entry(key.clone()).or_default().iter().take(SHOWN_VALUES);
                let shown: Vec<_> = leading.iter().chain(read).copied().collect();
                value.array = Some(self.watch_array(value.term, &key, &shown));
            } else if field_depth(&values, position) < SHOWN_FIELD_DEPTH {
                self.add_fields(&mut values, position, &fields);
            }
            position += 1;
        }

        let length_bounds = vec![
            self.lengths_at_most(&values, SHOWN_ELEMENTS),
            self.lengths_at_most(&values, PREFERRED_ARRAY_LENGTH),
        ];
        WatchedInputs { values, length_bounds }
    }

    fn read(&mut self, cell: &HeapCell) -> Term {
        self.heaps.read(self.terms, self.typing, self.heap, cell)
    }

    fn watch_field(
        &mut self,
        holder_name: &str,
        holder: Term,
        field: &Arc<FieldInfo>,
    ) -> WatchedValue {
        let cell = HeapCell::of_field(self.terms, field.clone(), holder);
        let name = format!("{holder_name}.{}", field.name);
        WatchedValue::new(name, field.ty.clone(), self.read(&cell))
    }

    /// Adds those of `fields` that the object at position `holder` has.
    fn add_fields(
        &mut self,
        values: &mut Vec<WatchedValue>,
        holder: usize,
        fields: &[Arc<FieldInfo>],
    ) {
        for field in fields.iter().filter(|field| !field.is_static) {
            if values.len() >= SHOWN_VALUES {
                return;
            }
            let object = &values[holder];
            if self.classes.is_surely_subtype(&object.ty, &JavaType::Class(field.owner.clone())) {
                let value = self.watch_field(&object.name, object.term, field);
                values.push(WatchedValue { holder: Some(holder), ..value });
            }
        }
    }

    fn watch_array(&mut self, array: Term, key: &HeapKey, indices: &[Term]) -> WatchedArray {
        let mut elements = Vec::new();
        for &index in indices {
            let value = self.read(&HeapCell { key: key.clone(), object: array, index });
            elements.push(WatchedElement { index, value });
        }
        WatchedArray { length: self.typing.length(self.terms, array), elements }
    }

    /// Makes the formula that no array among `values` is longer than `most`.
    fn lengths_at_most(&mut self, values: &[WatchedValue], most: i64) -> Term {
        let mut bounds = Vec::new();
        for array in values.iter().filter_map(|value| value.array.as_ref()) {
            bounds.push(self.terms.is_within(array.length, Interval::new(0, most)));
        }
        self.terms.all(&bounds)
    }
}

fn fields_among(read_indices: &BTreeMap<HeapKey, BTreeSet<Term>>) -> Vec<Arc<FieldInfo>> {
    let mut fields = Vec::new();
    for key in read_indices.keys() {
        if let HeapKey::Field(field) = key {
            fields.push(field.clone());
        }
    }
    fields
}

/// Counts the instance fields that lead to the value at `position`.
fn field_depth(values: &[WatchedValue], position: usize) -> usize {
    std::iter::successors(values[position].holder, |&holder| values[holder].holder).count()
}
