//! The row of the `runs` table: what ran where, and where its time went.

use std::hash::BuildHasher;
use std::io::BufRead;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result};

use crate::archive::label_of;
use crate::scan::input::inputs::root_of;
use crate::scan::{ScanOptions, Summary};
use crate::tables::{FORMAT_VERSION, Root, Rows, RunRow, Table, Timestamp, Writer};
use crate::verifier::environment::Environment;
use crate::verify::Report;

pub use crate::scan::options::BUILD;

/// Summed over the threads.
#[derive(Default)]
pub struct Stages {
    pub open: Duration,
    pub hash: Duration,
    pub inflate: Duration,
    pub decode: Duration,
    pub verify: Duration,
    pub write: Duration,
}

impl Stages {
    pub fn add_class(&mut self, report: &Report) {
        self.decode += Duration::from_nanos(report.header.decode_nanos);
        self.verify +=
            Duration::from_nanos(report.outcomes.iter().map(|outcome| outcome.nanos).sum());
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

pub struct Run<'o> {
    options: &'o ScanOptions,
    /// Sorts by time, and differs between machines that start together.
    pub id: String,
    pub root: Root,
    pub jobs: usize,
    pub started: Instant,
    start: Timestamp,
    machine: String,
    clock_nanos: u64,
    pub stages: Stages,
}

/// The value of a `name: value` line of a file in `/proc`.
fn proc_field(file: &str, name: &str) -> Option<String> {
    let mut lines =
        std::io::BufReader::new(std::fs::File::open(file).ok()?).lines().map_while(Result::ok);
    lines.find_map(|line| Some(line.strip_prefix(name)?.split_once(':')?.1.trim().to_owned()))
}

fn peak_memory_bytes() -> Option<u64> {
    Some(
        1024 * proc_field("/proc/self/status", "VmHWM")?
            .strip_suffix(" kB")?
            .parse::<u64>()
            .ok()?,
    )
}

/// What one reading of the clock costs: the median of a few batches, of which the scheduler may interrupt some.
fn clock_nanos() -> u64 {
    const READINGS: u32 = 100;
    let mut batches = [(); 9].map(|()| {
        let started = Instant::now();
        (0..READINGS).fold(started, |_, _| std::hint::black_box(Instant::now())) - started
    });
    batches.sort_unstable();
    (batches[batches.len() / 2] / READINGS).as_nanos() as u64
}

impl<'o> Run<'o> {
    pub fn start(options: &'o ScanOptions) -> Self {
        let shard = options.shard.map(|shard| format!("_{}", shard.tag())).unwrap_or_default();
        let (started, since_1970) =
            (Instant::now(), SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default());
        let random = std::hash::RandomState::new().hash_one(std::process::id()) as u32;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let processor = proc_field("/proc/cpuinfo", "model name")
            .map(|name| format!(", {name}"))
            .unwrap_or_default();
        Self {
            options,
            id: format!("{:011x}{random:08x}{shard}", since_1970.as_millis()),
            root: root_of(options.inputs.iter()),
            jobs: options.jobs.map_or(cores, usize::from),
            started,
            start: Timestamp(since_1970.as_micros() as i64),
            machine: format!(
                "{} {}{processor}, {cores} cores",
                std::env::consts::OS,
                std::env::consts::ARCH
            ),
            clock_nanos: clock_nanos(),
            stages: Stages::default(),
        }
    }

    pub fn workers(&self) -> Result<rayon::ThreadPool> {
        rayon::ThreadPoolBuilder::new()
            .num_threads(self.jobs)
            .build()
            .context("cannot start the worker threads")
    }

    pub fn write(
        &self,
        writer: &Writer,
        environment: &Environment,
        summary: &Summary,
        complete: bool,
    ) -> Result<()> {
        let (options, stages) = (self.options, &self.stages);
        let nanos = |time: Duration| time.as_nanos() as u64;
        let peers = options.verify.strategies.iter().filter(|strategy| strategy.peer().is_some());
        let peers = peers.map(|strategy| strategy.identity()).collect::<Vec<_>>().join("\n");
        let mut rows = Rows::default();
        rows.push(RunRow {
            run_id: &self.id,
            tool_version: env!("CARGO_PKG_VERSION"),
            format_version: FORMAT_VERSION as u32,
            arguments: &options.command_line(),
            platform: &environment.platform.description,
            release: environment.platform.release.0.into(),
            scope: options.scope.as_str(),
            strategies: &options
                .verify
                .strategies
                .iter()
                .map(|strategy| strategy.name())
                .collect::<Vec<_>>()
                .join(","),
            detail: options.detail.as_str(),
            machine: &self.machine,
            jobs: self.jobs as u32,
            start: self.start,
            complete,
            archives: summary.archives,
            classes: summary.classes.total(),
            wall_nanos: nanos(self.started.elapsed()),
            peak_memory_bytes: peak_memory_bytes(),
            open_nanos: nanos(stages.open),
            hash_nanos: nanos(stages.hash),
            inflate_nanos: nanos(stages.inflate),
            decode_nanos: nanos(stages.decode),
            verify_nanos: nanos(stages.verify),
            write_nanos: nanos(stages.write),
            peers: Some(peers.as_str()).filter(|peers| !peers.is_empty()),
            build: BUILD,
            root: self.root.as_str(),
            baseline: options.baseline.as_deref().map(label_of).as_deref(),
            reused_archives: summary.reused_archives,
            repeats: options.repeat.get().into(),
            clock_nanos: self.clock_nanos,
            shard: options.shard.map(|shard| shard.index),
            shards: options.shard.map(|shard| shard.count),
            batch: options.batch.as_deref(),
        });
        writer.replace(Table::Runs, rows)
    }
}
