//! A report's folder as the digests read it: one segment at a time, since all rows of an archive lie in one.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use arrow_array::temporal_conversions::timestamp_us_to_datetime;
use foldhash::HashSet;
use serde::Serialize;

use crate::tables::{ArchiveRow, FORMAT_VERSION, Report, RunRow, Table};

/// A row of `runs`. There is one for each shard.
#[derive(Clone, Serialize)]
pub struct Run {
    pub run_id: String,
    pub tool_version: String,
    pub build: String,
    pub arguments: String,
    pub baseline: Option<String>,
    pub platform: String,
    pub scope: String,
    pub detail: String,
    pub machine: String,
    pub peers: Option<String>,
    pub jobs: u32,
    pub shard: Option<u32>,
    pub shards: Option<u32>,
    /// RFC 3339, in UTC.
    pub start: String,
    pub complete: bool,
    pub wall_nanos: u64,
    pub peak_memory_bytes: Option<u64>,
    pub repeats: u32,
    pub clock_nanos: Option<u64>,
    #[serde(skip)]
    pub strategies: Vec<String>,
    #[serde(skip)]
    pub archives: u64,
    /// In the order of [`STAGES`].
    #[serde(skip)]
    pub stage_nanos: [u64; 6],
}

const UNREAD: [Table; 3] = [Table::Classes, Table::Assumptions, Table::Dependencies];

pub const STAGES: [&str; 6] = ["open", "hash", "inflate", "decode", "verify", "write"];

impl Run {
    fn of(row: &RunRow) -> Self {
        let start =
            timestamp_us_to_datetime(row.start.0 - row.start.0 % 1_000_000).unwrap_or_default();
        Self {
            run_id: row.run_id.to_owned(),
            tool_version: row.tool_version.to_owned(),
            build: row.build.to_owned(),
            arguments: row.arguments.to_owned(),
            baseline: row.baseline.map(str::to_owned),
            platform: row.platform.to_owned(),
            scope: row.scope.to_owned(),
            detail: row.detail.to_owned(),
            machine: row.machine.to_owned(),
            peers: row.peers.map(str::to_owned),
            jobs: row.jobs,
            shard: row.shard,
            shards: row.shards,
            start: format!("{}T{}Z", start.date(), start.time()),
            complete: row.complete,
            wall_nanos: row.wall_nanos,
            peak_memory_bytes: row.peak_memory_bytes,
            repeats: row.repeats.max(1),
            clock_nanos: Some(row.clock_nanos).filter(|&nanos| nanos > 0),
            strategies: row.strategies.split(',').map(str::to_owned).collect(),
            archives: row.archives,
            stage_nanos: [
                row.open_nanos,
                row.hash_nanos,
                row.inflate_nanos,
                row.decode_nanos,
                row.verify_nanos,
                row.write_nanos,
            ],
        }
    }
}

pub struct Source {
    pub path: PathBuf,
    pub report: Report,
    pub runs: Vec<Run>,
    run_ids: HashSet<String>,
    /// The `archives` part of each. A scan that was killed may have left other parts of one more.
    segments: Vec<PathBuf>,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let (report, mut runs) = (Report::open_in_any_state(path)?, Vec::new());
        for part in report.parts(Table::Runs)? {
            RunRow::read(&part, |row| {
                ensure!(
                    row.format_version <= FORMAT_VERSION as u32,
                    "cannot read the report {}: its format {} is newer than this jarvet's, which is {FORMAT_VERSION}",
                    path.display(),
                    row.format_version
                );
                runs.push(Run::of(&row));
                Ok(())
            })?;
        }
        // A report in a bucket is downloaded a table at a time, when its parts are asked for.
        for table in Table::of_segments().filter(|table| !UNREAD.contains(table)) {
            report.parts(table)?;
        }
        let run_ids = runs.iter().map(|run| run.run_id.clone()).collect();
        Ok(Self {
            path: path.to_owned(),
            segments: report.parts(Table::Archives)?,
            report,
            runs,
            run_ids,
        })
    }

    pub fn segments(&self) -> impl Iterator<Item = Segment<'_>> {
        self.segments.iter().map(|archives| Segment(archives))
    }

    pub fn parts(&self, table: Table) -> impl Iterator<Item = PathBuf> {
        self.segments().map(move |segment| segment.part(table))
    }

    /// The rows of an interrupted update may be an earlier run's without being marked as reused.
    pub fn is_fresh(&self, archive: &ArchiveRow) -> bool {
        !archive.reused && self.run_ids.contains(archive.run_id)
    }

    pub fn has_baseline(&self) -> bool {
        self.runs.iter().any(|run| run.baseline.is_some())
    }

    /// Sorts strategies as `--strategy` listed them.
    pub fn place_of(&self, strategy: &str) -> usize {
        self.runs
            .iter()
            .flat_map(|run| &run.strategies)
            .position(|name| name == strategy)
            .unwrap_or(usize::MAX)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Segment<'s>(&'s Path);

impl Segment<'_> {
    pub fn part(self, table: Table) -> PathBuf {
        self.0
            .parent()
            .unwrap_or(self.0)
            .with_file_name(table.name())
            .join(self.0.file_name().unwrap_or_default())
    }

    pub fn archives_where(
        self,
        is_wanted: impl Fn(&ArchiveRow) -> bool,
    ) -> Result<HashSet<String>> {
        let mut archives = HashSet::default();
        ArchiveRow::read(self.0, |row| {
            archives.extend(is_wanted(&row).then(|| row.archive.to_owned()));
            Ok(())
        })?;
        Ok(archives)
    }
}
