//! The threads of a scan.

pub mod pipeline;
pub mod progress;
pub mod sink;
