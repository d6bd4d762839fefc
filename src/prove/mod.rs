//! Proving contracts: from each verified method to its obligations, and on to a solver's answers.
//!
//! 1. `subjects` picks the methods of a class, each with its whole contract, and `lambdas` its
//!    lambdas. `unchecked` picks the other code that can break a contract.
//! 2. `calculus` turns a method into `obligations`. Their formulas are made of `term`s, with `heap`
//!    and `typing` to speak of objects.
//! 3. `solving` puts each obligation to the solver through `smt`. For one that fails, `watches` and
//!    `counterexample` show an input.
//!
//! Each method is proved alone, and takes its callees by their contracts. `program` tells it of
//! the invariants and overriders elsewhere. `docs/contracts-proofs.md` lists what a proof assumes.

mod calculus;
mod counterexample;
mod heap;
mod lambdas;
mod obligations;
mod program;
mod prover;
mod results;
mod smt;
mod solving;
mod subjects;
mod term;
mod typing;
mod unchecked;
mod watches;

pub use prover::Prover;
pub use results::{MethodProof, ProofOutcome, ProofReport};
pub use smt::SmtSolver;
pub use solving::SolverSettings;
pub use subjects::ProvedMethods;
