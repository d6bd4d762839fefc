//! Bounds on hunts.
