//! The first phase (section 6.2): the call stacks of each instruction, and the locals that each
//! subroutine uses.
//!
//! The sets of call stacks can be exponentially large, so they are kept as the call graph that
//! generates them. `regions` and `owners` give each instruction its routine. This file checks that
//! the calls between routines have no cycle, and answers the second phase's questions.

use std::collections::BTreeSet;
use std::ops::Range;

use fixedbitset::{Block, FixedBitSet};

use super::owners::{BODY, Ownership, RoutineNumber};
use super::regions::{RegionExitKind, Regions, UNREACHED, unstructured};
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::program::MethodCode;
use crate::limits::inference::{CALL_STACK_DEPTH_SHOWN, CALL_STACKS_SHOWN};
use crate::verify::semantics::context::Context;

/// The work of this phase for one instruction, apart from its calls and handlers.
const COST_OF_AN_INSTRUCTION: usize = 32;

/// The method's body, or one of its subroutines.
#[derive(Default)]
struct Routine {
    /// The index of its first instruction.
    entry: usize,
    /// The numbers that a walk of the tree of parents gives to it and to all routines inside it.
    /// Its own is the first.
    subtree: Range<usize>,
    /// Each reachable `jsr` that calls it.
    callers: Vec<usize>,
    /// The locals that it, or a subroutine that it calls, reads or writes.
    used_locals: FixedBitSet,
    /// The `ret`s that the second phase has seen return from it.
    rets: BTreeSet<usize>,
}

/// The subroutines of one method.
pub struct SubroutineStructure {
    /// The routine of each instruction, or [`UNREACHED`].
    owners: Vec<u32>,
    routines: Vec<Routine>,
}

impl SubroutineStructure {
    /// Fails unless the method's subroutines are entered and left in a stack-like manner.
    pub fn of(context: &mut Context, code: &MethodCode) -> Checked<Self> {
        let instructions = code.instructions.len();
        context.spend(COST_OF_AN_INSTRUCTION * instructions)?;
        let mut regions = Regions::of(context, code)?;
        let Ownership { owners, parents } = Ownership::of(context, &mut regions, instructions)?;

        let routines = regions.entries.iter().map(|&entry| Routine { entry, ..Routine::default() });
        let mut structure = Self { owners, routines: routines.collect() };
        for call in regions.exits_by(RegionExitKind::Call) {
            let callee = structure.owner(call.to);
            structure.routines[callee].callers.push(call.from);
        }

        let callers_first = structure.order_by_calls(code)?;
        structure.number_subtrees(&parents, &callers_first);
        structure.check_handlers(code, &regions)?;
        structure.find_used_locals(context, code, &callers_first)?;
        Ok(structure)
    }

    /// The routines, with every caller before what it calls. Fails if calls are recursive.
    fn order_by_calls(&self, code: &MethodCode) -> Checked<Vec<RoutineNumber>> {
        let mut callees = vec![Vec::new(); self.routines.len()];
        let mut unplaced_calls = Vec::with_capacity(self.routines.len());
        for (callee, routine) in self.routines.iter().enumerate() {
            unplaced_calls.push(routine.callers.len());
            for &jsr in &routine.callers {
                callees[self.owner(jsr)].push(callee);
            }
        }

        // A routine takes its place once all its callers have theirs.
        let mut order = vec![BODY];
        let mut next = 0;
        while let Some(&caller) = order.get(next) {
            next += 1;
            for &callee in &callees[caller] {
                unplaced_calls[callee] -= 1;
                if unplaced_calls[callee] == 0 {
                    order.push(callee);
                }
            }
        }

        // What is left without a place is on a cycle, or is called from one.
        for &jsr in self.routines.iter().flat_map(|routine| &routine.callers) {
            if unplaced_calls[self.owner(jsr)] > 0 {
                let message = "subroutines call each other in a cycle";
                let offset = code.instructions[jsr].offset;
                return Err(Fault::verify(Code::SubroutineRecursion, message).at(offset));
            }
        }
        Ok(order)
    }

    /// Numbers the tree of parents, so that one comparison tells whether a routine lies in another.
    fn number_subtrees(
        &mut self,
        parents: &[Option<RoutineNumber>],
        callers_first: &[RoutineNumber],
    ) {
        // A parent is on every call stack, so it too comes before its children in this order.
        let subroutines = &callers_first[1..];
        let parent_of = |subroutine: RoutineNumber| parents[subroutine].unwrap_or(BODY);

        let mut sizes = vec![1; self.routines.len()];
        for &subroutine in subroutines.iter().rev() {
            sizes[parent_of(subroutine)] += sizes[subroutine];
        }

        let mut next_free = vec![1; self.routines.len()];
        self.routines[BODY].subtree = 0..sizes[BODY];
        for &subroutine in subroutines {
            let start = next_free[parent_of(subroutine)];
            next_free[parent_of(subroutine)] += sizes[subroutine];
            next_free[subroutine] = start + 1;
            self.routines[subroutine].subtree = start..start + sizes[subroutine];
        }
    }

    /// An exception may pop subroutines off the call stack, but never push one (section 6.2).
    fn check_handlers(&self, code: &MethodCode, regions: &Regions) -> Checked {
        for exception in regions.exits_by(RegionExitKind::Exception) {
            if !self.is_active_at(self.owner(exception.to), exception.from) {
                let message =
                    "its handler belongs to a subroutine that is not on every call stack here";
                return Err(unstructured(code, exception.from, message));
            }
        }
        Ok(())
    }

    fn find_used_locals(
        &mut self,
        context: &mut Context,
        code: &MethodCode,
        callers_first: &[RoutineNumber],
    ) -> Checked {
        let local_count = code.used_local_count();
        let blocks = local_count.div_ceil(Block::BITS as usize);
        context.check_memory(size_of::<Block>() * blocks * self.routines.len())?;
        context.spend(blocks * (self.routines.len() + code.subroutine_calls().len()))?;

        for routine in &mut self.routines {
            routine.used_locals = FixedBitSet::with_capacity(local_count);
        }
        for (instruction, &owner) in code.instructions.iter().zip(&self.owners) {
            if owner != UNREACHED {
                self.routines[owner as usize].used_locals.extend(instruction.dense_locals());
            }
        }

        // Callees come first here, so each set is complete before it is passed up.
        for &callee in callers_first.iter().rev() {
            let used_locals = self.routines[callee].used_locals.clone();
            for jsr in self.routines[callee].callers.clone() {
                let caller = self.owner(jsr);
                self.routines[caller].used_locals.union_with(&used_locals);
            }
        }
        Ok(())
    }

    /// About the memory that it takes.
    pub fn bytes(&self) -> usize {
        let set_bytes = size_of_val(self.routines[BODY].used_locals.as_slice());
        size_of_val(&self.owners[..]) + self.routines.len() * (size_of::<Routine>() + set_bytes)
    }

    /// The routine that an instruction belongs to: the innermost on all its call stacks. For an
    /// instruction that the first phase did not reach, it is the number of no routine.
    pub fn owner(&self, index: usize) -> RoutineNumber {
        self.owners[index] as RoutineNumber
    }

    /// Whether a routine is on every call stack of an instruction.
    pub fn is_active_at(&self, routine: RoutineNumber, index: usize) -> bool {
        let Some(outer) = self.routines.get(routine) else { return false };
        let Some(inner) = self.routines.get(self.owner(index)) else { return false };
        outer.subtree.contains(&inner.subtree.start)
    }

    /// Whether a local is in a routine's frames. A subroutine is polymorphic in the others.
    pub fn uses(&self, routine: RoutineNumber, local: usize) -> bool {
        routine == BODY || self.used_locals(routine).contains(local)
    }

    /// The locals that a routine, or a subroutine that it calls, reads or writes.
    pub fn used_locals(&self, routine: RoutineNumber) -> &FixedBitSet {
        &self.routines[routine].used_locals
    }

    /// One more than the last local that reachable code uses.
    pub fn local_count(&self) -> usize {
        self.used_locals(BODY).maximum().map_or(0, |last| last + 1)
    }

    /// Notes that the instruction at `ret` returns from a subroutine.
    pub fn add_ret(&mut self, subroutine: RoutineNumber, ret: usize) {
        self.routines[subroutine].rets.insert(ret);
    }

    /// The `ret`s that have been noted for a subroutine.
    pub fn rets(&self, subroutine: RoutineNumber) -> impl Iterator<Item = usize> {
        self.routines[subroutine].rets.iter().copied()
    }

    /// Fails unless the instruction after a `jsr` has the call stacks of the `jsr`.
    pub fn check_return_to(&self, jsr: usize) -> Checked {
        let next = jsr + 1;
        // Running off the end is another fault, which the return itself raises.
        if next == self.owners.len() {
            return Ok(());
        }
        let caller = self.owner(jsr);
        require!(
            self.owner(next) == caller && self.routines[caller].entry != next,
            SubroutineStructure,
            "the subroutine returns to an instruction that has other call stacks than its jsr"
        );
        Ok(())
    }

    /// A routine's call stacks, as in figure 16: each lists its return offsets, innermost first.
    pub fn describe_call_stacks(&self, code: &MethodCode, routine: RoutineNumber) -> String {
        /// The inner part of a call stack, up to a routine whose callers are still to be added.
        struct PartialStack {
            outermost: RoutineNumber,
            returns: Vec<String>,
        }

        let mut stacks = Vec::new();
        let mut is_cut_short = false;
        let mut pending = vec![PartialStack { outermost: routine, returns: Vec::new() }];
        while let Some(PartialStack { outermost, returns }) = pending.pop() {
            if stacks.len() == CALL_STACKS_SHOWN || returns.len() == CALL_STACK_DEPTH_SHOWN {
                is_cut_short = true;
                break;
            }
            if outermost == BODY && !returns.is_empty() {
                stacks.push(returns.join("."));
            }
            // One more than is shown is enough to tell that there are more.
            for &jsr in self.routines[outermost].callers.iter().take(CALL_STACKS_SHOWN + 1) {
                let mut returns = returns.clone();
                returns.push(describe_return(code, jsr));
                pending.push(PartialStack { outermost: self.owner(jsr), returns });
            }
        }

        stacks.sort_by(|one, other| one.len().cmp(&other.len()).then_with(|| one.cmp(other)));
        if is_cut_short {
            stacks.push("...".to_owned());
        }
        stacks.join(" ")
    }
}

/// The offset that a `jsr` returns to.
fn describe_return(code: &MethodCode, jsr: usize) -> String {
    match code.instructions.get(jsr + 1) {
        Some(next) => next.offset.to_string(),
        None => "end".to_owned(),
    }
}
