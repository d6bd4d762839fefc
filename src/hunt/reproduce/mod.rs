//! A small class for each group of disagreements, and the files that hold it.
//!
//! `maker` shrinks a group's examples for as long as they stay in the group. `shrink` does that on
//! the `symbolic` class where it can, and otherwise on the `lines` of its disassembly. `files`
//! saves the results.

mod files;
mod lines;
mod maker;
mod names;
mod shrink;
mod symbolic;

pub use files::{SavedGroup, remove_earlier_files, save};
pub use maker::{Reproducer, ReproducerMaker};
