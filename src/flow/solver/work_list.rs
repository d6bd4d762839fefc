//! The nodes whose states have changed since they last ran.

const WORD_BITS: usize = u64::BITS as usize;

/// A set of nodes, which are taken in ascending order, in sweep after sweep. That is the order of
/// HotSpot's old verifier, whose verdicts can depend on it.
///
/// It is no `FixedBitSet`, which cannot search from a given bit, and cannot be made shorter without
/// freeing its memory.
#[derive(Default)]
pub struct WorkList {
    /// A bit for each node.
    words: Vec<u64>,
    /// The first node that the current sweep may still take.
    cursor: usize,
}

/// A node that was taken from the list.
pub struct TakenNode {
    pub node: usize,
    /// How many empty words the search passed over, which is its work.
    pub skipped_words: usize,
}

impl WorkList {
    #[inline]
    pub fn clear(&mut self) {
        self.words.clear();
        self.cursor = 0;
    }

    #[inline]
    pub fn insert(&mut self, node: usize) {
        let word = node / WORD_BITS;
        if self.words.len() <= word {
            self.words.resize(word + 1, 0);
        }
        self.words[word] |= 1 << (node % WORD_BITS);
    }

    /// Removes the next node of this sweep, or else the first of the next.
    #[inline]
    pub fn take(&mut self) -> Option<TakenNode> {
        let taken = self.find_next()?;
        self.words[taken.node / WORD_BITS] &= !(1 << (taken.node % WORD_BITS));
        self.cursor = taken.node + 1;
        Some(taken)
    }

    #[inline]
    fn find_next(&self) -> Option<TakenNode> {
        let lowest = |word: usize, bits: u64| word * WORD_BITS + bits.trailing_zeros() as usize;

        let current = self.cursor / WORD_BITS;
        let from_cursor = u64::MAX << (self.cursor % WORD_BITS);
        let rest_of_current = self.words.get(current).map_or(0, |bits| bits & from_cursor);
        if rest_of_current != 0 {
            return Some(TakenNode { node: lowest(current, rest_of_current), skipped_words: 0 });
        }

        let this_sweep = current + 1..self.words.len();
        // This takes in the current word again, for its bits before the cursor.
        let next_sweep = 0..self.words.len().min(current + 1);
        for (skipped_words, word) in this_sweep.chain(next_sweep).enumerate() {
            if self.words[word] != 0 {
                return Some(TakenNode { node: lowest(word, self.words[word]), skipped_words });
            }
        }
        None
    }

    /// Makes the sweep go on from another node.
    #[cfg(test)]
    pub fn move_cursor(&mut self, node: usize) {
        self.cursor = node;
    }
}
