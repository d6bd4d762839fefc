//! Which edges lie behind a test of the Java version, or a probe for a class.
//!
//! Few methods have such a test, so those are decoded again and evaluated as a dataflow problem
//! (`domain`) over `value`s. The release and the class path are known, so many tests can be decided.
//! Code that a decided test avoids is guarded, and so is code on one side of a test that stays open
//! (`regions`).
//!
//! The result of a test is often kept in a field, or returned by a helper. Then the methods that
//! use those are evaluated in the next round (`finder`). `calls` has the effect of each call, and
//! `probes` finds the handlers that meet a failure for sure. `dead_ends` is the reverse of a guard.

mod arguments;
mod calls;
mod dead_ends;
mod decoding;
mod domain;
mod evaluator;
mod finder;
mod probes;
mod regions;
mod value;

pub use dead_ends::close_dead_ends;
pub use finder::{GuardedOffsets, find_guards};
