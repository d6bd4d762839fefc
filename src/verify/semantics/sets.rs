//! Sets of types, interned so that equal sets are the same word.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use crate::flow::types::{Kind, Type};

#[derive(Default)]
pub struct TypeSets {
    members: Vec<Type>,
    /// Where each set's members start and end.
    spans: Vec<(u32, u32)>,
    table: HashTable<u32>,
    hasher: foldhash::fast::RandomState,
    building: Vec<Type>,
}

impl TypeSets {
    pub fn clear(&mut self) {
        if !self.spans.is_empty() {
            self.members.clear();
            self.spans.clear();
            self.table.clear();
        }
    }

    pub fn bytes(&self) -> usize {
        // Counted so that the limit is passed before the payloads run out.
        if self.spans.len() >= Type::PAYLOADS {
            usize::MAX
        } else {
            4 * self.members.len() + 16 * self.spans.len()
        }
    }

    pub fn members(&self, set: Type) -> &[Type] {
        let (start, end) = self.spans[set.payload() as usize];
        &self.members[start as usize..end as usize]
    }

    /// A union's members; any other type is its own only alternative.
    pub fn alternatives<'a>(&'a self, of: &'a Type) -> &'a [Type] {
        if of.kind() == Kind::Union { self.members(*of) } else { std::slice::from_ref(of) }
    }

    /// A set of one is that type itself.
    pub fn intern(&mut self, kind: Kind, types: &mut Vec<Type>) -> Type {
        types.sort();
        types.dedup();
        if let [only] = types[..] {
            return only;
        }
        let Self { members, spans, table, hasher, .. } = self;
        let of =
            |&set: &u32| &members[spans[set as usize].0 as usize..spans[set as usize].1 as usize];
        let next = spans.len() as u32;
        let set = *table
            .entry(
                hasher.hash_one(&types[..]),
                |set| of(set) == types,
                |set| hasher.hash_one(of(set)),
            )
            .or_insert(next)
            .get();
        if set == next {
            spans.push((members.len() as u32, (members.len() + types.len()) as u32));
            members.extend_from_slice(types);
        }
        Type::new(kind, set)
    }

    /// Null adds nothing to a set of references.
    pub fn union(&mut self, left: Type, right: Type) -> Type {
        if left == Type::NULL || right == Type::NULL {
            return left.max(right);
        }
        let mut all = std::mem::take(&mut self.building);
        all.clear();
        all.extend_from_slice(self.alternatives(&left));
        all.extend_from_slice(self.alternatives(&right));
        let union = self.intern(Kind::Union, &mut all);
        self.building = all;
        union
    }
}
