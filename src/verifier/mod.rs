//! Verification set up from its options.
//!
//! [`VerifyOptions`] are resolved once into an [`environment::Environment`], which makes the
//! workers of a job. A [`Verifier`] is an environment with one worker.

mod class_path;
pub mod environment;
mod one_class;
mod options;

pub use class_path::expand_wildcard;
pub use one_class::{ClassReport, Verifier};
pub use options::VerifyOptions;
