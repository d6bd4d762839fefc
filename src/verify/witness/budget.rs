//! The one budget of a witness, which counts time and memory alike.
//!
//! A unit of work is about a byte kept, or a nanosecond spent. The limits that users can change are
//! for strategies, and play no part here.

use crate::code::Code;
use crate::fault::{Checked, Fault};
use crate::flow::budget::Budget;
use crate::limits::verification::{WITNESS_WORK, WITNESS_WORK_OF_CLASS};
use crate::verify::semantics::context::Context;

/// The work of running one instruction, or of looking up one state.
pub const COST_OF_A_STEP: usize = 16;
/// The work of keeping a state, apart from its slots.
pub const COST_OF_A_STATE: usize = 128;
pub const COST_OF_HASHING_A_SLOT: usize = 2;
/// The work of asking whether one handler hides another.
pub const COST_OF_COMPARING_HANDLERS: usize = 4;
pub const COST_OF_COMPARING_A_FIELD: usize = 4;

/// `flow` counts in the strategies' units, and this many of those are one of a witness. At one for
/// one, a method of 1,500 backward jumps would spend its budget before the search began.
const FLOW_UNITS_PER_UNIT: usize = 4;

/// Gives the next method its share of what the class's earlier witnesses have left.
pub fn start_search(context: &mut Context) {
    context.work_deadline = (context.work + WITNESS_WORK).min(WITNESS_WORK_OF_CLASS);
    // The walks that others have made in the hierarchy are not charged to this search.
    context.hierarchy.take_steps();
}

/// Lends a witness's budget to `flow`, without the strategies' limit on memory.
pub struct WitnessBudget<'c>(pub &'c mut Context);

impl Budget for WitnessBudget<'_> {
    fn spend(&mut self, work: usize) -> Checked {
        self.0.spend(work.div_ceil(FLOW_UNITS_PER_UNIT))
    }

    fn check_memory(&self, bytes: usize) -> Checked {
        if bytes as u64 > WITNESS_WORK {
            return Err(Fault::unchecked(Code::MemoryLimit, "the witness needs too much memory"));
        }
        Ok(())
    }
}
