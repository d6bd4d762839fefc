//! Every bound on what an input may cost, each with its reason.
//!
//! [`Limits`] holds those that users can change. `docs/limits.md` says how far real jars are
//! from them.

pub mod analysis;
#[cfg(feature = "scan")]
pub mod app;
pub mod archives;
pub mod assembly;
pub mod hierarchy;
pub mod hunt;
pub mod inference;
pub mod inventory;
pub mod launch;
pub mod maven;
mod options;
pub mod proofs;
pub mod remote;
pub mod reports;
pub mod scan;
pub mod signing;
pub mod verification;

pub use options::Limits;
