//! Showing a solver's model in the names of the source.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::term::{Sort, Term, Terms};
use super::watches::{WatchedArray, WatchedValue};
use crate::contract::types::JavaType;
use crate::limits::proofs::SHOWN_ELEMENTS;

/// The number of `null` in a model.
const NULL_NUMBER: i64 = 0;

/// The values of the watched terms in one failing execution.
pub struct Counterexample {
    values: HashMap<Term, i64>,
    /// The word that stands for each object that has been shown, by its number in the model.
    object_labels: HashMap<i64, String>,
    /// How many of the labels are made up, as `Node#1` is.
    numbered_labels: usize,
}

impl Counterexample {
    /// Pairs the watched terms with the values that the solver gave, in the same order.
    pub fn new(terms: &Terms, watched: &[Term], values: &[i64]) -> Self {
        let mut by_term = HashMap::new();
        for (&term, &value) in watched.iter().zip(values) {
            // The solver gives a bit-vector unsigned.
            let signed = if terms[term].sort == Sort::Int { (value as i32).into() } else { value };
            by_term.insert(term, signed);
        }
        Self { values: by_term, object_labels: HashMap::new(), numbered_labels: 0 }
    }

    /// Whether a watched formula is true.
    pub fn holds(&self, formula: Term) -> bool {
        self.values[&formula] != 0
    }

    /// Shows `name = value` for each. What lies behind `null` or behind an alias is left out.
    pub fn show_all(&mut self, watched: &[WatchedValue]) -> String {
        let mut parts = Vec::new();
        // The positions of the values at which an object is first seen.
        let mut first_seen = HashSet::new();
        for (position, value) in watched.iter().enumerate() {
            if value.holder.is_some_and(|holder| !first_seen.contains(&holder)) {
                continue;
            }

            let number = self.values[&value.term];
            let is_this = value.name == "this";
            let is_new_object = value.ty.is_reference()
                && number != NULL_NUMBER
                && !self.object_labels.contains_key(&number);
            if is_new_object {
                first_seen.insert(position);
                // These are not shown by a label, so an alias of one is shown by its name.
                if is_this || value.array.is_some() {
                    self.object_labels.insert(number, value.name.clone());
                }
            }
            if is_this {
                continue;
            }

            let text = match (&value.array, value.ty.element()) {
                (Some(array), Some(element)) if is_new_object => self.show_array(element, array),
                _ => self.show(&value.ty, value.term),
            };
            parts.push(format!("{} = {text}", value.name));
        }
        parts.join(", ")
    }

    /// Shows the value of a watched term of type `ty`.
    pub fn show(&mut self, ty: &JavaType, term: Term) -> String {
        let value = self.values[&term];
        if *ty == JavaType::Boolean {
            (value != 0).to_string()
        } else if !ty.is_reference() {
            value.to_string()
        } else if value == NULL_NUMBER {
            "null".to_owned()
        } else {
            self.label(ty, value)
        }
    }

    fn label(&mut self, ty: &JavaType, object: i64) -> String {
        if let Some(label) = self.object_labels.get(&object) {
            return label.clone();
        }
        self.numbered_labels += 1;
        let label = format!("{ty}#{}", self.numbered_labels);
        self.object_labels.insert(object, label.clone());
        label
    }

    fn show_array(&mut self, element_type: &JavaType, array: &WatchedArray) -> String {
        let length = self.values[&array.length];
        let mut by_index = BTreeMap::new();
        for element in &array.elements {
            by_index.insert(self.values[&element.index], element.value);
        }

        let mut parts = Vec::new();
        for (&index, &value) in by_index.range(0..length) {
            let text = self.show(element_type, value);
            parts.push(if index < SHOWN_ELEMENTS { text } else { format!("{index}: {text}") });
        }
        if length > SHOWN_ELEMENTS {
            parts.push(format!("... of {length}"));
        }
        format!("[{}]", parts.join(", "))
    }
}
