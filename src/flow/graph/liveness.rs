//! Which locals a later instruction may still read.
//!
//! Two states that differ only in the other locals have the same future. So whoever keeps several
//! states for one instruction forgets those locals; otherwise *n* branches that each leave a
//! different value behind would make 2^*n* states.
//!
//! Each instruction has a row of bits. Passes over the code, from its end, add each row to those of
//! its predecessors until nothing changes. A `ret` may return after any `jsr`. One extra row stands
//! for all those places, so that the edges do not multiply.

use std::ops::Range;

use fixedbitset::{Block, FixedBitSet};

use super::edges::JsrEdges;
use crate::fault::Checked;
use crate::flow::budget::Budget;
use crate::flow::instruction::{Flow, Instruction};
use crate::flow::program::MethodCode;

/// Which reads keep a local alive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reads {
    /// Those of loads, `iinc` and `ret`.
    All,
    /// Only those of `ret`, since nothing else can use a return address in a local. The store of a
    /// long or double counts only for its first slot, which errs on the side of keeping an address.
    OfRet,
}

const BLOCK_BITS: usize = Block::BITS as usize;
/// The work of following one edge, apart from one unit for each block of its row.
const COST_OF_AN_EDGE: usize = 8;
/// Without handlers, an instruction has about this many edges.
const EDGES_PER_ROW: usize = 2;

/// The locals that are live before each instruction of a method.
pub struct Liveness {
    reads: Reads,
    /// The dense numbers of the locals that anything reads, in ascending order. Each has a column.
    locals: Vec<usize>,
    /// Rows are padded to whole blocks, so that one is added to another a block at a time.
    blocks_per_row: usize,
    rows: FixedBitSet,
}

impl Reads {
    fn locals_read(self, instruction: Instruction) -> Range<usize> {
        let counts = match self {
            Self::All => !instruction.is_store(),
            Self::OfRet => instruction.flow() == Flow::Ret,
        };
        if counts { instruction.dense_locals() } else { 0..0 }
    }

    fn locals_overwritten(self, instruction: Instruction) -> Range<usize> {
        if !instruction.is_store() {
            return 0..0;
        }
        let locals = instruction.dense_locals();
        match self {
            Self::All => locals,
            Self::OfRet => locals.start..locals.start + 1,
        }
    }
}

impl Liveness {
    /// Fails only if the budget does not allow for it.
    pub fn of(code: &MethodCode, reads: Reads, budget: &mut dyn Budget) -> Checked<Self> {
        let mut locals = Vec::new();
        for &instruction in code.instructions {
            locals.extend(reads.locals_read(instruction));
        }
        locals.sort_unstable();
        locals.dedup();

        let blocks_per_row = locals.len().div_ceil(BLOCK_BITS);
        // The last row stands for the instructions after every `jsr`.
        let row_count = code.instructions.len() + 1;
        budget.check_memory(size_of::<Block>() * blocks_per_row * row_count)?;
        let rows = FixedBitSet::with_capacity(BLOCK_BITS * blocks_per_row * row_count);
        let mut liveness = Self { reads, locals, blocks_per_row, rows };

        let mut edges = EDGES_PER_ROW * row_count;
        for handler in code.handlers {
            edges += (handler.end - handler.start) as usize;
        }
        loop {
            // Each pass is paid for beforehand, since code can be written to need thousands.
            budget.spend((COST_OF_AN_EDGE + blocks_per_row) * edges)?;
            let changed = liveness.pass(code);
            if !changed {
                return Ok(liveness);
            }
        }
    }

    /// Whether some path from the instruction at `index` reads the local with this dense number
    /// before anything overwrites it.
    pub fn is_live(&self, index: usize, local: usize) -> bool {
        match self.locals.binary_search(&local) {
            Ok(column) => self.rows.contains(self.bit(index, column)),
            Err(_) => false,
        }
    }

    fn bit(&self, row: usize, column: usize) -> usize {
        row * self.blocks_per_row * BLOCK_BITS + column
    }

    /// The columns of those of `locals` that have one.
    fn columns(&self, locals: Range<usize>) -> Range<usize> {
        if locals.is_empty() {
            return 0..0;
        }
        let start = self.locals.partition_point(|&local| local < locals.start);
        let end = self.locals.partition_point(|&local| local < locals.end);
        start..end
    }

    /// Follows every edge backwards once. Returns whether any row changed.
    fn pass(&mut self, code: &MethodCode) -> bool {
        let mut changed = false;
        for (index, &instruction) in code.instructions.iter().enumerate().rev() {
            // Where a static constraint is broken a jump may have no target, so no jump of
            // such a method is followed.
            if instruction.flow() == Flow::Next || code.method.faults.is_none() {
                changed |= self.add_successors(code, index);
            }
            for column in self.columns(self.reads.locals_read(instruction)) {
                let was_live = self.rows.put(self.bit(index, column));
                changed |= !was_live;
            }
        }

        // A handler sees the locals before the instruction, so even what a store overwrites stays
        // live along these edges.
        for handler in code.handlers {
            for index in handler.start..handler.end {
                changed |= self.add_row(index as usize, handler.target as usize, 0..0);
            }
        }
        changed
    }

    /// Adds to an instruction's row what is live after it. Returns whether any row changed.
    fn add_successors(&mut self, code: &MethodCode, index: usize) -> bool {
        let instruction = code.instructions[index];
        let overwritten = self.columns(self.reads.locals_overwritten(instruction));
        let mut changed = false;
        for successor in code.successors(index, JsrEdges::Into) {
            changed |= self.add_row(index, successor, overwritten.clone());
        }

        let after_any_jsr = code.instructions.len();
        match instruction.flow() {
            Flow::Call => changed |= self.add_row(after_any_jsr, index + 1, 0..0),
            Flow::Ret => changed |= self.add_row(index, after_any_jsr, 0..0),
            _ => {}
        }
        changed
    }

    /// Adds the row `from`, without the columns `except`, to the row `into`. Returns whether that
    /// changed it.
    fn add_row(&mut self, into: usize, from: usize, except: Range<usize>) -> bool {
        let width = self.blocks_per_row;
        let blocks = self.rows.as_mut_slice();
        let mut changed = false;
        for block in 0..width {
            let mut added = blocks[from * width + block] & !blocks[into * width + block];
            for column in except.clone().filter(|column| column / BLOCK_BITS == block) {
                added &= !(1 << (column % BLOCK_BITS));
            }
            blocks[into * width + block] |= added;
            changed |= added != 0;
        }
        changed
    }
}
