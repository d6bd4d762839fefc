//! Bounds on decoding, on the control-flow graph and on type inference.

/// The work of inlining one method's subroutines and finding its loops: roughly, bytes of code
/// times the depth of calls. Nested subroutines multiply the code, and nested loops and handlers
/// the work on it.
pub const MAX_INLINING_WORK: usize = 1_000_000;

/// The joins that `freund-mitchell` remembers for one class. Their number can grow with the square
/// of the types, and further ones are only worked out again.
pub const MAX_CACHED_JOINS: usize = 1 << 16;

/// The members of a union or intersection that a message lists. A set can have thousands.
pub const SET_MEMBERS_SHOWN: usize = 12;

/// The active subroutines that `explain` lists for one frame. It shows a frame for every
/// instruction, so deep nesting would make its output grow with the square of the method.
pub const SUBROUTINES_SHOWN: usize = 16;

/// The call stacks that `explain` lists for one frame of `freund-mitchell`. Their number can be
/// exponential in the nesting of subroutines.
pub const CALL_STACKS_SHOWN: usize = 8;

/// The depth of a call stack at which that list is cut short, for the reason of
/// [`SUBROUTINES_SHOWN`].
pub const CALL_STACK_DEPTH_SHOWN: usize = 16;
