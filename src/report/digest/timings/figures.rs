//! The figures that a report gives on performance.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::report::bounded::CutList;

/// Where the time of a scan went.
#[derive(Default, Serialize)]
pub struct Performance {
    /// The time of each stage of the pipeline, summed over threads and shards.
    pub stage_nanos: BTreeMap<&'static str, u64>,
    pub strategies: Vec<StrategyTimings>,
    pub slowest: CutList<SlowCode>,
}

/// Sums over some rows of `timings`.
#[derive(Clone, Copy, Default, Serialize)]
pub struct WorkSums {
    pub rows: u64,
    pub nanos: u64,
    pub instructions: u64,
    pub transfer_steps: u64,
    pub merges: u64,
}

impl WorkSums {
    #[inline]
    pub(super) fn add(&mut self, other: Self) {
        self.rows += other.rows;
        self.nanos += other.nanos;
        self.instructions += other.instructions;
        self.transfer_steps += other.transfer_steps;
        self.merges += other.merges;
    }

    /// Returns `None` if the rows have no code.
    pub fn nanos_per_instruction(self) -> Option<f64> {
        if self.instructions == 0 {
            return None;
        }
        Some(self.nanos as f64 / self.instructions as f64)
    }

    /// Returns `None` if the rows have no code, or took no measurable time.
    pub fn million_instructions_per_second(self) -> Option<f64> {
        if self.nanos == 0 {
            return None;
        }
        Some(1e3 / self.nanos_per_instruction()?)
    }

    /// Returns `None` if the rows have no code, or are a peer's, since peers count no steps.
    pub fn steps_per_instruction(self) -> Option<f64> {
        if self.instructions == 0 || self.transfer_steps == 0 {
            return None;
        }
        Some(self.transfer_steps as f64 / self.instructions as f64)
    }
}

/// What one row of `timings` covers.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum TimedUnit {
    Class,
    Method,
}

impl TimedUnit {
    pub fn singular(self) -> &'static str {
        match self {
            Self::Class => "class",
            Self::Method => "method",
        }
    }

    pub fn plural(self) -> &'static str {
        match self {
            Self::Class => "classes",
            Self::Method => "methods",
        }
    }
}

/// What one strategy cost.
#[derive(Serialize)]
pub struct StrategyTimings {
    pub strategy: String,
    pub unit: TimedUnit,
    pub all: WorkSums,
    pub with_subroutines: WorkSums,
    pub without_subroutines: WorkSums,
    /// The sums of each row's fastest and slowest repetition, or `None` if there was only one.
    pub spread_nanos: Option<[u64; 2]>,
    pub phase_nanos: PhaseNanos,
    /// Rows without code are left out.
    pub percentile_nanos: Percentiles,
    pub by_size: Vec<SizeRange>,
}

impl StrategyTimings {
    /// The strategy's name, with a warning if it was not timed in the unit of the others.
    pub fn label_among(&self, common_unit: TimedUnit) -> String {
        if self.unit == common_unit {
            self.strategy.clone()
        } else {
            format!("{} (whole classes)", self.strategy)
        }
    }
}

/// The time that a strategy spent in each of its phases. A phase that it lacks has zero.
#[derive(Clone, Copy, Default, Serialize)]
pub struct PhaseNanos {
    pub frame_check: u64,
    pub translation: u64,
    pub structure: u64,
    pub dataflow: u64,
}

impl PhaseNanos {
    /// What readers call the items of [`Self::in_order`].
    pub const NAMES: [&str; 4] = ["Frame check", "Translation", "Structure", "Dataflow"];

    pub fn in_order(self) -> [u64; 4] {
        [self.frame_check, self.translation, self.structure, self.dataflow]
    }

    #[inline]
    pub(super) fn add(&mut self, other: Self) {
        self.frame_check += other.frame_check;
        self.translation += other.translation;
        self.structure += other.structure;
        self.dataflow += other.dataflow;
    }
}

/// Percentiles of the rows' times. Only `max` is exact.
#[derive(Serialize)]
pub struct Percentiles {
    pub p50: u64,
    pub p90: u64,
    pub p99: u64,
    pub p999: u64,
    pub max: u64,
}

/// The rows that have at least `from_instructions`, and fewer than twice as many.
#[derive(Serialize)]
pub struct SizeRange {
    pub from_instructions: u64,
    pub rows: u64,
    pub median_instructions: u64,
    pub median_nanos: u64,
}

/// One of the slowest rows of `timings`.
#[derive(Serialize)]
pub struct SlowCode {
    pub nanos: u64,
    pub archive: String,
    pub entry: String,
    pub method: Option<String>,
    pub strategy: String,
    pub instructions: u64,
    pub transfer_steps: u64,
}
