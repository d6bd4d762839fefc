//! The states that are kept at joins, and how a new one is merged into them.

use super::work_list::WorkList;
use crate::fault::{Checked, require};
use crate::flow::budget::Budget;

/// The work of one merge, apart from one unit for each slot.
const COST_OF_A_MERGE: usize = 16;
/// The memory that each node is charged with, apart from its slots.
const BYTES_OF_A_NODE: usize = 20;

/// The states of a dataflow problem, ordered by how little they say.
///
/// A state is a stack and locals, both made of `Slot`s, and an `Extra` for whatever else there is.
///
/// # Laws
///
/// - The join is an upper bound of both states, or the result is unsound.
/// - Repeated joins change a kept state only finitely often, or the iteration ends only with the
///   budget. A lattice of infinite height must widen.
/// - The join is commutative, associative and idempotent, or the result depends on the order in
///   which paths arrive.
pub trait Semilattice {
    type Slot: Copy;
    type Extra: Copy;

    /// The budget that pays for merging.
    fn budget(&mut self) -> &mut impl Budget;

    /// Makes the `Extra` of the incoming state, which is the first to reach its node.
    fn keep_extra(&mut self) -> Self::Extra;

    /// The memory that the `Extra`s of all kept states hold outside the solver.
    fn extra_bytes(&self) -> usize {
        0
    }

    /// Raises `kept` to its join with `incoming`, and returns whether that changed it. Fails if the
    /// two have no join.
    fn join(
        &mut self,
        kept: KeptState<Self::Slot, Self::Extra>,
        incoming: StateSlots<Self::Slot>,
    ) -> Checked<bool>;
}

/// The slots of a state.
#[derive(Clone, Copy)]
pub struct StateSlots<'s, Slot> {
    /// The top is last.
    pub stack: &'s [Slot],
    pub locals: &'s [Slot],
}

/// A kept state, open for a join.
pub struct KeptState<'s, Slot, Extra> {
    pub stack: &'s mut [Slot],
    pub locals: &'s mut [Slot],
    pub extra: &'s mut Extra,
    local_count: &'s mut u32,
}

impl<Slot, Extra> KeptState<'_, Slot, Extra> {
    /// Drops the locals from `count` on, which must be at most their number.
    #[inline]
    pub fn truncate_locals(&mut self, count: usize) {
        self.locals = &mut std::mem::take(&mut self.locals)[..count];
        *self.local_count = count as u32;
    }
}

/// Fails unless two stacks that meet at `offset` are equally high (JVMS 4.10.2.2).
#[inline]
pub fn check_stack_heights(kept: usize, incoming: usize, offset: u16) -> Checked {
    require!(
        kept == incoming,
        StackMerge,
        "paths meet at {offset} with stacks of {kept} and {incoming} slots"
    );
    Ok(())
}

/// Where a kept state's slots are. A join never makes a state larger, so they never move.
#[derive(Clone, Copy)]
struct StateHeader<Extra> {
    node: u32,
    start: u32,
    local_count: u32,
    stack_height: u16,
    extra: Extra,
}

/// The kept states of one method, and its work list. Its memory is reused for the next method.
pub struct Solver<Slot, Extra> {
    /// By node, its place in `headers`. Most nodes are no joins, so this is never cleared: a place
    /// counts only if the header there names the node.
    places: Vec<u32>,
    /// One more than the last node that has been reached.
    node_count: usize,
    headers: Vec<StateHeader<Extra>>,
    /// Each state's stack, then its locals.
    slots: Vec<Slot>,
    pub(super) work_list: WorkList,
}

impl<Slot, Extra> Default for Solver<Slot, Extra> {
    fn default() -> Self {
        Self {
            places: Vec::new(),
            node_count: 0,
            headers: Vec::new(),
            slots: Vec::new(),
            work_list: WorkList::default(),
        }
    }
}

impl<Slot: Copy, Extra: Copy> Solver<Slot, Extra> {
    #[inline]
    pub(super) fn clear(&mut self) {
        self.node_count = 0;
        self.headers.clear();
        self.slots.clear();
        self.work_list.clear();
    }

    /// One more than the last node that has been reached.
    #[inline]
    pub(super) fn node_count(&self) -> usize {
        self.node_count
    }

    /// The slots of a node's state, unless no path has reached it.
    #[inline]
    pub fn slots(&self, node: usize) -> Option<StateSlots<'_, Slot>> {
        let header = self.header(node)?;
        let (stack, rest) =
            self.slots[header.start as usize..].split_at(header.stack_height.into());
        Some(StateSlots { stack, locals: &rest[..header.local_count as usize] })
    }

    /// The `Extra` of a node's state, unless no path has reached it.
    #[inline]
    pub fn extra(&self, node: usize) -> Option<Extra> {
        Some(self.header(node)?.extra)
    }

    /// Puts a node that has been reached back on the work list, though its state is unchanged. A
    /// rule that reads the states of two nodes needs this, as that of `ret` does.
    #[inline]
    pub fn revisit(&mut self, node: usize) {
        self.work_list.insert(node);
    }

    /// Merges a state into the one at `node`, which has to run again if that changes it.
    #[inline]
    pub fn propagate(
        &mut self,
        lattice: &mut impl Semilattice<Slot = Slot, Extra = Extra>,
        node: usize,
        incoming: StateSlots<Slot>,
    ) -> Checked {
        lattice.budget().spend(COST_OF_A_MERGE + incoming.stack.len() + incoming.locals.len())?;

        if let Some(kept) = self.open(node) {
            let changed = lattice.join(kept, incoming)?;
            if changed {
                self.work_list.insert(node);
            }
            return Ok(());
        }

        // The join with no state at all is the incoming one. Only this makes memory grow.
        self.keep(node, incoming, lattice.keep_extra());
        self.work_list.insert(node);
        let bytes = self.bytes() + lattice.extra_bytes();
        lattice.budget().check_memory(bytes)
    }

    #[inline]
    fn header(&self, node: usize) -> Option<&StateHeader<Extra>> {
        let place = *self.places.get(node)?;
        self.headers.get(place as usize).filter(|header| header.node as usize == node)
    }

    #[inline]
    fn open(&mut self, node: usize) -> Option<KeptState<'_, Slot, Extra>> {
        let place = *self.places.get(node)?;
        let header = self.headers.get_mut(place as usize)?;
        if header.node as usize != node {
            return None;
        }
        let slots = &mut self.slots[header.start as usize..];
        let (stack, rest) = slots.split_at_mut(header.stack_height.into());
        Some(KeptState {
            stack,
            locals: &mut rest[..header.local_count as usize],
            extra: &mut header.extra,
            local_count: &mut header.local_count,
        })
    }

    #[inline]
    fn keep(&mut self, node: usize, state: StateSlots<Slot>, extra: Extra) {
        if self.places.len() <= node {
            self.places.resize(node + 1, 0);
        }
        self.node_count = self.node_count.max(node + 1);
        self.places[node] = self.headers.len() as u32;
        self.headers.push(StateHeader {
            node: node as u32,
            start: self.slots.len() as u32,
            local_count: state.locals.len() as u32,
            stack_height: state.stack.len() as u16,
            extra,
        });
        // At most joins the stack is empty, and even an empty copy is a call.
        if !state.stack.is_empty() {
            self.slots.extend_from_slice(state.stack);
        }
        self.slots.extend_from_slice(state.locals);
    }

    #[inline]
    fn bytes(&self) -> usize {
        BYTES_OF_A_NODE * self.node_count + size_of_val(&self.slots[..])
    }
}
