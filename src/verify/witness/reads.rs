//! Which locals some later instruction may read.
//!
//! States that differ only in the others have the same future. Without that, n branches that each leave a different
//! temporary behind would make 2^n states.

use crate::classfile::opcode::{ASTORE, ISTORE};
use crate::fault::Checked;
use crate::flow::program::{Flow, MethodCode};
use crate::verify::semantics::context::Context;

pub struct Reads {
    words: usize,
    /// A row of bits for each instruction.
    rows: Vec<u64>,
}

impl Reads {
    pub fn of(context: &mut Context, code: &MethodCode) -> Checked<Self> {
        let count = code.instructions.len();
        let ends = code.instructions.iter().filter(|instruction| instruction.local_slots() > 0);
        let words = ends
            .map(|instruction| (usize::from(instruction.local(true)) + 1) / 64 + 1)
            .max()
            .unwrap_or(0);
        context.spend(8 * words * count)?;
        let (mut reads, mut row) = (Self { words, rows: vec![0; words * count] }, vec![0; words]);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, &instruction) in code.instructions.iter().enumerate().rev() {
                // Where a static constraint is broken a jump may have no target, and paths end at each.
                let flow = Some(instruction.flow())
                    .filter(|&flow| flow == Flow::Next || code.method.faults.is_none());
                let mut successors: Vec<_> =
                    flow.iter().flat_map(|_| code.jump_targets(instruction)).collect();
                match flow.unwrap_or(Flow::Exit) {
                    Flow::Next | Flow::Branch => successors.push(index + 1),
                    Flow::Call => successors.push(instruction.target()),
                    Flow::Ret => {
                        successors.extend(code.calls().iter().map(|&(_, jsr)| jsr as usize + 1))
                    }
                    Flow::Jump | Flow::Switch | Flow::Exit => {}
                }
                context.spend(4 + (1 + words) * (successors.len() + code.handlers.len()) / 2)?;
                row.fill(0);
                successors.into_iter().for_each(|successor| reads.add_to(&mut row, successor));
                let first = usize::from(instruction.local(true));
                for local in first..first + usize::from(instruction.local_slots()) {
                    row[local / 64] &= !(1 << (local % 64));
                    row[local / 64] |=
                        u64::from(!(ISTORE..=ASTORE).contains(&instruction.opcode)) << (local % 64);
                }
                for handler in code.handlers.iter().filter(|handler| handler.covers(index)) {
                    reads.add_to(&mut row, handler.target as usize);
                }
                let kept = &mut reads.rows[index * words..][..words];
                changed |= *kept != row;
                kept.copy_from_slice(&row);
            }
        }
        Ok(reads)
    }

    fn add_to(&self, row: &mut [u64], index: usize) {
        let others = self.rows.iter().skip(index.saturating_mul(self.words));
        row.iter_mut().zip(others).for_each(|(word, other)| *word |= other);
    }

    pub fn may_read(&self, index: usize, local: usize) -> bool {
        local / 64 < self.words
            && self.rows[index * self.words + local / 64] >> (local % 64) & 1 != 0
    }
}
