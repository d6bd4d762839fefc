//! Which instructions control can get to.

use fixedbitset::FixedBitSet;

use super::edges::JsrEdges;
use crate::flow::instruction::Flow;
use crate::flow::program::MethodCode;

/// Whether control is taken to reach handlers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HandlerEdges {
    /// Any instruction may throw to each handler that covers it.
    Followed,
    /// Nothing throws.
    Ignored,
}

impl MethodCode<'_> {
    /// The instructions that may run. If the method has any `ret`, every subroutine is taken to
    /// return.
    pub fn reachable(&self) -> FixedBitSet {
        let has_ret = self.instructions.iter().any(|instruction| instruction.flow() == Flow::Ret);
        let jsr = if has_ret { JsrEdges::IntoAndOver } else { JsrEdges::Into };
        self.reachable_from(&[0], jsr, HandlerEdges::Followed)
    }

    /// The instructions on any path from one of `starts`, those included. To follow handlers, each
    /// start must be the first instruction of a block.
    pub fn reachable_from(
        &self,
        starts: &[usize],
        jsr: JsrEdges,
        handlers: HandlerEdges,
    ) -> FixedBitSet {
        // A handler leaves this list once it is reached, so that later blocks test fewer.
        let mut unreached_handlers = match handlers {
            HandlerEdges::Followed => self.handlers.to_vec(),
            HandlerEdges::Ignored => Vec::new(),
        };
        let mut reached = FixedBitSet::with_capacity(self.instructions.len());
        let mut pending = starts.to_vec();

        while let Some(index) = pending.pop() {
            // Where a static constraint is broken, a jump may lead anywhere.
            if index >= self.instructions.len() || reached.contains(index) {
                continue;
            }
            reached.insert(index);
            pending.extend(self.successors(index, jsr));

            // The rest of a block has the handlers of its first instruction.
            if index == 0 || self.instructions[index].starts_block() {
                for handler in unreached_handlers.extract_if(.., |handler| handler.covers(index)) {
                    pending.push(handler.target as usize);
                }
            }
        }
        reached
    }
}
