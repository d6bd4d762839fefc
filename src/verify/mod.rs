//! Pure functions from a class and a hierarchy to verdicts.
//!
//! [`Worker::check`] parses a class, checks its format and its supertypes, decodes its methods, and
//! hands them to each [`Strategy`] in a [`Session`].
//!
//! | Folder | Job |
//! |---|---|
//! | `class` | The steps that one class goes through, and what was found out about it |
//! | `strategies` | The built-in ways of verifying a method |
//! | `semantics`, `inference` | What instructions mean, and how a fixpoint is found |
//! | `disagreement` | Where strategies differ, and why |
//! | `witness` | Whether a method can really go wrong, without any verifier |
//!
//! The strategies share `semantics` and `inference`, but nothing that they compute: their agreement
//! and their timings would mean nothing otherwise.

pub mod class;
mod cost;
pub mod disagreement;
mod finding;
pub mod inference;
mod outcome;
pub mod peer;
mod placement;
pub mod semantics;
mod session;
mod settings;
pub mod strategies;
#[cfg(test)]
mod tests;
mod verdict;
pub mod witness;

pub use class::frames::ShownFrame;
pub use class::outcome::ClassOutcome;
pub use class::worker::Worker;
pub use cost::{Cost, Spread};
pub use finding::{Finding, Severity};
pub use outcome::Assumption;
pub use placement::Placement;
pub use session::{Session, Strategy};
pub use settings::Settings;
pub use verdict::Verdict;
