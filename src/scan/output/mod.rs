//! The rows and the summary of a scan.
//!
//! Each worker turns its results into `rows`, and sends them through the `sink` to the writer. The
//! `summary` is counted from those same rows, so `recount` can get it from a stored report too.

pub mod empty_inputs;
mod excerpt;
pub mod missing;
pub mod recording;
pub mod recount;
pub mod rows;
pub mod run;
pub mod sink;
pub mod summary;
