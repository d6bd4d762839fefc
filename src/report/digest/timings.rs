//! What each strategy cost, from the rows that this report's own run measured.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;
use rayon::prelude::*;
use serde::Serialize;

use crate::report::bounded::{Cut, Histogram, Least, clipped};
use crate::report::source::{STAGES, Segment, Source};
use crate::tables::{Table, TimingRow};

#[derive(Serialize)]
pub struct Performance {
    /// Summed over threads and shards.
    pub stage_nanos: BTreeMap<&'static str, u64>,
    pub strategies: Vec<Timed>,
    pub slowest: Cut<Slow>,
}

/// Sums over some rows.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Work {
    pub rows: u64,
    pub nanos: u64,
    pub instructions: u64,
    pub transfer_steps: u64,
    pub merges: u64,
}

impl Work {
    #[inline]
    fn absorb(&mut self, other: Self) {
        self.rows += other.rows;
        self.nanos += other.nanos;
        self.instructions += other.instructions;
        self.transfer_steps += other.transfer_steps;
        self.merges += other.merges;
    }

    /// `None` where there was no code.
    pub fn per_instruction(self, amount: u64) -> Option<f64> {
        (self.instructions > 0).then(|| amount as f64 / self.instructions as f64)
    }

    pub fn pace(self) -> Option<f64> {
        self.per_instruction(self.nanos)
    }
}

#[derive(Serialize)]
pub struct Timed {
    pub strategy: String,
    /// What a row is: `class` or `method`.
    pub unit: &'static str,
    pub all: Work,
    pub with_subroutines: Work,
    pub without_subroutines: Work,
    /// The sums of each row's fastest and slowest repetition; null if there was only one.
    pub spread_nanos: Option<[u64; 2]>,
    pub phase_nanos: Phases,
    /// Of rows with code.
    pub percentile_nanos: Percentiles,
    pub by_size: Vec<SizeClass>,
}

#[derive(Serialize)]
pub struct Phases {
    pub frame_check: u64,
    pub translation: u64,
    pub structure: u64,
    pub dataflow: u64,
}

#[derive(Serialize)]
pub struct Percentiles {
    pub p50: u64,
    pub p90: u64,
    pub p99: u64,
    pub p999: u64,
    pub max: u64,
}

/// The rows with at least `from_instructions`, and fewer than twice as many.
#[derive(Serialize)]
pub struct SizeClass {
    pub from_instructions: u64,
    pub rows: u64,
    pub median_instructions: u64,
    pub median_nanos: u64,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Slow {
    pub nanos: u64,
    pub archive: String,
    pub entry: String,
    pub method: Option<String>,
    pub strategy: String,
    pub instructions: u64,
    pub transfer_steps: u64,
}

#[derive(Default)]
struct Size {
    rows: u64,
    instructions: Histogram,
    nanos: Histogram,
}

#[derive(Default)]
struct Meter {
    by_method: bool,
    /// Without subroutines, and with.
    work: [Work; 2],
    /// The four phases, then the fastest and the slowest repetitions.
    sums: [u64; 6],
    longest: u64,
    /// By the logarithm of the instructions.
    sizes: Vec<Size>,
}

impl Meter {
    #[inline]
    fn add(&mut self, row: &TimingRow) {
        let TimingRow { nanos, instructions, transfer_steps, merges, .. } = *row;
        self.by_method |= row.method.is_some();
        self.work[usize::from(row.subroutines)].absorb(Work { rows: 1, nanos, instructions, transfer_steps, merges });
        let phases = [row.frame_check_nanos, row.translation_nanos, row.structure_nanos, row.dataflow_nanos];
        let extremes = [row.min_nanos, row.max_nanos].map(|extreme| extreme.unwrap_or(nanos));
        let amounts = phases.map(Option::unwrap_or_default).into_iter().chain(extremes);
        self.sums.iter_mut().zip(amounts).for_each(|(sum, amount)| *sum += amount);
        let Some(place) = instructions.checked_ilog2() else { return };
        self.longest = self.longest.max(nanos);
        let size = self.size(place as usize);
        size.rows += 1;
        size.instructions.add(instructions);
        size.nanos.add(nanos);
    }

    #[inline]
    fn size(&mut self, place: usize) -> &mut Size {
        if place >= self.sizes.len() {
            self.sizes.resize_with(place + 1, Size::default);
        }
        &mut self.sizes[place]
    }

    fn absorb(&mut self, other: Self) {
        self.by_method |= other.by_method;
        self.work.iter_mut().zip(other.work).for_each(|(own, others)| own.absorb(others));
        self.sums.iter_mut().zip(other.sums).for_each(|(own, others)| *own += others);
        self.longest = self.longest.max(other.longest);
        for (place, others) in other.sizes.iter().enumerate() {
            let own = self.size(place);
            own.rows += others.rows;
            own.instructions.absorb(&others.instructions);
            own.nanos.absorb(&others.nanos);
        }
    }

    fn finish(self, strategy: String) -> Timed {
        let [without_subroutines, with_subroutines] = self.work;
        let [frame_check, translation, structure, dataflow, fastest, slowest] = self.sums;
        let (mut all, mut times) = (without_subroutines, Histogram::default());
        all.absorb(with_subroutines);
        self.sizes.iter().for_each(|size| times.absorb(&size.nanos));
        let [p50, p90, p99, p999] = [0.5, 0.9, 0.99, 0.999].map(|fraction| times.quantile(fraction).min(self.longest));
        let class = |(place, size): (usize, &Size)| SizeClass {
            from_instructions: 1 << place,
            rows: size.rows,
            median_instructions: size.instructions.quantile(0.5),
            median_nanos: size.nanos.quantile(0.5),
        };
        Timed {
            strategy,
            unit: if self.by_method { "method" } else { "class" },
            all,
            with_subroutines,
            without_subroutines,
            spread_nanos: (fastest != slowest).then_some([fastest, slowest]),
            phase_nanos: Phases { frame_check, translation, structure, dataflow },
            percentile_nanos: Percentiles { p50, p90, p99, p999, max: self.longest },
            by_size: self.sizes.iter().enumerate().map(class).filter(|class| class.rows > 0).collect(),
        }
    }
}

struct Meters {
    /// So few that a search beats hashing.
    strategies: Vec<(String, Meter)>,
    slowest: Least<Reverse<Slow>>,
}

impl Meters {
    fn new(slowest: usize) -> Self {
        Self { strategies: Vec::new(), slowest: Least::new(slowest) }
    }

    #[inline]
    fn of(&mut self, strategy: &str) -> &mut Meter {
        let place = self.strategies.iter().position(|(name, _)| name == strategy).unwrap_or_else(|| {
            self.strategies.push((strategy.to_owned(), Meter::default()));
            self.strategies.len() - 1
        });
        &mut self.strategies[place].1
    }

    fn read(mut self, source: &Source, segment: Segment) -> Result<Self> {
        let fresh = segment.archives_where(|archive| source.is_fresh(archive))?;
        if fresh.is_empty() {
            return Ok(self);
        }
        let stale = segment.archives_where(|archive| !source.is_fresh(archive))?;
        TimingRow::read(&segment.part(Table::Timings), |row| {
            if !stale.is_empty() && stale.contains(row.archive) {
                return Ok(());
            }
            self.of(row.strategy).add(&row);
            let slow = || Slow {
                nanos: row.nanos,
                archive: clipped(row.archive),
                entry: clipped(row.entry),
                method: row.method.map(clipped),
                strategy: row.strategy.to_owned(),
                instructions: row.instructions,
                transfer_steps: row.transfer_steps,
            };
            self.slowest.offer_with(|last| row.nanos >= last.0.nanos, || Reverse(slow()));
            Ok(())
        })?;
        Ok(self)
    }

    fn join(mut self, other: Self) -> Self {
        other.strategies.into_iter().for_each(|(strategy, meter)| self.of(&strategy).absorb(meter));
        self.slowest.absorb(other.slowest);
        self
    }
}

pub fn read(source: &Source, slowest: usize) -> Result<Performance> {
    let segments = source.segments().collect::<Vec<_>>().into_par_iter().with_max_len(1);
    let meters = segments
        .map(|segment| Meters::new(slowest).read(source, segment))
        .try_reduce(|| Meters::new(slowest), |one, other| Ok(one.join(other)))?;
    let mut strategies: Vec<_> = meters.strategies.into_iter().map(|(name, meter)| meter.finish(name)).collect();
    strategies.sort_by_cached_key(|timed| (source.place_of(&timed.strategy), timed.strategy.clone()));
    let stage = |(place, name)| (name, source.runs.iter().map(|run| -> u64 { run.stage_nanos[place] }).sum());
    Ok(Performance {
        stage_nanos: STAGES.into_iter().enumerate().map(stage).collect(),
        strategies,
        slowest: meters.slowest.finish().map(|slow| slow.0),
    })
}
