//! Kildall's algorithm, for any forward dataflow problem on a method.
//!
//! Type inference and the analyses of `--check` both run on it. A client says what a state is and
//! how two are joined ([`Semilattice`]), and what instructions do to one ([`Dataflow`]). The solver
//! has the states that are kept, the work list, and the iteration.
//!
//! It follows section 3.2 of Klein and Nipkow's "Verified Bytecode Verifiers":
//!
//! | Theirs | Ours |
//! |---|---|
//! | `kildall` | [`solve`] |
//! | `iter` | `iteration::iterate` |
//! | `propa`, for one successor | [`Solver::propagate`] |
//! | `step`, with `succs` | [`Dataflow::step`] |
//! | the supremum `f` | [`Semilattice::join`] |
//! | the method type `ss` | the states in a [`Solver`] |
//! | the worklist `w`, and the choice `SOME p` | `work_list::WorkList` |
//!
//! It departs from the paper in two ways, both for speed. States are kept only at joins: a step
//! runs straight-line code in one *working state*, which the client holds. And a place that no path
//! has reached has no state at all, so the iteration starts from the entry alone.
//!
//! A *node* is a place that has a state. It is the index of an instruction, unless the client keeps
//! several states for one instruction, which [`Variants`] then numbers.

mod iteration;
mod states;
#[cfg(test)]
mod tests;
mod variants;
mod work_list;

pub use iteration::{COST_OF_AN_INSTRUCTION, Dataflow, FaultPolicy, cost_of_routing, solve};
pub use states::{KeptState, Semilattice, Solver, StateSlots, check_stack_heights};
pub use variants::{AddressSlot, Variants};
