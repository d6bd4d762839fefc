//! The edges that leave one decoded instruction.

use crate::flow::instruction::{Flow, Instruction};
use crate::flow::program::{DecodedHandler, MethodCode};

/// Where a `jsr` is taken to lead. A `ret` leads nowhere, since its target is a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JsrEdges {
    /// To the subroutine, as when it runs.
    Into,
    /// To the next instruction, as if the subroutine did nothing and returned.
    Over,
    /// To both, as if every subroutine returned.
    IntoAndOver,
}

impl<'p> MethodCode<'p> {
    /// The distinct targets of a switch, in ascending order.
    #[inline]
    pub fn switch_targets(&self, switch: Instruction) -> impl Iterator<Item = usize> + use<'p> {
        self.switch_table(switch).iter().map(|&target| target as usize)
    }

    #[inline]
    fn switch_table(&self, switch: Instruction) -> &'p [u32] {
        let operands = &self.program.long_operands[switch.operand as usize..];
        let count = operands[0] as usize;
        &operands[1..=count]
    }

    /// Where an instruction can jump to. That leaves out the next instruction, and subroutines.
    #[inline]
    pub fn jump_targets(&self, instruction: Instruction) -> impl Iterator<Item = usize> + use<'p> {
        let mut single = None;
        let mut table: &[u32] = &[];
        match instruction.flow() {
            Flow::Branch | Flow::Jump => single = Some(instruction.target()),
            Flow::Switch => table = self.switch_table(instruction),
            Flow::Next | Flow::Call | Flow::Ret | Flow::Exit => {}
        }
        single.into_iter().chain(table.iter().map(|&target| target as usize))
    }

    /// The instructions that can follow the one at `index` without an exception: first where it
    /// jumps or calls, then the next one. A path that runs off the end of the code has no edge.
    #[inline]
    pub fn successors(&self, index: usize, jsr: JsrEdges) -> impl Iterator<Item = usize> + use<'p> {
        let instruction = self.instructions[index];
        let is_call = instruction.flow() == Flow::Call;
        let enters = is_call && jsr != JsrEdges::Over;
        let goes_on = instruction.flow().falls_through() || (is_call && jsr != JsrEdges::Into);
        let has_next = index + 1 < self.instructions.len();

        let subroutine = enters.then_some(instruction.target());
        let next = (goes_on && has_next).then_some(index + 1);
        self.jump_targets(instruction).chain(subroutine).chain(next)
    }

    /// The handlers whose range holds the instruction at `index`, in the order in which the JVM
    /// tries them. They change only where an instruction [`Instruction::is_range_edge`].
    #[inline]
    pub fn handlers_at(&self, index: usize) -> impl Iterator<Item = &'p DecodedHandler> + use<'p> {
        self.handlers.iter().filter(move |handler| handler.covers(index))
    }

    /// The `jsr` instructions that call a subroutine, in ascending order.
    pub fn callers(&self, subroutine: u32) -> impl DoubleEndedIterator<Item = usize> + use<'p> {
        let calls = self.subroutine_calls();
        let start = calls.partition_point(|call| call.subroutine < subroutine);
        let end = calls.partition_point(|call| call.subroutine <= subroutine);
        calls[start..end].iter().map(|call| call.jsr as usize)
    }
}
