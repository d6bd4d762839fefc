//! Type inference (JVMS 4.10.2), as a dataflow problem for [`crate::flow::solver`].
//!
//! A strategy that infers frames implements two traits. [`TypeLattice`] says how types are joined,
//! and [`Inference`] what `jsr` and `ret` do. An [`Inferrer`] then runs one method for it: it
//! follows straight-line code in one working frame, and hands that frame to the solver on each edge
//! that leaves the code, those to handlers included.

mod inferrer;
mod lattice;
mod memory;

pub use inferrer::{ControlEdge, Inference, Inferrer, check_room_for_exception};
pub use lattice::{StackConflict, TypeLattice};
pub use memory::{InferenceMemory, KeptFrames};
