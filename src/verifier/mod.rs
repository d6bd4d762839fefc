//! Verification set up from its options, for one class at a time or for a job's workers.

pub mod environment;
mod options;
mod single;

pub use options::VerifyOptions;
pub use single::{ClassReport, Verifier};
