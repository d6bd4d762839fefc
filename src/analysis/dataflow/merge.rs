//! An analysis's states as a semilattice, built slot by slot from its join of facts.

use super::domain::{Domain, Meeting};
use super::fact_table::{FactNumber, FactTable};
use crate::fault::Checked;
use crate::flow::budget::Budget;
use crate::flow::solver::{KeptState, Semilattice, StateSlots, check_stack_heights};
use crate::verify::semantics::context::Context;

/// The work of joining two facts.
const COST_OF_A_JOIN: usize = 8;

/// The merge of one state into those that are kept.
pub struct FactMerge<'m, D: Domain> {
    pub domain: &'m mut D,
    pub facts: &'m mut FactTable<D::Fact>,
    pub context: &'m mut Context,
    pub meeting: Meeting,
    /// The offset of the instruction at which the paths meet.
    pub offset: u16,
}

impl<D: Domain> FactMerge<'_, D> {
    /// Returns whether that changed the kept fact.
    fn join_fact(&mut self, kept: &mut FactNumber, incoming: FactNumber) -> bool {
        let kept_fact = self.facts.fact(*kept);
        let incoming_fact = self.facts.fact(incoming);
        let join = self.domain.join(self.context, kept_fact, incoming_fact, self.meeting);
        self.context.count_work(COST_OF_A_JOIN);

        let changed = join != kept_fact;
        if changed {
            *kept = self.facts.number(join);
        }
        changed
    }
}

impl<D: Domain> Semilattice for FactMerge<'_, D> {
    type Slot = FactNumber;
    type Extra = ();

    fn budget(&mut self) -> &mut impl Budget {
        self.context
    }

    fn keep_extra(&mut self) {}

    fn join(
        &mut self,
        kept: KeptState<FactNumber, ()>,
        incoming: StateSlots<FactNumber>,
    ) -> Checked<bool> {
        check_stack_heights(kept.stack.len(), incoming.stack.len(), self.offset)?;

        let mut joined = false;
        let mut changed = false;
        for (fact, &other) in kept.stack.iter_mut().zip(incoming.stack) {
            if *fact != other {
                joined = true;
                changed |= self.join_fact(fact, other);
            }
        }
        for (fact, &other) in kept.locals.iter_mut().zip(incoming.locals) {
            // Where nothing is known, as in many locals, there is nothing left to lose.
            if *fact != other && *fact != FactNumber::UNKNOWN {
                joined = true;
                changed |= self.join_fact(fact, other);
            }
        }

        if joined {
            self.context.spend_on_joins()?;
        }
        Ok(changed)
    }
}
