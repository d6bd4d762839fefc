//! What each strategy cost, from the rows that this report's own run measured.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;
use rayon::prelude::*;
use serde::Serialize;

use super::timing_rows::{Address, Numbers, Part};
use crate::report::bounded::{Cut, Histogram, Least, add_each};
use crate::report::source::{STAGES, Segment, Source};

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

#[derive(Serialize)]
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
struct Meter<'s> {
    /// Without subroutines, and with.
    work: [Work; 2],
    phase_nanos: [u64; 4],
    extreme_nanos: [u64; 2],
    /// Of the rows with code.
    longest: Option<(u64, Address<'s>)>,
    /// By the logarithm of the instructions.
    sizes: Vec<Size>,
}

impl<'s> Meter<'s> {
    #[inline]
    fn add(&mut self, row: &Numbers<'_, 's>) {
        let Work { nanos, instructions, .. } = row.work;
        self.work[usize::from(row.subroutines)].absorb(row.work);
        add_each(&mut self.phase_nanos, &row.phase_nanos);
        add_each(&mut self.extreme_nanos, &row.extreme_nanos);
        let Some(place) = instructions.checked_ilog2() else { return };
        if self.longest.is_none_or(|(longest, _)| nanos > longest) {
            self.longest = Some((nanos, row.address));
        }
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
        self.work.iter_mut().zip(other.work).for_each(|(own, others)| own.absorb(others));
        add_each(&mut self.phase_nanos, &other.phase_nanos);
        add_each(&mut self.extreme_nanos, &other.extreme_nanos);
        self.longest = self.longest.max(other.longest);
        for (place, others) in other.sizes.iter().enumerate() {
            let own = self.size(place);
            own.rows += others.rows;
            own.instructions.absorb(&others.instructions);
            own.nanos.absorb(&others.nanos);
        }
    }

    fn finish(self, strategy: String) -> Result<Timed> {
        // Even with `--detail method`, some outside verifiers are timed on whole classes.
        let longest = self.longest.map(|(_, address)| address.fetch()).transpose()?;
        let (max, by_method) = longest.map_or((0, false), |row| (row.nanos, row.method.is_some()));
        let [without_subroutines, with_subroutines] = self.work;
        let ([frame_check, translation, structure, dataflow], [fastest, slowest]) =
            (self.phase_nanos, self.extreme_nanos);
        let (mut all, mut times) = (without_subroutines, Histogram::default());
        all.absorb(with_subroutines);
        self.sizes.iter().for_each(|size| times.absorb(&size.nanos));
        let [p50, p90, p99, p999] =
            [0.5, 0.9, 0.99, 0.999].map(|fraction| times.quantile(fraction).min(max));
        let class = |(place, size): (usize, &Size)| SizeClass {
            from_instructions: 1 << place,
            rows: size.rows,
            median_instructions: size.instructions.quantile(0.5),
            median_nanos: size.nanos.quantile(0.5),
        };
        Ok(Timed {
            strategy,
            unit: if by_method { "method" } else { "class" },
            all,
            with_subroutines,
            without_subroutines,
            spread_nanos: (fastest != slowest).then_some([fastest, slowest]),
            phase_nanos: Phases { frame_check, translation, structure, dataflow },
            percentile_nanos: Percentiles { p50, p90, p99, p999, max },
            by_size: self
                .sizes
                .iter()
                .enumerate()
                .map(class)
                .filter(|class| class.rows > 0)
                .collect(),
        })
    }
}

struct Meters<'s> {
    /// So few that a search beats hashing.
    strategies: Vec<(String, Meter<'s>)>,
    slowest: Least<(Reverse<u64>, Address<'s>)>,
}

impl<'s> Meters<'s> {
    fn new(slowest: usize) -> Self {
        Self { strategies: Vec::new(), slowest: Least::new(slowest) }
    }

    #[inline]
    fn of(&mut self, strategy: &str) -> &mut Meter<'s> {
        let place =
            self.strategies.iter().position(|(name, _)| name == strategy).unwrap_or_else(|| {
                self.strategies.push((strategy.to_owned(), Meter::default()));
                self.strategies.len() - 1
            });
        &mut self.strategies[place].1
    }

    fn read(source: &Source, segment: Segment<'s>, slowest: usize) -> Result<Self> {
        if segment.archives_where(|archive| source.is_fresh(archive))?.is_empty() {
            return Ok(Self::new(slowest));
        }
        let (part, stale) =
            (Part::open(segment)?, segment.archives_where(|archive| !source.is_fresh(archive))?);
        let read = |group| {
            let mut meters = Self::new(slowest);
            part.read(group, &stale, |row| {
                meters.of(row.strategy).add(&row);
                let time = Reverse(row.work.nanos);
                meters.slowest.offer_with(|last| time <= last.0, || (time, row.address));
            })?;
            Ok(meters)
        };
        (0..part.groups())
            .into_par_iter()
            .with_max_len(1)
            .map(read)
            .try_reduce(|| Self::new(slowest), Self::join)
    }

    fn join(mut self, other: Self) -> Result<Self> {
        other.strategies.into_iter().for_each(|(strategy, meter)| self.of(&strategy).absorb(meter));
        self.slowest.absorb(other.slowest);
        Ok(self)
    }
}

pub fn read(source: &Source, slowest: usize) -> Result<Performance> {
    let segments = source.segments().collect::<Vec<_>>().into_par_iter().with_max_len(1);
    let meters = segments.map(|segment| Meters::read(source, segment, slowest));
    let meters = meters.try_reduce(|| Meters::new(slowest), Meters::join)?;
    let strategies = meters.strategies.into_iter().map(|(name, meter)| meter.finish(name));
    let mut strategies = strategies.collect::<Result<Vec<_>>>()?;
    strategies
        .sort_by_cached_key(|timed| (source.place_of(&timed.strategy), timed.strategy.clone()));
    let Cut { items, omitted } = meters.slowest.finish();
    let items = items.into_par_iter().map(|(_, address)| address.fetch()).collect::<Result<_>>()?;
    let stage = |(place, name)| {
        (name, source.runs.iter().map(|run| -> u64 { run.stage_nanos[place] }).sum())
    };
    Ok(Performance {
        stage_nanos: STAGES.into_iter().enumerate().map(stage).collect(),
        strategies,
        slowest: Cut { items, omitted },
    })
}
