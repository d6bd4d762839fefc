//! Seeded random choices.

use fastrand::Rng;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// An independent stream for each number, so that threads need not share one.
pub fn random_stream(seed: u64, number: u64) -> Rng {
    Rng::with_seed(xxh3_64_with_seed(&number.to_le_bytes(), seed))
}

/// The two kinds of draw that a hunt makes most.
pub trait Draw {
    /// Is true once in this many times, on average.
    fn one_in(&mut self, times: u8) -> bool;

    /// One of the options, of which there is at least one. Listing one twice doubles its chance.
    fn pick<T: Clone>(&mut self, options: &[T]) -> T;
}

impl Draw for Rng {
    fn one_in(&mut self, times: u8) -> bool {
        self.u8(..times) == 0
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.usize(..options.len())].clone()
    }
}
