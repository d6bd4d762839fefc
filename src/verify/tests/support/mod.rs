//! What the verifier's tests share. Nothing here is held against a verifier.

pub mod case_file;
pub mod claim;
pub mod code_endings;
pub mod dead_callers;
pub mod generated_methods;
pub mod harness;
pub mod jvms;
pub mod mutants;
pub mod shorthand;
pub mod specimen;
pub mod type_order;
