//! Reading `timings` on all cores.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;
use rayon::prelude::*;

use super::figures::Performance;
use super::meter::Meter;
use super::rows::{RowAddress, TimingNumbers, TimingsPart};
use crate::parallel;
use crate::report::bounded::{CutList, Smallest};
use crate::report::source::{STAGES, ScanTables, SegmentFiles};

impl Performance {
    pub fn read(source: &ScanTables, slowest_limit: usize) -> Result<Self> {
        // Segments differ widely in size, so each is a task of its own.
        let segments: Vec<_> = source.segments().collect();
        let meters = segments
            .into_par_iter()
            .with_max_len(1)
            .map(|segment| Meters::read(source, segment, slowest_limit))
            .try_reduce(|| Meters::new(slowest_limit), |one, other| Ok(one.merge(other)))?;

        let mut strategies = Vec::new();
        for StrategyMeter { strategy, meter } in meters.strategies {
            strategies.push(meter.finish(strategy)?);
        }
        strategies.sort_by_key(|timings| source.strategy_order(&timings.strategy));

        let CutList { items: rows, omitted } = meters.slowest.finish();
        let items = parallel::try_map(rows, |row| row.address.fetch())?;
        let slowest = CutList { items, omitted };
        Ok(Self { stage_nanos: sum_stages(source), strategies, slowest })
    }
}

fn sum_stages(source: &ScanTables) -> BTreeMap<&'static str, u64> {
    let mut sums = BTreeMap::new();
    for (index, stage) in STAGES.into_iter().enumerate() {
        sums.insert(stage, source.runs.iter().map(|run| run.stage_nanos[index]).sum());
    }
    sums
}

struct StrategyMeter<'s> {
    strategy: String,
    meter: Meter<'s>,
}

/// A row whose names have not been read. The slowest is the least.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct RankedRow<'s> {
    nanos: Reverse<u64>,
    address: RowAddress<'s>,
}

/// What has been learnt from some of the rows.
struct Meters<'s> {
    /// There are so few strategies that a search beats hashing.
    strategies: Vec<StrategyMeter<'s>>,
    slowest: Smallest<RankedRow<'s>>,
}

impl<'s> Meters<'s> {
    fn new(slowest_limit: usize) -> Self {
        Self { strategies: Vec::new(), slowest: Smallest::new(slowest_limit) }
    }

    fn read(source: &ScanTables, segment: SegmentFiles<'s>, slowest_limit: usize) -> Result<Self> {
        // Reused rows may have been timed by another build on another machine.
        let fresh = segment.archives_where(&|archive| source.is_fresh(archive))?;
        if fresh.is_empty() {
            return Ok(Self::new(slowest_limit));
        }
        let reused = segment.archives_where(&|archive| !source.is_fresh(archive))?;

        let part = TimingsPart::open(segment)?;
        let read_group = |group| {
            let mut meters = Self::new(slowest_limit);
            part.read(group, &reused, |row| meters.add(&row))?;
            Ok(meters)
        };
        (0..part.groups())
            .into_par_iter()
            .with_max_len(1)
            .map(read_group)
            .try_reduce(|| Self::new(slowest_limit), |one, other| Ok(one.merge(other)))
    }

    #[inline]
    fn add(&mut self, row: &TimingNumbers<'_, 's>) {
        self.meter_of(row.strategy).add(row);
        let nanos = Reverse(row.work.nanos);
        let ranked = || RankedRow { nanos, address: row.address };
        self.slowest.offer_with(|last| nanos <= last.nanos, ranked);
    }

    #[inline]
    fn meter_of(&mut self, strategy: &str) -> &mut Meter<'s> {
        let index = match self.strategies.iter().position(|known| known.strategy == strategy) {
            Some(index) => index,
            None => {
                let meter = Meter::default();
                self.strategies.push(StrategyMeter { strategy: strategy.to_owned(), meter });
                self.strategies.len() - 1
            }
        };
        &mut self.strategies[index].meter
    }

    fn merge(mut self, other: Self) -> Self {
        for StrategyMeter { strategy, meter } in &other.strategies {
            self.meter_of(strategy).merge(meter);
        }
        self.slowest.merge(other.slowest);
        self
    }
}
