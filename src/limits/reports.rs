//! Bounds on reports.
