//! Places in the heap, and the sets of them that code may write.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::contract::class::FieldInfo;
use crate::contract::expr::ModifiedLocation;
use crate::contract::types::{JavaType, OBJECT};
use crate::contract::visible::VisibleClasses;
use crate::prove::term::{TRUE, Term, Terms};

/// One of the functions that make up the heap.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum HeapKey {
    Field(Arc<FieldInfo>),
    /// The elements of all the arrays that one instruction can write. The type is `Null` for every
    /// array of references, and `Byte` also for arrays of booleans.
    Elements(JavaType),
}

impl HeapKey {
    /// Returns the key of the arrays that have elements of this type.
    pub fn elements(element: &JavaType) -> Self {
        Self::Elements(match element {
            JavaType::Boolean => JavaType::Byte,
            _ if element.is_reference() => JavaType::Null,
            _ => element.clone(),
        })
    }

    /// Returns the key of a location that is one part of the heap.
    pub fn of_location(location: &ModifiedLocation) -> Option<Self> {
        match location {
            ModifiedLocation::Field { field, .. } => Some(Self::Field(field.clone())),
            ModifiedLocation::Elements { array, .. } => array.ty.element().map(Self::elements),
            ModifiedLocation::Everything | ModifiedLocation::Register(_) => None,
        }
    }

    /// Whether a value that is declared as `ty` may have cells of this key, or rows that have them.
    pub fn may_be_in(&self, classes: &VisibleClasses, ty: &JavaType) -> bool {
        match (self, ty.element()) {
            (Self::Elements(_), Some(element)) if Self::elements(element) == *self => true,
            (_, Some(element)) => self.may_be_in(classes, element),
            // The platform's methods take an array of any type as an `Object`.
            (Self::Elements(_), None) => *ty == JavaType::class(OBJECT),
            (Self::Field(field), None) => {
                classes.are_related(ty, &JavaType::Class(field.owner.clone()))
            }
        }
    }

    /// Lists the types of the objects that have cells of this key, or that are arrays of such.
    pub fn carriers(&self) -> Vec<JavaType> {
        let mut types = vec![JavaType::class(OBJECT).array()];
        match self {
            Self::Field(field) => types.push(JavaType::Class(field.owner.clone())),
            Self::Elements(JavaType::Null) => {}
            Self::Elements(JavaType::Byte) => {
                types.extend([JavaType::Byte.array(), JavaType::Boolean.array()]);
            }
            Self::Elements(element) => types.push(element.clone().array()),
        }
        types
    }

    /// Returns the type of its values.
    pub fn ty(&self) -> &JavaType {
        match self {
            Self::Field(field) => &field.ty,
            Self::Elements(element) => element,
        }
    }
}

/// The keys that some code may write.
pub enum WrittenKeys {
    All,
    Only(BTreeSet<HeapKey>),
}

impl WrittenKeys {
    pub fn none() -> Self {
        Self::Only(BTreeSet::new())
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Only(keys) if keys.is_empty())
    }

    pub fn contains(&self, key: &HeapKey) -> bool {
        match self {
            Self::All => true,
            Self::Only(keys) => keys.contains(key),
        }
    }

    pub fn insert(&mut self, key: HeapKey) {
        if let Self::Only(keys) = self {
            keys.insert(key);
        }
    }

    pub fn insert_all(&mut self, other: Self) {
        match other {
            Self::All => *self = Self::All,
            Self::Only(keys) => {
                for key in keys {
                    self.insert(key);
                }
            }
        }
    }
}

/// One field of one object, or one element of one array.
#[derive(Clone)]
pub struct HeapCell {
    pub key: HeapKey,
    /// A static field belongs to `null`.
    pub object: Term,
    /// A field has the index 0.
    pub index: Term,
}

impl HeapCell {
    pub fn of_field(terms: &mut Terms, field: Arc<FieldInfo>, object: Term) -> Self {
        Self { key: HeapKey::Field(field), object, index: terms.int(0) }
    }

    /// Returns the region that has only this cell.
    pub fn into_region(self) -> HeapRegion {
        let index = match self.key {
            HeapKey::Field(_) => None,
            HeapKey::Elements(_) => Some(self.index),
        };
        HeapRegion { key: self.key, object: self.object, first: index, last: index }
    }
}

/// One field of one object, or a range of the elements of one array.
#[derive(Clone)]
pub struct HeapRegion {
    pub key: HeapKey,
    pub object: Term,
    /// The first index, unless the range is open at that end.
    pub first: Option<Term>,
    /// The last index, unless the range is open at that end.
    pub last: Option<Term>,
}

impl HeapRegion {
    pub fn of_field(field: Arc<FieldInfo>, object: Term) -> Self {
        Self { key: HeapKey::Field(field), object, first: None, last: None }
    }

    /// Makes the formula that the cell with the region's own key, `object` and `index` is in it.
    pub fn contains(&self, terms: &mut Terms, object: Term, index: Term) -> Term {
        let is_from_first = self.first.map_or(TRUE, |first| terms.at_most(first, index));
        let is_up_to_last = self.last.map_or(TRUE, |last| terms.at_most(index, last));
        let is_same_object = terms.equal(self.object, object);
        terms.all(&[is_same_object, is_from_first, is_up_to_last])
    }
}

/// What a method or a loop may write: the value of its `modifies` clauses on entry.
#[derive(Clone)]
pub struct WriteFrame {
    /// A write must keep to every case that applies.
    pub cases: Vec<FrameCase>,
    /// The objects from this one on are made after entry, and may be written anyway.
    pub first_new_object: Term,
}

/// What may be written in one case of a contract.
#[derive(Clone)]
pub struct FrameCase {
    /// The condition under which the case applies.
    pub guard: Term,
    /// The regions that may be written. Without a list, everything may be.
    pub regions: Option<Vec<HeapRegion>>,
}

impl WriteFrame {
    /// Makes a frame whose one case always applies.
    pub fn unconditional(regions: Option<Vec<HeapRegion>>, first_new_object: Term) -> Self {
        Self { cases: vec![FrameCase { guard: TRUE, regions }], first_new_object }
    }

    /// Makes the formula that `cell` may be written.
    pub fn allows(&self, terms: &mut Terms, cell: &HeapCell) -> Term {
        let mut in_every_case = TRUE;
        for case in &self.cases {
            let Some(regions) = &case.regions else { continue };
            let mut in_region = Vec::new();
            for region in regions.iter().filter(|region| region.key == cell.key) {
                in_region.push(region.contains(terms, cell.object, cell.index));
            }
            let is_listed = terms.any(&in_region);
            let in_this_case = terms.implies(case.guard, is_listed);
            in_every_case = terms.and(in_every_case, in_this_case);
        }

        let is_new = terms.at_most(self.first_new_object, cell.object);
        terms.or(in_every_case, is_new)
    }

    /// Makes the formula that no case with a list of regions applies.
    pub fn allows_everything(&self, terms: &mut Terms) -> Term {
        let restricting = self.cases.iter().filter(|case| case.regions.is_some());
        let guards: Vec<_> = restricting.map(|case| case.guard).collect();
        let is_restricted = terms.any(&guards);
        terms.not(is_restricted)
    }

    /// Whether every case has a list of regions.
    pub fn is_always_restricted(&self) -> bool {
        self.cases.iter().all(|case| case.regions.is_some())
    }

    /// Returns the keys of the older objects' cells that may be written.
    pub fn written_keys(&self) -> WrittenKeys {
        if !self.is_always_restricted() {
            return WrittenKeys::All;
        }
        WrittenKeys::Only(self.listed_regions().map(|region| region.key.clone()).collect())
    }

    /// Lists the regions of all the cases that have a list.
    pub fn listed_regions(&self) -> impl Iterator<Item = &HeapRegion> {
        self.cases.iter().flat_map(|case| case.regions.iter().flatten())
    }
}
