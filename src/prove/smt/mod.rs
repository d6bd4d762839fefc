//! Asking an SMT solver.
//!
//! A [`SolverQuery`] picks the terms that a question needs, `script` writes them as SMT-LIB in two
//! encodings, and [`SmtSolver`] races a process on each.

mod query;
mod script;
mod solver;

pub use query::SolverQuery;
pub use solver::{SmtSolver, SolverAnswer, SolverReply};
