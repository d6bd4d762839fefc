//! Formulas as a graph that shares equal subterms, which keeps them linear in the size of the code.
//!
//! Each number carries an interval. That settles many checks at once, and shows where nothing can
//! overflow. The constructors simplify as they go, so a claim that plainly holds becomes [`TRUE`]
//! and never reaches the solver. Every simplification keeps the value of the term.

mod arithmetic;
mod interval;
mod logic;
mod store;

pub use interval::{Interval, Sort};
pub use store::{FALSE, Function, FunctionDefinition, NULL, TRUE, Term, TermData, TermOp, Terms};
