//! Bounds on what a scan holds in memory and writes.
