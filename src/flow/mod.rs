//! Decoded code, its control-flow graph, and the solver that runs over it.
//!
//! [`decode`] turns the methods of a class into a [`program::Program`] of fixed-size
//! [`instruction`]s, whose operands are [`types`]. [`graph`] says where control can go in them, and
//! [`solver`] finds the fixpoint of a forward dataflow problem. Both pay for their work from a
//! [`budget`].

pub mod budget;
pub mod decode;
pub mod graph;
pub mod instruction;
pub mod program;
pub mod solver;
#[cfg(test)]
mod test_code;
pub mod types;
