//! The control-flow graph: where control can go in a method, and what follows from that.
//!
//! The graph of decoded code is not stored. Its nodes are instruction indices, and its edges are
//! read off the instructions, so asking costs no allocation. Where users disagree about an edge,
//! they say so with a parameter.
//!
//! | Question | Ask | Parameter |
//! |---|---|---|
//! | What may run next? | `MethodCode::successors` | [`JsrEdges`] |
//! | Where may an exception go? | `MethodCode::handlers_at` | |
//! | May this instruction throw? | [`may_throw`] | [`Exceptions`] |
//! | What can run at all? | `MethodCode::reachable`, `reachable_from` | [`HandlerEdges`] |
//! | Which locals may still be read? | [`Liveness`] | [`Reads`] |
//! | Which loops are there? | [`InlinedGraph`] | |
//!
//! A `ret` has no one successor, so loops are only defined once subroutines are inlined. That makes
//! new nodes, so an [`InlinedGraph`] is stored. It is built from a method's bytes, since its users
//! have no hierarchy to decode with.

mod edges;
mod exceptions;
mod inlining;
mod liveness;
mod loops;
mod reachability;
#[cfg(test)]
mod tests;

pub use edges::JsrEdges;
pub use exceptions::{Exceptions, may_throw};
pub use inlining::{InlinedGraph, InlinedNode};
pub use liveness::{Liveness, Reads};
pub use loops::Loop;
pub use reachability::HandlerEdges;
