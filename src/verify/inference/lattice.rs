//! Frames as a semilattice, built slot by slot from a strategy's join of types (JVMS 4.10.2.2).

use super::memory::{FrameExtra, KeptRecords};
use crate::code::Code;
use crate::fault::{Checked, Fault, require};
use crate::flow::budget::Budget;
use crate::flow::instruction::Instruction;
use crate::flow::solver::{KeptState, Semilattice, StateSlots, check_stack_heights};
use crate::flow::types::Type;
use crate::verify::semantics::context::Context;
use crate::verify::semantics::frame::Frame;

/// The work of one step in merging two subroutine records.
const COST_OF_A_RECORD_STEP: usize = 4;

/// What happens when two paths bring types with nothing in common to one stack slot. Whatever the
/// choice, a long or double never joins with anything else.
#[derive(Clone, Copy, PartialEq)]
pub enum StackConflict {
    /// The method is invalid.
    Refused,
    /// The same, but a slot that was top already is overlooked, unless another slot changes in the
    /// same merge. HotSpot's old verifier does that.
    RefusedOnChange,
    /// The slot becomes top, which only `pop`, `dup` and `swap` can use.
    Unusable,
}

/// How a strategy joins types. The laws of [`Semilattice`] apply.
pub trait TypeLattice {
    const STACK_CONFLICT: StackConflict;
    /// Whether a path that has called `super()` may meet one that has not.
    const MERGES_INITIALIZATION: bool = true;

    /// The join of two types that are not equal; top if they have nothing in common.
    fn join(&mut self, context: &mut Context, kept: Type, incoming: Type) -> Type;
}

/// The merge of one frame into those that are kept.
pub struct FrameMerge<'m, L> {
    pub types: &'m mut L,
    pub context: &'m mut Context,
    pub records: &'m mut KeptRecords,
    /// The incoming frame. Its slots come through the solver, since a handler gets another stack.
    pub frame: &'m Frame,
    pub instructions: &'m [Instruction],
    /// The index of the instruction at which the paths meet.
    pub target: usize,
}

/// What joining some slots has done.
#[derive(Clone, Copy, Default)]
struct SlotChanges {
    /// The strategy's join may have run, and so used the hierarchy or made sets.
    joined: bool,
    changed: bool,
}

impl<L: TypeLattice> Semilattice for FrameMerge<'_, L> {
    type Slot = Type;
    type Extra = FrameExtra;

    #[inline]
    fn budget(&mut self) -> &mut impl Budget {
        self.context
    }

    #[inline]
    fn keep_extra(&mut self) -> FrameExtra {
        let mut extra = FrameExtra { this: self.frame.this, record: None };
        if self.frame.subroutines.is_in_subroutine() {
            extra.record = Some(self.records.add(&self.frame.subroutines));
        }
        extra
    }

    #[inline]
    fn extra_bytes(&self) -> usize {
        self.records.bytes()
    }

    #[inline]
    fn join(
        &mut self,
        mut kept: KeptState<Type, FrameExtra>,
        incoming: StateSlots<Type>,
    ) -> Checked<bool> {
        self.context.merges += 1;
        let stack = self.join_stacks(kept.stack, incoming.stack)?;
        let locals = self.join_locals(&mut kept, incoming.locals);
        let this_changed = self.join_this(&mut kept.extra.this)?;
        let record_changed = self.join_records(kept.extra.record)?;

        if stack.joined || locals.joined {
            self.context.spend_on_joins()?;
        }
        Ok(stack.changed || locals.changed || this_changed || record_changed)
    }
}

impl<L: TypeLattice> FrameMerge<'_, L> {
    fn offset(&self) -> u16 {
        self.instructions[self.target].offset
    }

    #[inline]
    fn join_stacks(&mut self, kept: &mut [Type], incoming: &[Type]) -> Checked<SlotChanges> {
        // Most stacks at a join are empty.
        if kept == incoming {
            return Ok(SlotChanges::default());
        }
        check_stack_heights(kept.len(), incoming.len(), self.offset())?;

        let mut changed = false;
        let mut first_conflict = None;
        for (position, (slot, &other)) in kept.iter_mut().zip(incoming).enumerate() {
            let differs = *slot != other;
            let join = if differs { self.types.join(self.context, *slot, other) } else { other };
            changed |= join != *slot;

            let splits_wide = differs && (slot.is_wide() || other.is_wide());
            if splits_wide || (join == Type::TOP && L::STACK_CONFLICT != StackConflict::Unusable) {
                // The slot stays as it was, for the message.
                first_conflict.get_or_insert(position);
            } else {
                *slot = join;
            }
        }

        let is_overlooked = L::STACK_CONFLICT == StackConflict::RefusedOnChange && !changed;
        match first_conflict {
            Some(at) if !is_overlooked => Err(self.stack_conflict(kept[at], incoming[at])),
            _ => Ok(SlotChanges { joined: true, changed }),
        }
    }

    #[cold]
    fn stack_conflict(&self, kept: Type, incoming: Type) -> Fault {
        let kept = self.context.describe(kept, self.instructions);
        let incoming = self.context.describe(incoming, self.instructions);
        let offset = self.offset();
        let message =
            format!("paths meet at {offset} with {kept} and {incoming} in one stack slot");
        let mut fault = Fault::verify(Code::StackMerge, message);
        fault.expected = Some(kept);
        fault.actual = Some(incoming);
        fault
    }

    #[inline]
    fn join_locals(
        &mut self,
        kept: &mut KeptState<Type, FrameExtra>,
        incoming: &[Type],
    ) -> SlotChanges {
        // Locals past the end of either frame are top, and so is their join.
        let shared = kept.locals.len().min(incoming.len());
        let loses_types = kept.locals[shared..].iter().any(|&local| local != Type::TOP);
        kept.truncate_locals(shared);

        let mut changes = SlotChanges { joined: false, changed: loses_types };
        for (number, local) in kept.locals.iter_mut().enumerate() {
            let other = incoming[number];
            // A conflict in a local is no fault. The local becomes top, and only a load of it
            // fails.
            if *local != other && *local != Type::TOP {
                let join = self.types.join(self.context, *local, other);
                changes.joined = true;
                changes.changed |= join != *local;
                *local = join;
            }
        }
        changes
    }

    /// Returns whether the kept flags changed.
    #[inline]
    fn join_this(&self, kept: &mut u8) -> Checked<bool> {
        if *kept == self.frame.this {
            return Ok(false);
        }
        require!(
            L::MERGES_INITIALIZATION,
            InitializationMerge,
            "paths meet at {}, and only one has called super() or this()",
            self.offset()
        );
        let before = *kept;
        *kept |= self.frame.this;
        Ok(*kept != before)
    }

    /// Returns whether the kept record changed. A frame without one stays so, because a merge keeps
    /// only the subroutines that are active on both sides.
    #[inline]
    fn join_records(&mut self, place: Option<u16>) -> Checked<bool> {
        let Some(place) = place else { return Ok(false) };
        let kept = self.records.get_mut(place);
        if *kept == self.frame.subroutines {
            return Ok(false);
        }
        let merge = kept.merge(&self.frame.subroutines);
        self.context.spend(COST_OF_A_RECORD_STEP * merge.steps)?;
        Ok(merge.changed)
    }
}
