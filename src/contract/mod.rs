//! The bytecode specification language BCSL, and its compilation from JML (sections 3.3 and 3.4 of
//! "Bytecode Verification and its Applications"). `docs/contracts.md` describes both.
//!
//! BCSL is JML with the source's names replaced by registers and binary names, so one parser reads
//! both. A contract passes through these forms:
//!
//! 1. JML comments in a Java source, which [`jml`] compiles into
//! 2. rows of text in the `jarvet.BCSL` attributes of a class file, which [`parse`] reads into
//! 3. the typed clauses of [`expr`], which [`spec`] gathers into
//! 4. the whole contract of a method or a class, with what it inherits. That is the prover's input.

pub mod class;
mod class_reader;
pub mod expr;
pub mod inputs;
pub mod jml;
pub mod keywords;
pub mod lambdas;
mod lexer;
pub mod overriding;
mod parse;
pub mod references;
pub mod registers;
pub mod spec;
pub mod targets;
mod trusted;
pub mod types;
pub mod visible;

pub use class_reader::{integer_constant, name_of, read_class};
