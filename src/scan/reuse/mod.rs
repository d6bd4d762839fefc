//! What a scan takes over from earlier runs.

pub mod baseline;
pub mod copier;
pub mod digests;
pub mod planner;
pub mod prior_runs;
