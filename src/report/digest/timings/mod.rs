//! What each strategy cost, from the rows that this report's own run measured.
//!
//! `timings` has up to a hundred times the rows of any other table. So each of its row groups is
//! read by itself, on any thread, into a `Meter` for each strategy, and the meters are merged.
//! Merging is exact, so the figures do not depend on the number of threads.

pub mod figures;
mod meter;
mod read;
mod rows;

pub use figures::{Performance, PhaseNanos, SlowCode, StrategyTimings, TimedUnit, WorkSums};
