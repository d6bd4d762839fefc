//! From the failures of the graph to one [`Failure`] for each cause.
//!
//! `report` judges each, and groups them. `wording` then describes the worst of each group, with
//! what `near_misses` finds. `absence` says what kind of gap an absent class leaves.

mod absence;
mod failure;
mod near_misses;
mod report;
mod wording;

pub use failure::{Exposure, Failure, Guard, Site};
pub use report::FailureReport;
pub use wording::spell_path;
