//! The tables of one folder, reduced to a bounded size.
//!
//! Serialised, these types are the JSON format, which `docs/reports.md` describes. So fields may be
//! added, but never renamed or removed.

pub mod analyses;
mod by_name;
mod comparison;
pub mod disagreements;
pub mod findings;
pub mod missing_classes;
pub mod overview;
pub mod proofs;
mod scan;
pub mod timings;

pub use comparison::ComparedScan;
pub use scan::ScanDigest;
