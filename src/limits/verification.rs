//! Bounds on verification, witnesses and peers.

/// Of the search for a method's witness, and for all of a class's: roughly, bytes of states kept.
pub const WITNESS_WORK: u64 = 32 << 20;
pub const WITNESS_WORK_OF_CLASS: u64 = 256 << 20;
