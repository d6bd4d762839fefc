//! Whether a method can really go wrong, by the papers' operational semantics and without any
//! verifier.
//!
//! A defensive machine (`machine`, `operations`, `step`) runs the method on run-time tags
//! (`activation`) and stops where a real one would go wrong. `explorer` takes it down every path,
//! one `segment` at a time. The tags are finite, so the search ends when it meets no new state, or
//! when its `budget` is spent. `safety` holds the result.
//!
//! A witness must be able to contradict the strategies. So it shares with them only the decoded
//! code, the shape of each instruction (`effect`) and the hierarchy. It has no lattice, no merge
//! and no rule about subroutines.

mod activation;
mod budget;
mod explorer;
mod machine;
mod operations;
mod safety;
mod segment;
mod step;

use super::semantics::context::Context;
use crate::classfile::ClassFile;
use crate::flow::program::MethodCode;
use explorer::Explorer;
pub use safety::{PathStep, Safety, Witness};

/// Searches for a method's witness.
///
/// `context.work` must be what the class's earlier witnesses have spent.
pub fn find(context: &mut Context, class: &ClassFile, code: MethodCode) -> Witness {
    budget::start_search(context);
    match Explorer::new(context, class, code) {
        Ok(explorer) => explorer.explore(),
        Err(_out_of_work) => Witness::default(),
    }
}
