//! The frames that inference keeps, and which of them are still to be looked at.
//!
//! A node is a place that has a frame: an instruction, or for `kildall` one of an instruction's variants.

use crate::flow::types::Type;
use crate::verify::semantics::calls::Calls;
use crate::verify::semantics::frame::Frame;

/// A merge can only shorten the locals, so a frame stays where it was first put.
#[derive(Clone, Copy)]
pub struct Kept {
    start: u32,
    pub locals: u32,
    pub stack: u16,
    pub this: u8,
    /// An index into the records; none if no subroutine is active.
    record: Option<u32>,
}

#[derive(Default)]
pub struct States {
    kept: Vec<Option<Kept>>,
    /// Each frame's stack, then its locals.
    slots: Vec<Type>,
    records: Vec<Calls>,
    record_bytes: usize,
    pending: Vec<u64>,
    /// The next node that the current pass over the nodes may take.
    cursor: usize,
}

/// A kept frame, open for merging.
pub struct KeptMut<'s> {
    pub header: &'s mut Kept,
    pub stack: &'s mut [Type],
    pub locals: &'s mut [Type],
    pub calls: Option<&'s mut Calls>,
}

impl States {
    #[inline]
    pub fn clear(&mut self) {
        self.kept.clear();
        self.slots.clear();
        self.records.clear();
        self.record_bytes = 0;
        self.pending.clear();
        self.cursor = 0;
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.kept.is_empty()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.kept[..]) + size_of_val(&self.slots[..]) + self.record_bytes
    }

    #[inline]
    fn header(&self, node: usize) -> Option<Kept> {
        *self.kept.get(node)?
    }

    #[inline]
    pub fn get_mut(&mut self, node: usize) -> Option<KeptMut<'_>> {
        let header = self.kept.get_mut(node)?.as_mut()?;
        let (stack, rest) = self.slots[header.start as usize..].split_at_mut(header.stack.into());
        let locals = &mut rest[..header.locals as usize];
        Some(KeptMut {
            stack,
            locals,
            calls: header.record.map(|record| &mut self.records[record as usize]),
            header,
        })
    }

    /// `None` if the node has not been reached.
    pub fn locals(&self, node: usize) -> Option<&[Type]> {
        let header = self.header(node)?;
        Some(
            &self.slots[header.start as usize + usize::from(header.stack)..]
                [..header.locals as usize],
        )
    }

    pub fn calls(&self, node: usize) -> Option<&Calls> {
        Some(&self.records[self.header(node)?.record? as usize])
    }

    pub fn active_subroutines(&self, node: usize) -> &[u32] {
        self.calls(node).map_or(&[], |calls| &calls.active)
    }

    #[inline]
    pub fn insert(&mut self, node: usize, frame: &Frame, stack: &[Type]) {
        if self.kept.len() <= node {
            self.kept.resize(node + 1, None);
        }
        let record = (!frame.calls.active.is_empty()).then(|| {
            self.record_bytes += size_of::<Calls>() + 4 * frame.calls.size();
            self.records.push(frame.calls.clone());
            self.records.len() as u32 - 1
        });
        let start = self.slots.len() as u32;
        self.kept[node] = Some(Kept {
            start,
            locals: frame.locals.len() as u32,
            stack: stack.len() as u16,
            this: frame.this,
            record,
        });
        self.slots.extend_from_slice(stack);
        self.slots.extend_from_slice(&frame.locals);
    }

    #[inline]
    pub fn load(&mut self, node: usize, frame: &mut Frame) {
        let Some(kept) = self.get_mut(node) else { return };
        frame.stack.clear();
        frame.stack.extend_from_slice(kept.stack);
        frame.locals.clear();
        frame.locals.extend_from_slice(kept.locals);
        frame.this = kept.header.this;
        match kept.calls {
            Some(calls) => frame.calls.copy_from(calls),
            None => frame.calls.clear(),
        }
    }

    #[inline]
    pub fn schedule(&mut self, node: usize) {
        if self.pending.len() <= node / 64 {
            self.pending.resize(node / 64 + 1, 0);
        }
        self.pending[node / 64] |= 1 << (node % 64);
    }

    /// Passes over the nodes in ascending order, again and again, as HotSpot's old verifier does.
    /// Also returns the work of searching.
    #[inline]
    pub fn next_pending(&mut self) -> Option<(usize, usize)> {
        let first = self.cursor / 64;
        let rest_of_word =
            self.pending.get(first).map_or(0, |word| word & u64::MAX << (self.cursor % 64));
        let (word, bits, work) = if rest_of_word != 0 {
            (first, rest_of_word, 0)
        } else {
            let order = (first + 1..self.pending.len()).chain(0..self.pending.len().min(first + 1));
            order
                .enumerate()
                .map(|(work, word)| (word, self.pending[word], work))
                .find(|found| found.1 != 0)?
        };
        let node = 64 * word + bits.trailing_zeros() as usize;
        self.pending[word] &= !(1 << (node % 64));
        self.cursor = node + 1;
        Some((node, work))
    }

    #[cfg(test)]
    pub fn jump_anywhere(&mut self, random: &mut fastrand::Rng) {
        self.cursor = random.usize(..=self.kept.len());
    }
}
