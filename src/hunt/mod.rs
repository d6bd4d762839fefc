//! Looking for classes on which verifiers disagree. `docs/hunt.md` describes the command.
//!
//! `run` takes a hunt through these steps:
//!
//! 1. `seeds` samples real classes.
//! 2. `search` changes them (`mutate`) and makes others from nothing (`generate`). It has them
//!    judged and recorded as in a scan, and `groups` sorts the disagreements by cause.
//! 3. `reproduce` shrinks one example of each group, and saves it.
//!
//! The same seed must give the same results. So each class is made from a random stream of its own,
//! and any change to the number, order or ranges of the draws changes what a seed finds.

mod generate;
mod groups;
mod mutate;
mod random;
mod reproduce;
mod run;
mod search;
mod seeds;
mod specimen;
#[cfg(test)]
mod tests;

pub use reproduce::SavedGroup;
pub use run::{HuntOptions, HuntResult, hunt};
