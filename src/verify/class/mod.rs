//! The steps that one class goes through, and what was found out about it.
//!
//! `worker` takes these steps in order. A fault in the first three ends the class's verification.
//!
//! 1. `header` parses the class and checks its version, and `classfile` checks its format.
//! 2. `supertypes` makes the checks that the JVM makes on loading.
//! 3. `flow` decodes the methods.
//! 4. `runner` has each strategy verify them, and `repeat` chooses among repeated timings.
//! 5. The analyses run, through the trait in `analysis`.
//! 6. `peer` asks the peers, and `disagreement` compares all the verdicts.
//!
//! `outcome` holds the results. `findings` and `frames` put them into words.

pub mod analysis;
mod findings;
pub mod frames;
mod header;
pub mod outcome;
pub mod panic;
pub mod peer;
mod repeat;
mod runner;
mod stale_frames;
mod supertypes;
pub mod worker;
