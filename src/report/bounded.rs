//! Summaries whose size does not follow the number of rows.

use std::collections::BinaryHeap;

use serde::Serialize;

/// A name can be 64 KiB long.
const LONGEST_TEXT: usize = 1000;

/// The text, or its start and an ellipsis.
pub fn clipped(text: &str) -> String {
    crate::text::cut_short(text, LONGEST_TEXT, "…")
}

/// The start of a list.
#[derive(Serialize)]
pub struct Cut<T> {
    pub items: Vec<T>,
    pub omitted: u64,
}

impl<T> Default for Cut<T> {
    fn default() -> Self {
        Self { items: Vec::new(), omitted: 0 }
    }
}

impl<T> Cut<T> {
    /// The first items of a list of `total`.
    pub fn of(items: Vec<T>, total: u64) -> Self {
        Self { omitted: total.saturating_sub(items.len() as u64), items }
    }

    pub fn total(&self) -> u64 {
        self.items.len() as u64 + self.omitted
    }

    pub fn map<U>(self, change: impl FnMut(T) -> U) -> Cut<U> {
        Cut { items: self.items.into_iter().map(change).collect(), omitted: self.omitted }
    }
}

/// The least items of a stream, whatever its order.
pub struct Least<T> {
    kept: BinaryHeap<T>,
    limit: usize,
    offered: u64,
}

impl<T: Ord> Least<T> {
    pub fn new(limit: usize) -> Self {
        Self { kept: BinaryHeap::new(), limit, offered: 0 }
    }

    pub fn offer(&mut self, item: T) {
        self.offer_with(|_| true, || item);
    }

    /// Does not make an item that cannot come before the last one kept.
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

    pub fn absorb(&mut self, other: Self) {
        self.offered += other.offered - other.kept.len() as u64;
        other.kept.into_iter().for_each(|item| self.offer(item));
    }

    pub fn finish(self) -> Cut<T> {
        Cut::of(self.kept.into_sorted_vec(), self.offered)
    }
}

/// Splits a budget so that small claims are met whole, and the others get equal parts.
pub fn share_out(claims: &[u64], mut budget: u64) -> Vec<u64> {
    let mut order: Vec<_> = (0..claims.len()).collect();
    order.sort_by_key(|&number| claims[number]);
    let mut shares = vec![0; claims.len()];
    for (served, &number) in order.iter().enumerate() {
        shares[number] = claims[number].min(budget.div_ceil((claims.len() - served) as u64));
        budget -= shares[number];
    }
    shares
}

#[inline]
pub fn add_each(sums: &mut [u64], amounts: &[u64]) {
    sums.iter_mut().zip(amounts).for_each(|(sum, amount)| *sum += amount);
}

/// Counts values by their leading seven bits, so a quantile is within 1% of the true one.
#[derive(Default)]
pub struct Histogram {
    counts: Vec<u64>,
}

impl Histogram {
    const FRACTION_BITS: u32 = 6;

    #[inline]
    pub fn add(&mut self, value: u64) {
        let shift = (value | 1).ilog2().saturating_sub(Self::FRACTION_BITS);
        let bucket = ((shift as usize) << Self::FRACTION_BITS) + (value >> shift) as usize;
        if bucket >= self.counts.len() {
            self.counts.resize(bucket + 1, 0);
        }
        self.counts[bucket] += 1;
    }

    pub fn absorb(&mut self, other: &Self) {
        self.counts.resize(self.counts.len().max(other.counts.len()), 0);
        add_each(&mut self.counts, &other.counts);
    }

    /// By nearest rank: the middle of the bucket that holds it.
    pub fn quantile(&self, fraction: f64) -> u64 {
        let rank = ((self.counts.iter().sum::<u64>() as f64 * fraction).ceil() as u64).max(1);
        let mut seen = 0;
        let reaches = |count: &u64| {
            seen += count;
            seen >= rank
        };
        let bucket = self.counts.iter().position(reaches).unwrap_or(0) as u64;
        let shift = (bucket >> Self::FRACTION_BITS).saturating_sub(1);
        ((bucket - (shift << Self::FRACTION_BITS)) << shift) + (1 << shift >> 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_within_a_hundredth() {
        let mut random = fastrand::Rng::with_seed(1);
        for bits in 1..=64 {
            let mut values: Vec<_> =
                (0..1000).map(|_| random.u64(..) >> random.u32(64 - bits..64)).collect();
            let mut halves = [Histogram::default(), Histogram::default()];
            values.iter().for_each(|&value| halves[usize::from(random.bool())].add(value));
            let [mut whole, other] = halves;
            whole.absorb(&other);
            values.sort_unstable();
            for (fraction, exact) in
                [(0.0, values[0]), (0.5, values[499]), (0.99, values[989]), (1.0, values[999])]
            {
                assert!(
                    whole.quantile(fraction).abs_diff(exact) <= exact / 100,
                    "{fraction} of {bits} bits"
                );
            }
        }
    }

    #[test]
    fn the_least_are_kept_and_the_rest_counted() {
        let (mut one, mut other) = (Least::new(3), Least::new(3));
        [9, 2, 7, 8, 4].into_iter().for_each(|item| one.offer(item));
        [6, 1, 5, 3].into_iter().for_each(|item| other.offer_with(|&last| item < last, || item));
        one.absorb(other);
        let Cut { items, omitted } = one.finish();
        assert_eq!((items, omitted), (vec![1, 2, 3], 6));
    }

    #[test]
    fn a_budget_goes_first_to_small_claims() {
        assert_eq!(share_out(&[100, 1, 50, 2], 13), [5, 1, 5, 2]);
        assert_eq!(share_out(&[3, 1], 13), [3, 1]);
        assert_eq!(share_out(&[4, 4, 4], 2), [1, 1, 0]);
    }
}
