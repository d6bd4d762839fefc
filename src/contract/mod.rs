//! The bytecode specification language BCSL, and its compilation from JML (sections 3.3 and 3.4 of "Bytecode
//! Verification and its Applications"). `docs/contracts.md` describes both.
//!
//! BCSL is JML with the source's names replaced by registers and binary names, so one parser reads both.

pub mod class;
pub mod expr;
pub mod flow;
pub mod inputs;
pub mod jml;
pub mod lexer;
mod library;
pub mod parse;
pub mod spec;
pub mod types;
pub mod world;

/// Expressions are parsed and evaluated by recursion, to a bounded depth that needs more than a default stack.
pub const STACK_BYTES: usize = 256 << 20;
