//! What the clauses of a contract mean in a state.

mod contracts;
mod evaluate;
mod invariants;
pub mod pure_calls;
