//! The rows and the summary of a scan.

pub mod excerpt;
pub mod recording;
pub mod recount;
pub mod rows;
pub mod run;
pub mod summary;
