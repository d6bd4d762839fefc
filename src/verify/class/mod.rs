//! The steps that one class goes through, and what was found out about it.

pub mod analysis;
pub mod loading;
pub mod peer;
pub mod repeat;
pub mod report;
pub mod worker;
