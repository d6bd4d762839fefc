//! Lists that keep their first items and count the rest.

use std::collections::BinaryHeap;

use serde::Serialize;

/// The start of a list, and the number of items that were left out.
#[derive(Serialize)]
pub struct CutList<T> {
    pub items: Vec<T>,
    pub omitted: u64,
}

// Deriving this would demand a default of `T` too.
impl<T> Default for CutList<T> {
    fn default() -> Self {
        Self { items: Vec::new(), omitted: 0 }
    }
}

impl<T> CutList<T> {
    /// `items` are the first of a list that has `total`.
    pub fn new(items: Vec<T>, total: u64) -> Self {
        Self { omitted: total.saturating_sub(items.len() as u64), items }
    }

    pub fn total(&self) -> u64 {
        self.items.len() as u64 + self.omitted
    }

    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> CutList<U> {
        CutList { items: self.items.into_iter().map(convert).collect(), omitted: self.omitted }
    }
}

/// Keeps the smallest items of a stream. The result does not depend on the order of the stream, so
/// a report is the same however the scan's threads ordered its rows.
pub struct Smallest<T> {
    /// The greatest item is on top, ready to make way for a smaller one.
    kept: BinaryHeap<T>,
    limit: usize,
    offered: u64,
}

impl<T: Ord> Smallest<T> {
    pub fn new(limit: usize) -> Self {
        Self { kept: BinaryHeap::new(), limit, offered: 0 }
    }

    pub fn offer(&mut self, item: T) {
        self.offer_with(|_| true, || item);
    }

    /// Offers an item that is costly to make. Once the list is full, `may_precede` is asked whether
    /// the item could come before the greatest one kept. If not, the item is only counted.
    #[inline]
    pub fn offer_with(&mut self, may_precede: impl FnOnce(&T) -> bool, make: impl FnOnce() -> T) {
        self.offered += 1;
        if self.kept.len() < self.limit {
            self.kept.push(make());
        } else if self.kept.peek().is_some_and(may_precede) {
            self.kept.push(make());
            self.kept.pop();
        }
    }

    pub fn merge(&mut self, other: Self) {
        // The items that the other has kept are counted as they are offered.
        self.offered += other.offered - other.kept.len() as u64;
        for item in other.kept {
            self.offer(item);
        }
    }

    /// Returns the kept items in ascending order.
    pub fn finish(self) -> CutList<T> {
        CutList::new(self.kept.into_sorted_vec(), self.offered)
    }
}

#[cfg(test)]
mod tests {
    use super::Smallest;

    #[test]
    fn the_smallest_are_kept_and_the_rest_counted() {
        let mut smallest = Smallest::new(3);
        for item in [9, 2, 7, 8, 4] {
            smallest.offer(item);
        }
        let mut other = Smallest::new(3);
        for item in [6, 1, 5, 3] {
            other.offer_with(|&greatest| item < greatest, || item);
        }

        smallest.merge(other);
        let list = smallest.finish();
        assert_eq!(list.items, [1, 2, 3]);
        assert_eq!(list.omitted, 6);
    }
}
