//! What a scan reads.

pub mod inputs;
pub mod list;
pub mod mirror;
pub mod unit;
