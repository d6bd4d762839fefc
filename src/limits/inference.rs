//! Bounds on decoding, on the control-flow graph and on type inference.

/// The work of inlining one method's subroutines and finding its loops: roughly, bytes of code
/// times the depth of calls. Nested subroutines multiply the code, and nested loops and handlers
/// the work on it.
pub const MAX_INLINING_WORK: usize = 1_000_000;
