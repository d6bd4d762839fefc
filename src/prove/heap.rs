//! The heap. Each field, and each kind of array, is a function of an object and an index.
//!
//! A heap is a history of events. The function for one key is only built when that key is read, as a definition in
//! terms of the function before, so frame conditions need no quantifiers. A function's values at objects that are
//! not allocated yet are free: they stand for whatever a callee or a loop will put into the objects that it makes.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use super::term::{Definition, FALSE, Function, NULL, Sort, TRUE, Term, Terms, range_of};
use super::typing::Typing;
use crate::contract::class::Field;
use crate::contract::types::Type;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Field(Arc<Field>),
    /// By element type: `Null` for all references, and `Byte` also for booleans, as in the instructions.
    Elements(Type),
}

impl Key {
    pub fn elements(element: &Type) -> Self {
        Self::Elements(match element {
            Type::Boolean => Type::Byte,
            _ if element.is_reference() => Type::Null,
            _ => element.clone(),
        })
    }

    pub fn ty(&self) -> &Type {
        match self {
            Self::Field(field) => &field.ty,
            Self::Elements(element) => element,
        }
    }
}

/// A static field belongs to `null`, and a field has the index 0.
#[derive(Clone)]
pub struct Cell {
    pub key: Key,
    pub object: Term,
    pub index: Term,
}

#[derive(Clone)]
pub struct Region {
    pub key: Key,
    pub object: Term,
    pub first: Option<Term>,
    pub last: Option<Term>,
}

/// What may be written.
#[derive(Clone)]
pub struct Frame {
    /// Under each guard, only these regions; `None` for everything.
    pub cases: Vec<(Term, Option<Vec<Region>>)>,
    /// Objects from this one on are new, and may be written anyway.
    pub first_new: Term,
}

impl Region {
    pub fn of_field(field: Arc<Field>, object: Term) -> Self {
        Self { key: Key::Field(field), object, first: None, last: None }
    }

    fn contains(&self, terms: &mut Terms, object: Term, index: Term) -> Term {
        let first = self.first.map_or(TRUE, |first| terms.at_most(first, index));
        let last = self.last.map_or(TRUE, |last| terms.at_most(index, last));
        let same = terms.equal(self.object, object);
        terms.all([same, first, last])
    }
}

impl Frame {
    pub fn allows(&self, terms: &mut Terms, cell: &Cell) -> Term {
        let mut allowed = TRUE;
        for (guard, regions) in &self.cases {
            let Some(regions) = regions else { continue };
            let of_key = regions.iter().filter(|region| region.key == cell.key);
            let inside: Vec<_> =
                of_key.map(|region| region.contains(terms, cell.object, cell.index)).collect();
            let inside = terms.any(inside);
            let under_guard = terms.implies(*guard, inside);
            allowed = terms.and(allowed, under_guard);
        }
        let is_new = terms.at_most(self.first_new, cell.object);
        terms.or(allowed, is_new)
    }

    pub fn allows_everything(&self, terms: &mut Terms) -> Term {
        let restricted =
            terms.any(self.cases.iter().filter(|case| case.1.is_some()).map(|case| case.0));
        terms.not(restricted)
    }

    /// The regions of all cases; `None` if one allows everything.
    pub fn regions(&self) -> Option<Vec<&Region>> {
        Some(
            self.cases
                .iter()
                .map(|case| case.1.as_ref())
                .collect::<Option<Vec<_>>>()?
                .into_iter()
                .flatten()
                .collect(),
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Heap(usize);

/// A heap, and the number of the next object.
#[derive(Clone, Copy)]
pub struct Memory {
    pub heap: Heap,
    pub top: Term,
}

/// The cells with one of `keys` that all `frames` allow get unknown values.
pub struct Havoc {
    /// `None` for all.
    pub keys: Option<BTreeSet<Key>>,
    pub frames: Vec<Rc<Frame>>,
    /// For a loop, whose writes are only known once its body has been seen.
    pub of_loop: Option<usize>,
}

enum Event {
    Entry { top: Term },
    Store(Heap, Region, Term),
    Merge(Term, Heap, Heap),
    Havoc { before: Heap, havoc: Havoc, top: Term },
}

/// The values of one key after some event.
#[derive(Clone, Copy, PartialEq)]
struct Version {
    function: Function,
    /// The object and index that were written last, and their value. Reading those back needs no solver.
    latest: Option<([Term; 2], Term)>,
}

impl Version {
    fn at(self, terms: &mut Terms, place: [Term; 2]) -> Term {
        self.latest
            .filter(|latest| latest.0 == place)
            .map_or_else(|| terms.apply(self.function, &place), |latest| latest.1)
    }
}

pub struct Heaps {
    /// Each with its epoch.
    events: Vec<(Event, u32)>,
    /// For each key, its version after each of the first events.
    versions: BTreeMap<Key, Vec<Version>>,
    /// For each key that was read, the indices without variables or quantifiers.
    pub reads: BTreeMap<Key, BTreeSet<Term>>,
    parameters: [Term; 2],
    /// For a loop and a key: which objects the loop writes.
    written: Vec<(usize, Key, Function)>,
}

impl Heaps {
    pub const ENTRY: Heap = Heap(0);

    pub fn new(terms: &mut Terms, top: Term) -> Self {
        let parameters = [Sort::Id, Sort::Int].map(|sort| terms.variable(sort));
        Self {
            events: vec![(Event::Entry { top }, 0)],
            versions: BTreeMap::new(),
            reads: BTreeMap::new(),
            parameters,
            written: Vec::new(),
        }
    }

    pub fn size(&self) -> usize {
        self.events.len() * (1 + self.versions.len())
    }

    fn after(&mut self, terms: &Terms, event: Event) -> Heap {
        self.events.push((event, terms.epoch));
        Heap(self.events.len() - 1)
    }

    pub fn store(&mut self, terms: &Terms, heap: Heap, region: Region, value: Term) -> Heap {
        self.after(terms, Event::Store(heap, region, value))
    }

    pub fn merge(&mut self, terms: &Terms, condition: Term, then: Heap, otherwise: Heap) -> Heap {
        if then == otherwise {
            then
        } else {
            self.after(terms, Event::Merge(condition, then, otherwise))
        }
    }

    /// `top` is the next object afterwards.
    pub fn havoc(&mut self, terms: &Terms, before: Heap, havoc: Havoc, top: Term) -> Heap {
        let is_idle = havoc.keys.as_ref().is_some_and(BTreeSet::is_empty);
        if is_idle { before } else { self.after(terms, Event::Havoc { before, havoc, top }) }
    }

    pub fn read(
        &mut self,
        terms: &mut Terms,
        typing: &mut Typing,
        heap: Heap,
        cell: &Cell,
    ) -> Term {
        let is_plain = terms[cell.index].free.is_empty() && !terms[cell.index].is_quantified;
        self.reads.entry(cell.key.clone()).or_default().extend(is_plain.then_some(cell.index));
        let mut versions = self.versions.remove(&cell.key).unwrap_or_default();
        while versions.len() <= heap.0 {
            versions.push(self.next_version(terms, typing, &cell.key, &versions));
        }
        let value = versions[heap.0].at(terms, [cell.object, cell.index]);
        self.versions.insert(cell.key.clone(), versions);
        value
    }

    fn next_version(
        &mut self,
        terms: &mut Terms,
        typing: &mut Typing,
        key: &Key,
        earlier: &[Version],
    ) -> Version {
        let (&(ref event, epoch), parameters @ [object, index]) =
            (&self.events[earlier.len()], self.parameters);
        let (condition, then, before) = match event {
            Event::Entry { top } => (TRUE, self.unknown(terms, typing, key, *top, epoch), None),
            Event::Store(before, region, _) if region.key != *key => return earlier[before.0],
            Event::Store(before, region, value) => {
                (region.contains(terms, object, index), *value, Some(before))
            }
            Event::Merge(_, then, otherwise) if earlier[then.0] == earlier[otherwise.0] => {
                return earlier[then.0];
            }
            Event::Merge(condition, then, otherwise) => {
                (*condition, earlier[then.0].at(terms, parameters), Some(otherwise))
            }
            Event::Havoc { before, havoc, .. }
                if havoc.keys.as_ref().is_some_and(|keys| !keys.contains(key)) =>
            {
                return earlier[before.0];
            }
            Event::Havoc { before, havoc, top } => {
                let cell = Cell { key: key.clone(), object, index };
                let mut conditions: Vec<_> =
                    havoc.frames.iter().map(|frame| frame.allows(terms, &cell)).collect();
                if let Some(number) = havoc.of_loop {
                    let (sort, range) = (Sort::Bool, Sort::Bool.range());
                    let written = terms.function(Definition {
                        parameters: vec![object],
                        sort,
                        range,
                        epoch,
                        body: Some(TRUE),
                    });
                    self.written.push((number, key.clone(), written));
                    conditions.push(terms.apply(written, &[object]));
                }
                (terms.all(conditions), self.unknown(terms, typing, key, *top, epoch), Some(before))
            }
        };
        let otherwise = before.map_or(then, |before| earlier[before.0].at(terms, parameters));
        let (sort, range, body) =
            (Sort::of(key.ty()), range_of(key.ty()), Some(terms.ite(condition, then, otherwise)));
        let function = terms.function(Definition {
            parameters: parameters.to_vec(),
            sort,
            range,
            epoch,
            body,
        });
        let latest = match *event {
            Event::Store(_, Region { object, first, last, .. }, value) if first == last => {
                Some(([object, first.unwrap_or_else(|| terms.int(0))], value))
            }
            Event::Merge(condition, then, otherwise) => {
                earlier[then.0].latest.or(earlier[otherwise.0].latest).map(|(place, _)| {
                    let [then, otherwise] =
                        [then, otherwise].map(|heap| earlier[heap.0].at(terms, place));
                    (place, terms.ite(condition, then, otherwise))
                })
            }
            _ => None,
        };
        Version { function, latest }
    }

    /// Any value that the cell can hold. An allocated object refers to no later one.
    fn unknown(
        &self,
        terms: &mut Terms,
        typing: &mut Typing,
        key: &Key,
        top: Term,
        epoch: u32,
    ) -> Term {
        let (object, sort) = (self.parameters[0], Sort::of(key.ty()));
        let arity = if matches!(key, Key::Field(_)) { 1 } else { 2 };
        let function = terms.uninterpreted(&[Sort::Id, Sort::Int][..arity], sort, epoch);
        let raw = terms.apply(function, &self.parameters[..arity]);
        let value = terms.confine(raw, range_of(key.ty()));
        if sort == Sort::Id {
            let (is_old, is_allocated) = (terms.less(object, top), terms.is_below(raw, top));
            let is_possible = terms.implies(is_old, is_allocated);
            return terms.ite(is_possible, raw, NULL);
        }
        if *key == Key::Elements(Type::Byte) {
            let (is_boolean, flag) =
                (typing.is_boolean_array(terms, object), terms.confine(raw, (0, 1)));
            return terms.ite(is_boolean, flag, value);
        }
        value
    }

    /// Narrows each loop's havoc to `objects(loop, key)`, where that knows them. No key may be read afterwards.
    pub fn close_loops(
        &self,
        terms: &mut Terms,
        objects: impl Fn(usize, &Key) -> Option<Vec<Term>>,
    ) {
        for (number, key, function) in &self.written {
            if let Some(objects) = objects(*number, key) {
                let is_one = objects.into_iter().fold(FALSE, |any, object| {
                    let same = terms.equal(self.parameters[0], object);
                    terms.or(any, same)
                });
                terms.define(*function, is_one);
            }
        }
    }
}
