//! What a call may write: that the caller's frames allow it, and forgetting it.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::prove::calculus::context::{ActiveFrame, Calculus};
use crate::prove::calculus::state::SymbolicState;
use crate::prove::heap::{Havoc, HeapCell, HeapKey, WriteFrame};
use crate::prove::obligations::ObligationKind;
use crate::prove::term::{NULL, Sort, TRUE, Term};

/// An arbitrary cell with some key.
struct ArbitraryCell {
    cell: HeapCell,
    /// The formula that the cell exists before the call.
    exists: Term,
}

impl Calculus<'_> {
    /// Checks that the caller may write all that the callee's `frame` allows, and forgets that.
    pub fn forget_callee_writes(
        &mut self,
        state: &mut SymbolicState,
        frame: &Rc<WriteFrame>,
        title: &str,
    ) {
        for ActiveFrame { kind, frame: outer } in self.active_frames() {
            // The method's own frame allows every write to an object that it has made.
            let is_plainly_allowed = |object| {
                kind == ObligationKind::Modifies && self.typing.allocated_type(object).is_some()
            };
            let regions = frame.listed_regions().filter(|each| !is_plainly_allowed(each.object));
            let keys: BTreeSet<_> = regions.map(|region| region.key.clone()).collect();

            let claim = self.is_subframe(frame, &outer, &keys);
            let message = format!("{} allows what {title} may change", kind.as_str());
            self.require(state, kind, message, claim);
        }

        if frame.is_always_restricted() {
            for region in frame.listed_regions() {
                self.note_loop_write(&region.key, region.object);
            }
        } else {
            self.note_unknown_loop_writes();
            self.has_run_unknown_code = true;
        }

        if !frame.written_keys().is_empty() {
            self.note_snapshot(state);
        }
        self.allow_allocations(state);
        let havoc =
            Havoc { keys: frame.written_keys(), frames: vec![frame.clone()], of_loop: None };
        self.heaps.havoc(&self.terms, &mut state.memory, havoc);
    }

    /// Makes the claim that `outer` allows every write to an existing cell that `inner` allows.
    /// `inner_keys` are the keys of `inner` for which that is in question.
    fn is_subframe(
        &mut self,
        inner: &WriteFrame,
        outer: &WriteFrame,
        inner_keys: &BTreeSet<HeapKey>,
    ) -> Term {
        let inner_allows_all = inner.allows_everything(&mut self.terms);
        let outer_allows_all = outer.allows_everything(&mut self.terms);
        let mut claims = vec![self.terms.implies(inner_allows_all, outer_allows_all)];
        if outer_allows_all == TRUE {
            return TRUE;
        }

        for key in inner_keys {
            let ArbitraryCell { cell, exists } = self.arbitrary_cell(key, inner.first_new_object);
            let inner_allows = inner.allows(&mut self.terms, &cell);
            let outer_allows = outer.allows(&mut self.terms, &cell);
            let may_be_written = self.terms.and(exists, inner_allows);
            claims.push(self.terms.implies(may_be_written, outer_allows));
        }
        self.terms.all(&claims)
    }

    /// Makes a cell of new symbols. A claim about it is one about all cells, without a quantifier.
    fn arbitrary_cell(&mut self, key: &HeapKey, next_object: Term) -> ArbitraryCell {
        let is_static = matches!(key, HeapKey::Field(field) if field.is_static);
        let object = if is_static { NULL } else { self.terms.object_symbol() };
        let mut index = self.terms.int(0);
        let mut exists = self.terms.less(object, next_object);

        if matches!(key, HeapKey::Elements(_)) {
            index = self.terms.symbol(Sort::Int, Sort::Int.range());
            let length = self.typing.length(&mut self.terms, object);
            let is_inside = self.terms.is_index_below(index, length);
            exists = self.terms.and(exists, is_inside);
        }
        ArbitraryCell { cell: HeapCell { key: key.clone(), object, index }, exists }
    }
}
