//! Approximate quantiles.
//!
//! Values are counted by their leading seven bits, like the mantissa of a small floating-point
//! number. Each value below 128 has its own bucket, and each later power of two has 64 buckets.

/// The bits that are kept after a value's leading one.
const FRACTION_BITS: u32 = 6;

/// Counts values so that any quantile is within 1% of the true one.
#[derive(Default)]
pub struct Histogram {
    counts: Vec<u64>,
}

impl Histogram {
    #[inline]
    pub fn add(&mut self, value: u64) {
        let bucket = bucket_of(value);
        if bucket >= self.counts.len() {
            self.counts.resize(bucket + 1, 0);
        }
        self.counts[bucket] += 1;
    }

    pub fn merge(&mut self, other: &Self) {
        if self.counts.len() < other.counts.len() {
            self.counts.resize(other.counts.len(), 0);
        }
        for (count, other_count) in self.counts.iter_mut().zip(&other.counts) {
            *count += other_count;
        }
    }

    /// Returns the middle of the bucket that holds the value of nearest rank, or 0 without values.
    pub fn quantile(&self, fraction: f64) -> u64 {
        let total: u64 = self.counts.iter().sum();
        let rank = ((total as f64 * fraction).ceil() as u64).max(1);

        let mut seen = 0;
        for (bucket, count) in self.counts.iter().enumerate() {
            seen += count;
            if seen >= rank {
                return middle_of(bucket as u64);
            }
        }
        0
    }
}

#[inline]
fn bucket_of(value: u64) -> usize {
    let dropped_bits = value.max(1).ilog2().saturating_sub(FRACTION_BITS);
    let leading_bits = value >> dropped_bits;
    ((dropped_bits as usize) << FRACTION_BITS) + leading_bits as usize
}

fn middle_of(bucket: u64) -> u64 {
    // The leading one of the value has added one to the bucket's upper part.
    let dropped_bits = (bucket >> FRACTION_BITS).saturating_sub(1);
    let leading_bits = bucket - (dropped_bits << FRACTION_BITS);
    let width = 1 << dropped_bits;
    leading_bits * width + width / 2
}

#[cfg(test)]
mod tests {
    use super::Histogram;

    #[test]
    fn quantiles_are_within_a_hundredth() {
        let mut random = fastrand::Rng::with_seed(1);
        for bits in 1..=64 {
            let mut values = Vec::new();
            let mut histogram = Histogram::default();
            let mut other = Histogram::default();
            for _ in 0..1000 {
                let value = random.u64(..) >> random.u32(64 - bits..64);
                let half = if random.bool() { &mut histogram } else { &mut other };
                half.add(value);
                values.push(value);
            }
            histogram.merge(&other);
            values.sort_unstable();

            for (fraction, index) in [(0.0, 0), (0.5, 499), (0.99, 989), (1.0, 999)] {
                let exact = values[index];
                let error = histogram.quantile(fraction).abs_diff(exact);
                assert!(error <= exact / 100, "{fraction} of {bits} bits");
            }
        }
    }
}
