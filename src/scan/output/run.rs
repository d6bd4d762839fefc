//! The row of the `runs` table: what ran where, and where its time went.

use std::env::consts::{ARCH, OS};
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use chrono::{DateTime, Utc};

use super::summary::Summary;
use crate::archive::label_of;
use crate::error::{ErrorKind, Tag};
use crate::scan::input::inputs::root_of;
use crate::scan::options::{BUILD, ScanOptions};
use crate::tables::{
    FORMAT_VERSION, InputRoot, OutputFolder, RowBuffer, RunRow, Shard, Table, TableWriter,
    Timestamp,
};
use crate::verifier::environment::Environment;
use crate::verify::ClassOutcome;

/// The time spent in each stage of a scan, summed over the threads.
#[derive(Default)]
pub struct StageTimes {
    pub open: Duration,
    pub hash: Duration,
    pub inflate: Duration,
    pub decode: Duration,
    pub verify: Duration,
    pub write: Duration,
}

impl StageTimes {
    /// Adds the times that the verifier has measured for a class.
    #[inline]
    pub fn add_class(&mut self, outcome: &ClassOutcome) {
        let verify_nanos = outcome.outcomes.iter().map(|strategy| strategy.nanos).sum();
        self.decode += Duration::from_nanos(outcome.header.decode_nanos);
        self.verify += Duration::from_nanos(verify_nanos);
    }

    pub fn absorb(&mut self, other: &Self) {
        self.open += other.open;
        self.hash += other.hash;
        self.inflate += other.inflate;
        self.decode += other.decode;
        self.verify += other.verify;
        self.write += other.write;
    }
}

/// What a run's row says in the column `complete`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RunStatus {
    Unfinished,
    Complete,
}

/// The run that this process is making.
pub struct CurrentRun<'o> {
    options: &'o ScanOptions,
    pub id: String,
    pub root: InputRoot,
    /// A digest of the options on which the shards of a scan must agree.
    pub settings: Option<String>,
    /// The number of worker threads.
    pub jobs: usize,
    pub started: Instant,
    pub times: StageTimes,
    start_date: DateTime<Utc>,
    machine: String,
    clock_cost: Duration,
}

impl<'o> CurrentRun<'o> {
    pub fn start(options: &'o ScanOptions) -> Self {
        let started = Instant::now();
        let start_date = Utc::now();
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let inputs: Vec<_> = options.inputs.iter().map(PathBuf::as_path).collect();
        Self {
            options,
            id: new_run_id(start_date, options.shard),
            root: root_of(&inputs),
            settings: None,
            jobs: options.jobs.map_or(cores, usize::from),
            started,
            times: StageTimes::default(),
            start_date,
            machine: describe_machine(cores),
            clock_cost: measure_clock_cost(),
        }
    }

    pub fn start_workers(&self) -> Result<rayon::ThreadPool> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.jobs).build();
        pool.context("cannot start the worker threads").tag(ErrorKind::Internal)
    }

    /// Writes the run's row, in place of any that it wrote before.
    pub fn write_row(
        &self,
        folder: &Arc<OutputFolder>,
        environment: &Environment,
        summary: &Summary,
        status: RunStatus,
    ) -> Result<()> {
        let Self { options, times, .. } = self;
        let strategies: Vec<_> = options.verify.strategies.iter().map(|each| each.name()).collect();
        let mut rows = RowBuffer::default();
        rows.push(RunRow {
            run_id: &self.id,
            tool_version: env!("CARGO_PKG_VERSION"),
            format_version: FORMAT_VERSION as u32,
            arguments: &options.command_line(),
            platform: &environment.platform.description,
            release: environment.platform.release.0.into(),
            scope: options.scope.as_str(),
            strategies: &strategies.join(","),
            detail: options.detail.as_str(),
            machine: &self.machine,
            jobs: self.jobs as u32,
            start: Timestamp(self.start_date.timestamp_micros()),
            complete: status == RunStatus::Complete,
            archives: summary.archives,
            classes: summary.classes.total(),
            wall_nanos: nanos(self.started.elapsed()),
            peak_memory_bytes: peak_memory_bytes(),
            open_nanos: nanos(times.open),
            hash_nanos: nanos(times.hash),
            inflate_nanos: nanos(times.inflate),
            decode_nanos: nanos(times.decode),
            verify_nanos: nanos(times.verify),
            write_nanos: nanos(times.write),
            build: BUILD,
            root: self.root.as_str(),
            baseline: options.baseline.as_deref().map(label_of).as_deref(),
            reused_archives: summary.reused_archives,
            peers: describe_peers(options).as_deref(),
            repeats: options.repeat.get().into(),
            clock_nanos: nanos(self.clock_cost),
            shard: options.shard.map(Shard::index),
            shards: options.shard.map(Shard::count),
            batch: options.batch.as_deref(),
            settings: self.settings.as_deref(),
        });
        TableWriter::new(folder.clone(), &self.id).replace(Table::Runs, rows)
    }
}

/// A time as the tables have it.
pub fn nanos(time: Duration) -> u64 {
    time.as_nanos() as u64
}

/// Makes an id that sorts by time, differs between machines that start together, and names the
/// shard.
fn new_run_id(start: DateTime<Utc>, shard: Option<Shard>) -> String {
    let random = RandomState::new().hash_one(std::process::id()) as u32;
    let id = format!("{:011x}{random:08x}", start.timestamp_millis());
    match shard {
        Some(shard) => format!("{id}_{}", shard.tag()),
        None => id,
    }
}

/// The identity of each peer, one on a line.
fn describe_peers(options: &ScanOptions) -> Option<String> {
    let peers = options.verify.strategies.iter().filter(|strategy| strategy.peer().is_some());
    let identities: Vec<_> = peers.map(|peer| peer.identity()).collect();
    if identities.is_empty() { None } else { Some(identities.join("\n")) }
}

fn describe_machine(cores: usize) -> String {
    match proc_field("/proc/cpuinfo", "model name") {
        Some(processor) => format!("{OS} {ARCH}, {processor}, {cores} cores"),
        None => format!("{OS} {ARCH}, {cores} cores"),
    }
}

fn peak_memory_bytes() -> Option<u64> {
    let peak = proc_field("/proc/self/status", "VmHWM")?;
    let kibibytes: u64 = peak.strip_suffix(" kB")?.parse().ok()?;
    Some(kibibytes * 1024)
}

/// The value of the first `name: value` line of a file in `/proc`.
fn proc_field(file: &str, name: &str) -> Option<String> {
    for line in BufReader::new(File::open(file).ok()?).lines() {
        let line = line.ok()?;
        if let Some((_, value)) = line.strip_prefix(name).and_then(|rest| rest.split_once(':')) {
            return Some(value.trim().to_owned());
        }
    }
    None
}

/// What one reading of the clock costs. It is the median of a few samples, since the scheduler may
/// interrupt some.
fn measure_clock_cost() -> Duration {
    const SAMPLES: usize = 9;
    const READINGS_PER_SAMPLE: u32 = 100;

    let mut samples = [0; SAMPLES];
    for sample in &mut samples {
        let first = Instant::now();
        let mut last = first;
        for _ in 0..READINGS_PER_SAMPLE {
            last = std::hint::black_box(Instant::now());
        }
        *sample = nanos(last - first);
    }
    samples.sort_unstable();
    Duration::from_nanos(samples[SAMPLES / 2]) / READINGS_PER_SAMPLE
}
