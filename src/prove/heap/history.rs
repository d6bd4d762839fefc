//! The events that change the heap, and the value of a cell after each.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::locations::{HeapCell, HeapKey, HeapRegion, WriteFrame, WrittenKeys};
use crate::contract::types::JavaType;
use crate::prove::term::{
    FALSE, Function, FunctionDefinition, Interval, NULL, Sort, TRUE, Term, Terms,
};
use crate::prove::typing::Typing;

/// The heap after some event, by that event's position in the history.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct HeapId(usize);

impl HeapId {
    /// The heap on entry to the method.
    pub const ENTRY: Self = Self(0);
}

/// A heap, and which objects exist in it.
#[derive(Clone, Copy)]
pub struct Memory {
    pub heap: HeapId,
    /// The number that the next object will get. Exactly the objects below it exist.
    pub next_object: Term,
}

/// Forgetting a part of the heap, for a call or a loop. A cell gets an unknown value if it has one
/// of the keys and all the frames allow writing it.
pub struct Havoc {
    pub keys: WrittenKeys,
    pub frames: Vec<Rc<WriteFrame>>,
    /// The loop that this stands for. [`HeapHistory::narrow_loop`] can narrow its havoc later.
    pub of_loop: Option<usize>,
}

/// What makes a heap out of earlier ones.
enum HeapChange {
    Entry { next_object: Term },
    Store { before: HeapId, region: HeapRegion, value: Term },
    Merge { condition: Term, then: HeapId, otherwise: HeapId },
    Havoc { before: HeapId, havoc: Havoc, next_object: Term },
}

struct HeapEvent {
    change: HeapChange,
    /// The epoch in which it happened. Its unknowns belong to that, however late they are made.
    epoch: u32,
}

/// The arguments of a key's function.
#[derive(Clone, Copy, PartialEq)]
struct CellAddress {
    object: Term,
    index: Term,
}

/// A cell whose value is known without applying a function.
#[derive(Clone, Copy, PartialEq)]
struct KnownCell {
    address: CellAddress,
    value: Term,
}

/// The values of one key after some event.
#[derive(Clone, Copy, PartialEq)]
struct KeyVersion {
    function: Function,
    /// The cell that was written last. Reading it back needs no solver, and keeps its interval.
    latest: Option<KnownCell>,
}

impl KeyVersion {
    fn at(self, terms: &mut Terms, address: CellAddress) -> Term {
        match self.latest {
            Some(latest) if latest.address == address => latest.value,
            _ => terms.apply(self.function, &[address.object, address.index]),
        }
    }
}

/// A function that says of an object whether a loop may write it under one key.
///
/// That is only known once the loop's body has been seen. Until then it says so of all objects.
pub struct LoopWriteFilter {
    pub loop_number: usize,
    pub key: HeapKey,
    function: Function,
}

/// All the heaps of one method.
pub struct HeapHistory {
    events: Vec<HeapEvent>,
    /// For each key that was read, its version after each event up to the latest that was needed.
    versions: BTreeMap<HeapKey, Vec<KeyVersion>>,
    /// For each key that was read, those indices of which a model can give the value.
    pub read_indices: BTreeMap<HeapKey, BTreeSet<Term>>,
    /// The variables with which every function is defined.
    parameters: CellAddress,
    loop_filters: Vec<LoopWriteFilter>,
}

impl HeapHistory {
    /// Starts with [`HeapId::ENTRY`], in which the objects below `next_object` exist.
    pub fn new(terms: &mut Terms, next_object: Term) -> Self {
        let object = terms.variable(Sort::Id);
        let index = terms.variable(Sort::Int);
        Self {
            events: vec![HeapEvent { change: HeapChange::Entry { next_object }, epoch: 0 }],
            versions: BTreeMap::new(),
            read_indices: BTreeMap::new(),
            parameters: CellAddress { object, index },
            loop_filters: Vec::new(),
        }
    }

    /// Bounds the number of events and versions, for the limit on work.
    pub fn size(&self) -> usize {
        self.events.len() * (1 + self.versions.len())
    }

    fn record(&mut self, terms: &Terms, change: HeapChange) -> HeapId {
        let heap = HeapId(self.events.len());
        self.events.push(HeapEvent { change, epoch: terms.epoch });
        heap
    }

    /// Returns the heap in which all of `region` has `value`.
    pub fn store(
        &mut self,
        terms: &Terms,
        before: HeapId,
        region: HeapRegion,
        value: Term,
    ) -> HeapId {
        self.record(terms, HeapChange::Store { before, region, value })
    }

    /// Returns the heap that is `then` where `condition` holds, and `otherwise` elsewhere.
    pub fn merge(
        &mut self,
        terms: &Terms,
        condition: Term,
        then: HeapId,
        otherwise: HeapId,
    ) -> HeapId {
        if then == otherwise {
            return then;
        }
        self.record(terms, HeapChange::Merge { condition, then, otherwise })
    }

    /// Forgets a part of the heap of `memory`, which must already count any objects that were made.
    pub fn havoc(&mut self, terms: &Terms, memory: &mut Memory, havoc: Havoc) {
        if !havoc.keys.is_empty() {
            let Memory { heap: before, next_object } = *memory;
            memory.heap = self.record(terms, HeapChange::Havoc { before, havoc, next_object });
        }
    }

    /// Returns the value of `cell` in `heap`.
    pub fn read(
        &mut self,
        terms: &mut Terms,
        typing: &mut Typing,
        heap: HeapId,
        cell: &HeapCell,
    ) -> Term {
        let indices = self.read_indices.entry(cell.key.clone()).or_default();
        if terms[cell.index].free_variables.is_empty() && !terms[cell.index].has_quantifier {
            indices.insert(cell.index);
        }

        let versions = self.versions.entry(cell.key.clone()).or_default();
        while versions.len() <= heap.0 {
            let event = &self.events[versions.len()];
            let mut builder = VersionBuilder {
                terms,
                typing,
                key: &cell.key,
                earlier: versions,
                epoch: event.epoch,
                parameters: self.parameters,
                loop_filters: &mut self.loop_filters,
            };
            let version = builder.after(&event.change);
            versions.push(version);
        }
        versions[heap.0].at(terms, CellAddress { object: cell.object, index: cell.index })
    }

    /// Lists a filter for each loop and each key of it that has been read so far.
    pub fn loop_filters(&self) -> &[LoopWriteFilter] {
        &self.loop_filters
    }

    /// Makes a loop forget the filter's key only of `objects`.
    pub fn narrow_loop(&self, terms: &mut Terms, filter: &LoopWriteFilter, objects: &[Term]) {
        let mut is_written = FALSE;
        for &object in objects {
            let is_same = terms.equal(self.parameters.object, object);
            is_written = terms.or(is_written, is_same);
        }
        terms.redefine(filter.function, is_written);
    }
}

/// Makes the version of one key after one event.
struct VersionBuilder<'a, 'c> {
    terms: &'a mut Terms,
    typing: &'a mut Typing<'c>,
    key: &'a HeapKey,
    /// The key's versions after all earlier events.
    earlier: &'a [KeyVersion],
    epoch: u32,
    parameters: CellAddress,
    loop_filters: &'a mut Vec<LoopWriteFilter>,
}

impl VersionBuilder<'_, '_> {
    fn after(&mut self, change: &HeapChange) -> KeyVersion {
        match change {
            HeapChange::Entry { next_object } => {
                let value = self.unknown_value(*next_object);
                KeyVersion { function: self.define(value), latest: None }
            }
            HeapChange::Store { before, region, value } => {
                self.after_store(self.earlier[before.0], region, *value)
            }
            HeapChange::Merge { condition, then, otherwise } => {
                self.after_merge(*condition, self.earlier[then.0], self.earlier[otherwise.0])
            }
            HeapChange::Havoc { before, havoc, next_object } => {
                self.after_havoc(self.earlier[before.0], havoc, *next_object)
            }
        }
    }

    fn after_store(&mut self, before: KeyVersion, region: &HeapRegion, value: Term) -> KeyVersion {
        if region.key != *self.key {
            return before;
        }
        let CellAddress { object, index } = self.parameters;
        let is_written = region.contains(self.terms, object, index);
        let function = self.define_update(is_written, value, before);

        let mut latest = None;
        if region.first == region.last {
            let index = region.first.unwrap_or_else(|| self.terms.int(0));
            latest =
                Some(KnownCell { address: CellAddress { object: region.object, index }, value });
        }
        KeyVersion { function, latest }
    }

    fn after_merge(
        &mut self,
        condition: Term,
        then: KeyVersion,
        otherwise: KeyVersion,
    ) -> KeyVersion {
        if then == otherwise {
            return then;
        }
        let then_value = then.at(self.terms, self.parameters);
        let function = self.define_update(condition, then_value, otherwise);

        let mut latest = None;
        if let Some(KnownCell { address, .. }) = then.latest.or(otherwise.latest) {
            let then_value = then.at(self.terms, address);
            let otherwise_value = otherwise.at(self.terms, address);
            let value = self.terms.if_then_else(condition, then_value, otherwise_value);
            latest = Some(KnownCell { address, value });
        }
        KeyVersion { function, latest }
    }

    fn after_havoc(&mut self, before: KeyVersion, havoc: &Havoc, next_object: Term) -> KeyVersion {
        if !havoc.keys.contains(self.key) {
            return before;
        }
        let CellAddress { object, index } = self.parameters;
        let cell = HeapCell { key: self.key.clone(), object, index };

        let mut conditions = Vec::new();
        for frame in &havoc.frames {
            conditions.push(frame.allows(self.terms, &cell));
        }
        if let Some(loop_number) = havoc.of_loop {
            let function = self.terms.predicate_function(&[object], TRUE, self.epoch);
            self.loop_filters.push(LoopWriteFilter { loop_number, key: cell.key, function });
            conditions.push(self.terms.apply(function, &[object]));
        }

        let is_forgotten = self.terms.all(&conditions);
        let value = self.unknown_value(next_object);
        KeyVersion { function: self.define_update(is_forgotten, value, before), latest: None }
    }

    /// Defines the function that has `value` where `condition` holds, and is `before` elsewhere.
    fn define_update(&mut self, condition: Term, value: Term, before: KeyVersion) -> Function {
        let old_value = before.at(self.terms, self.parameters);
        let body = self.terms.if_then_else(condition, value, old_value);
        self.define(body)
    }

    fn define(&mut self, body: Term) -> Function {
        self.terms.function(FunctionDefinition {
            parameters: vec![self.parameters.object, self.parameters.index],
            sort: Sort::of(self.key.ty()),
            range: Interval::of(self.key.ty()),
            epoch: self.epoch,
            body: Some(body),
        })
    }

    /// Makes a term of the parameters that may have any value that a JVM can hold in that cell.
    fn unknown_value(&mut self, next_object: Term) -> Term {
        let CellAddress { object, index } = self.parameters;
        let terms = &mut *self.terms;
        let sort = Sort::of(self.key.ty());
        let arguments = match self.key {
            HeapKey::Field(_) => vec![object],
            HeapKey::Elements(_) => vec![object, index],
        };
        let argument_sorts: Vec<_> = arguments.iter().map(|&each| terms[each].sort).collect();
        let function = terms.uninterpreted(&argument_sorts, sort, self.epoch);
        let unbounded = terms.apply(function, &arguments);

        if sort == Sort::Id {
            // An object that exists cannot refer to one that does not exist yet.
            let holder_exists = terms.less(object, next_object);
            let value_exists = terms.is_index_below(unbounded, next_object);
            let is_possible = terms.implies(holder_exists, value_exists);
            return terms.if_then_else(is_possible, unbounded, NULL);
        }

        // The JVM narrows a value when it stores it (JVMS 6.5, `putfield` and `bastore`).
        let value = terms.confine(unbounded, Interval::of(self.key.ty()));
        if *self.key != HeapKey::Elements(JavaType::Byte) {
            return value;
        }
        let is_boolean_array = self.typing.is_boolean_array(terms, object);
        let flag = terms.confine(unbounded, Interval::FLAG);
        terms.if_then_else(is_boolean_array, flag, value)
    }
}
