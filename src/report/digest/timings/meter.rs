//! The running sums and histograms of one strategy's rows.

use anyhow::Result;

use super::figures::{Percentiles, PhaseNanos, SizeRange, StrategyTimings, TimedUnit, WorkSums};
use super::rows::{RowAddress, TimingNumbers};
use crate::report::bounded::Histogram;

/// A row of `timings` whose names have not been read. The order is by time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct TimedRow<'s> {
    nanos: u64,
    address: RowAddress<'s>,
}

/// The rows of one size range.
#[derive(Default)]
struct SizeMeter {
    rows: u64,
    instructions: Histogram,
    nanos: Histogram,
}

/// Adds up one strategy's rows, in memory that does not grow with their number.
#[derive(Default)]
pub struct Meter<'s> {
    with_subroutines: WorkSums,
    without_subroutines: WorkSums,
    phase_nanos: PhaseNanos,
    /// The sum of each row's fastest repetition.
    min_nanos: u64,
    /// The sum of each row's slowest repetition.
    max_nanos: u64,
    slowest_with_code: Option<TimedRow<'s>>,
    /// The index is the binary logarithm of a row's instructions.
    sizes: Vec<SizeMeter>,
}

impl<'s> Meter<'s> {
    #[inline]
    pub fn add(&mut self, row: &TimingNumbers<'_, 's>) {
        if row.subroutines {
            self.with_subroutines.add(row.work);
        } else {
            self.without_subroutines.add(row.work);
        }
        self.phase_nanos.add(row.phase_nanos);
        self.min_nanos += row.min_nanos;
        self.max_nanos += row.max_nanos;

        // Classes without code would pull every percentile towards zero.
        let WorkSums { nanos, instructions, .. } = row.work;
        if instructions == 0 {
            return;
        }
        if self.slowest_with_code.is_none_or(|slowest| nanos > slowest.nanos) {
            self.slowest_with_code = Some(TimedRow { nanos, address: row.address });
        }
        let size = self.size_meter(instructions.ilog2() as usize);
        size.rows += 1;
        size.instructions.add(instructions);
        size.nanos.add(nanos);
    }

    #[inline]
    fn size_meter(&mut self, index: usize) -> &mut SizeMeter {
        if index >= self.sizes.len() {
            self.sizes.resize_with(index + 1, SizeMeter::default);
        }
        &mut self.sizes[index]
    }

    pub fn merge(&mut self, other: &Self) {
        self.with_subroutines.add(other.with_subroutines);
        self.without_subroutines.add(other.without_subroutines);
        self.phase_nanos.add(other.phase_nanos);
        self.min_nanos += other.min_nanos;
        self.max_nanos += other.max_nanos;
        self.slowest_with_code = self.slowest_with_code.max(other.slowest_with_code);

        for (index, other_size) in other.sizes.iter().enumerate() {
            let size = self.size_meter(index);
            size.rows += other_size.rows;
            size.instructions.merge(&other_size.instructions);
            size.nanos.merge(&other_size.nanos);
        }
    }

    pub fn finish(self, strategy: String) -> Result<StrategyTimings> {
        // Even with `--detail method` some peers are timed on whole classes, so only one of the
        // strategy's own rows can tell its unit.
        let mut unit = TimedUnit::Class;
        if let Some(row) = self.slowest_with_code
            && row.address.fetch()?.method.is_some()
        {
            unit = TimedUnit::Method;
        }

        let mut all = self.without_subroutines;
        all.add(self.with_subroutines);

        let has_spread = self.min_nanos != self.max_nanos;
        Ok(StrategyTimings {
            strategy,
            unit,
            all,
            with_subroutines: self.with_subroutines,
            without_subroutines: self.without_subroutines,
            spread_nanos: if has_spread { Some([self.min_nanos, self.max_nanos]) } else { None },
            phase_nanos: self.phase_nanos,
            percentile_nanos: self.percentiles(),
            by_size: self.size_ranges(),
        })
    }

    fn percentiles(&self) -> Percentiles {
        let mut times = Histogram::default();
        for size in &self.sizes {
            times.merge(&size.nanos);
        }

        // The middle of a histogram's bucket may lie above the greatest value in it.
        let max = self.slowest_with_code.map_or(0, |slowest| slowest.nanos);
        let quantile = |fraction| times.quantile(fraction).min(max);
        Percentiles {
            p50: quantile(0.5),
            p90: quantile(0.9),
            p99: quantile(0.99),
            p999: quantile(0.999),
            max,
        }
    }

    fn size_ranges(&self) -> Vec<SizeRange> {
        let mut ranges = Vec::new();
        for (index, size) in self.sizes.iter().enumerate() {
            if size.rows > 0 {
                ranges.push(SizeRange {
                    from_instructions: 1 << index,
                    rows: size.rows,
                    median_instructions: size.instructions.quantile(0.5),
                    median_nanos: size.nanos.quantile(0.5),
                });
            }
        }
        ranges
    }
}
