//! Sets of types, interned so that equal sets are the same word.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use crate::flow::types::{Type, TypeKind};

/// The memory of one set, apart from its members.
const BYTES_OF_A_SET: usize = 16;

/// The unions and intersections of one class's verification. A set's number is its type's payload.
#[derive(Default)]
pub struct TypeSets {
    /// The members of all sets, each set's in ascending order.
    members: Vec<Type>,
    /// By set.
    spans: Vec<MemberSpan>,
    /// The numbers of the sets, hashed by their members.
    table: HashTable<u32>,
    hasher: foldhash::fast::RandomState,
    /// Reused by [`Self::union`].
    buffer: Vec<Type>,
}

/// Where one set lies among all members.
#[derive(Clone, Copy)]
struct MemberSpan {
    start: u32,
    end: u32,
}

impl MemberSpan {
    #[inline]
    fn of(self, members: &[Type]) -> &[Type] {
        &members[self.start as usize..self.end as usize]
    }
}

impl TypeSets {
    pub fn clear(&mut self) {
        // Clearing a table takes time by its capacity, and most classes make no set.
        if !self.spans.is_empty() {
            self.members.clear();
            self.spans.clear();
            self.table.clear();
        }
    }

    /// The memory in use. It passes every limit once the sets' numbers have run out.
    pub fn bytes(&self) -> usize {
        if self.spans.len() >= Type::PAYLOADS {
            return usize::MAX;
        }
        size_of_val(&self.members[..]) + BYTES_OF_A_SET * self.spans.len()
    }

    /// The members of a union or an intersection.
    #[inline]
    pub fn members(&self, set: Type) -> &[Type] {
        self.spans[set.payload() as usize].of(&self.members)
    }

    /// A union's members; any other type is its own only alternative.
    #[inline]
    pub fn alternatives<'a>(&'a self, of: &'a Type) -> &'a [Type] {
        if of.kind() == TypeKind::Union { self.members(*of) } else { std::slice::from_ref(of) }
    }

    /// The union or intersection of `types`, which this sorts. A set of one is that type itself.
    pub fn intern(&mut self, kind: TypeKind, types: &mut Vec<Type>) -> Type {
        types.sort_unstable();
        types.dedup();
        if let [only] = types[..] {
            return only;
        }

        let Self { members, spans, table, hasher, .. } = self;
        let members_of = |set: u32| spans[set as usize].of(members);
        let hash = hasher.hash_one(&types[..]);
        if let Some(&set) = table.find(hash, |&set| members_of(set) == types) {
            return Type::new(kind, set);
        }

        let set = spans.len() as u32;
        table.insert_unique(hash, set, |&set| hasher.hash_one(members_of(set)));
        let start = members.len() as u32;
        members.extend_from_slice(types);
        spans.push(MemberSpan { start, end: members.len() as u32 });
        Type::new(kind, set)
    }

    /// The union of two reference types. Null adds nothing to one.
    pub fn union(&mut self, left: Type, right: Type) -> Type {
        if left == Type::NULL {
            return right;
        }
        if right == Type::NULL {
            return left;
        }

        let mut all = std::mem::take(&mut self.buffer);
        all.clear();
        all.extend_from_slice(self.alternatives(&left));
        all.extend_from_slice(self.alternatives(&right));
        let union = self.intern(TypeKind::Union, &mut all);
        self.buffer = all;
        union
    }
}
