//! Which terms a model is asked for, and how their values read in source names.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::heap::{Cell, Key};
use super::term::{NULL, Sort, Term, Terms};
use crate::contract::types::Type;
use crate::contract::world::World;

const SHOWN_ELEMENTS: i64 = 8;
/// An array that is longer than is shown should at least fit in memory.
const MODEST_LENGTH: i64 = 1 << 16;
const SHOWN_DEPTH: usize = 3;
const MAX_WATCHES: usize = 64;

pub struct Watch {
    name: String,
    ty: Type,
    term: Term,
    /// The watch of the object that it is a field of.
    parent: Option<usize>,
    length: Option<Term>,
    /// Indices and values: an array's first elements, then those that the method reads.
    elements: Vec<[Term; 2]>,
}

/// A loop or a call at which the calculus forgets something.
pub struct Landmark {
    pub path: Term,
    pub place: String,
    pub caveat: Option<String>,
    pub variables: Vec<Watch>,
}

impl Watch {
    pub fn plain(name: String, ty: Type, term: Term) -> Self {
        Self { name, ty, term, parent: None, length: None, elements: Vec::new() }
    }

    pub fn terms(&self) -> impl Iterator<Item = Term> {
        std::iter::once(self.term).chain(self.length).chain(self.elements.iter().flatten().copied())
    }
}

/// Adds to `watches` the fields among `keys` that they lead to, and the elements of arrays. Also returns formulas that
/// keep those arrays short, the strictest first. `keys` has the indices at which each was read.
/// `read` gives a cell's value, or without one the object's length.
pub fn unfold(
    world: &World,
    terms: &mut Terms,
    mut watches: Vec<Watch>,
    keys: &BTreeMap<Key, BTreeSet<Term>>,
    mut read: impl FnMut(&mut Terms, Option<&Cell>, Term) -> Term,
) -> (Vec<Watch>, [Term; 2]) {
    let fields: Vec<_> = keys
        .keys()
        .filter_map(|key| if let Key::Field(field) = key { Some(field) } else { None })
        .collect();
    let first: Vec<_> = (0..SHOWN_ELEMENTS).map(|index| terms.int(index)).collect();
    let mut value = |terms: &mut Terms, key: Option<Key>, object: Term, index: Term| {
        read(terms, key.map(|key| Cell { key, object, index }).as_ref(), object)
    };
    for &field in fields
        .iter()
        .filter(|field| field.is_static && !field.name.starts_with('$'))
        .take(MAX_WATCHES)
    {
        let name = format!("{}.{}", Type::Class(field.owner.clone()), field.name);
        watches.push(Watch::plain(
            name,
            field.ty.clone(),
            value(terms, Some(Key::Field(field.clone())), NULL, first[0]),
        ));
    }
    let mut number = 0;
    while let Some(watch) = watches.get(number) {
        let (name, ty, object) = (watch.name.clone(), watch.ty.clone(), watch.term);
        if let Some(element) = ty.element().filter(|element| !element.is_floating()) {
            let key = Key::elements(element);
            let indices =
                first.iter().chain(keys.get(&key).into_iter().flatten().take(MAX_WATCHES));
            watches[number].elements = indices
                .map(|&index| [index, value(terms, Some(key.clone()), object, index)])
                .collect();
            watches[number].length = Some(value(terms, None, object, first[0]));
        } else if std::iter::successors(Some(number), |&inner| watches[inner].parent).count()
            <= SHOWN_DEPTH
        {
            let has = |owner: &Type| world.is_subtype(&ty, owner) == Some(true);
            let own = fields
                .iter()
                .filter(|field| !field.is_static && has(&Type::Class(field.owner.clone())));
            for &field in own.take(MAX_WATCHES.saturating_sub(watches.len())) {
                let term = value(terms, Some(Key::Field(field.clone())), object, first[0]);
                watches.push(Watch {
                    parent: Some(number),
                    ..Watch::plain(format!("{name}.{}", field.name), field.ty.clone(), term)
                });
            }
        }
        number += 1;
    }
    let are_short = [SHOWN_ELEMENTS, MODEST_LENGTH].map(|most| {
        let each: Vec<_> = watches
            .iter()
            .filter_map(|watch| Some(terms.is_within(watch.length?, (0, most))))
            .collect();
        terms.all(each)
    });
    (watches, are_short)
}

pub struct Model {
    values: HashMap<Term, i64>,
    /// The objects shown so far, each with the word that stands for it.
    objects: Vec<(i64, String)>,
}

impl Model {
    pub fn new(terms: &Terms, watched: &[Term], values: &[i64]) -> Self {
        let signed = |(&term, &value): (&Term, &i64)| {
            (term, if terms[term].sort == Sort::Int { (value as i32).into() } else { value })
        };
        Self { values: watched.iter().zip(values).map(signed).collect(), objects: Vec::new() }
    }

    pub fn holds(&self, term: Term) -> bool {
        self.values[&term] != 0
    }

    pub fn show(&mut self, ty: &Type, term: Term) -> String {
        match (self.values[&term], ty) {
            (value, Type::Boolean) => (value != 0).to_string(),
            (value, _) if !ty.is_reference() => value.to_string(),
            (0, _) => "null".to_owned(),
            (object, _) => self.name_of(object).unwrap_or_else(|| {
                let count = self.objects.iter().filter(|each| each.1.contains('#')).count();
                self.objects.push_mut((object, format!("{ty}#{}", count + 1))).1.clone()
            }),
        }
    }

    fn show_array(&mut self, element: &Type, length: i64, elements: &[[Term; 2]]) -> String {
        let by_index: BTreeMap<_, _> =
            elements.iter().map(|[index, value]| (self.values[index], *value)).collect();
        let show = |(&index, &value): (&i64, &Term)| {
            let label = if index < SHOWN_ELEMENTS { String::new() } else { format!("{index}: ") };
            label + &self.show(element, value)
        };
        let mut shown: Vec<_> = by_index.range(0..length).map(show).collect();
        shown.extend((length > SHOWN_ELEMENTS).then(|| format!("... of {length}")));
        format!("[{}]", shown.join(", "))
    }

    fn name_of(&self, object: i64) -> Option<String> {
        self.objects.iter().find(|each| each.0 == object).map(|each| each.1.clone())
    }

    /// `name = value` for each. What lies behind `null` or behind an alias is left out.
    pub fn describe(&mut self, watches: &[Watch]) -> String {
        let (mut parts, mut is_first_sight) = (Vec::new(), vec![false; watches.len()]);
        for (number, watch) in watches.iter().enumerate() {
            if watch.parent.is_some_and(|parent| !is_first_sight[parent]) {
                continue;
            }
            let value = self.values[&watch.term];
            is_first_sight[number] =
                watch.ty.is_reference() && value != 0 && self.name_of(value).is_none();
            if is_first_sight[number] && (watch.name == "this" || watch.length.is_some()) {
                self.objects.push((value, watch.name.clone()));
            }
            let text = match (watch.length, watch.ty.element()) {
                _ if watch.name == "this" => continue,
                (Some(length), Some(element)) if is_first_sight[number] => {
                    self.show_array(element, self.values[&length], &watch.elements)
                }
                _ => self.show(&watch.ty, watch.term),
            };
            parts.push(format!("{} = {text}", watch.name));
        }
        parts.join(", ")
    }
}
