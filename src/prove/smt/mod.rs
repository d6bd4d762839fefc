//! Asking an SMT solver.

mod script;
mod solver;

pub use script::Query;
pub use solver::{Answer, Solver};
