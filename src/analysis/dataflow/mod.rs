//! Forward analyses of verified code, as dataflow problems for [`crate::flow::solver`].
//!
//! An analysis is a [`Domain`]. It says what is known of one slot (a [`SlotFact`]), how two such
//! facts are joined, and what an instruction does to a [`FactState`]. [`solve`] does the rest: it
//! follows jumps and exceptions, gives a subroutine one state for each way into it, and tells the
//! domain where a path closes a loop. The domain notes what it sees on the way. A later visit to an
//! instruction always brings a state that says no more than the earlier ones.

mod domain;
mod fact_table;
mod loop_heads;
mod merge;
mod state;
mod walker;

pub use domain::{CodeView, Continuation, Domain, InstructionStep, Meeting, Throwing};
pub use state::{FactState, SlotFact, slots_above_receiver};
pub use walker::{DomainMemory, solve};
