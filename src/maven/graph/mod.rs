//! Mediation: one version of each artifact in a dependency graph, and its scope.
//!
//! Maven collects every path through the graph and prunes afterwards. A breadth-first walk that
//! expands only winners meets them in the same order of precedence, at a cost that is linear in the
//! result. All the versions of an artifact compete for one *slot*, and the first to come wins it.
//!
//! Two things that are found late can overturn an earlier winner: a range that the winner is
//! outside of, and a relocation that shows two slots to be one. The walk is then repeated, knowing
//! them, until a round learns nothing new. Most graphs have neither, and take one round.

mod candidate;
mod relocation;
mod rounds;
mod slots;
mod tree;
mod walk;

pub use relocation::relocated;
pub use rounds::mediate;
pub use tree::{DependencyEdge, DependencyNode, DependencyTree};
