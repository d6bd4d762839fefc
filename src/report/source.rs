//! The tables of a scan or a hunt, as the digests read them.
//!
//! A *segment* is the part files of one name, one in each table. All rows of an archive lie in one
//! segment, so a reader that takes a segment at a time holds only that segment's archives.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use chrono::{DateTime, SecondsFormat};
use foldhash::HashSet;
use serde::Serialize;

use crate::tables::{ArchiveRow, FORMAT_VERSION, RunRow, StoredReport, Table, Timestamp};

/// The stages of a scan's pipeline, in order.
pub const STAGES: [&str; 6] = ["open", "hash", "inflate", "decode", "verify", "write"];

/// No report shows these tables, so they are not downloaded.
const UNUSED_TABLES: [Table; 3] = [Table::Classes, Table::Assumptions, Table::Dependencies];

const MICROS_PER_SECOND: i64 = 1_000_000;

/// A row of `runs`, with that table's column names. Each shard has its own.
#[derive(Clone, Serialize)]
pub struct RunDetails {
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
    /// The time in RFC 3339's form, in UTC and whole seconds. Such texts sort by time.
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
    /// The time of each of [`STAGES`].
    #[serde(skip)]
    pub stage_nanos: [u64; STAGES.len()],
}

impl RunDetails {
    fn from_row(row: &RunRow) -> Self {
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
            start: to_rfc3339(row.start),
            complete: row.complete,
            wall_nanos: row.wall_nanos,
            peak_memory_bytes: row.peak_memory_bytes,
            // These two columns read as zero where an older release did not write them.
            repeats: row.repeats.max(1),
            clock_nanos: if row.clock_nanos > 0 { Some(row.clock_nanos) } else { None },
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

fn to_rfc3339(Timestamp(micros): Timestamp) -> String {
    let time = DateTime::from_timestamp(micros / MICROS_PER_SECOND, 0).unwrap_or_default();
    time.to_rfc3339_opts(SecondsFormat::Secs, true)
}

/// The tables of one folder, whether or not its run has finished.
pub struct ScanTables {
    /// The folder as the user named it.
    pub path: PathBuf,
    pub report: StoredReport,
    pub runs: Vec<RunDetails>,
    run_ids: HashSet<String>,
    /// Only a part of `archives` makes a segment count. A scan that was killed may have left the
    /// other parts of one more.
    archive_parts: Vec<PathBuf>,
}

impl ScanTables {
    pub fn open(path: &Path) -> Result<Self> {
        let report = StoredReport::open_in_any_state(path)?;
        let runs = read_runs(&report, path)?;
        let run_ids = runs.iter().map(|run| run.run_id.clone()).collect();

        // A report in a bucket is downloaded a table at a time, when its parts are asked for.
        for table in Table::of_segments() {
            if !UNUSED_TABLES.contains(&table) {
                report.parts(table)?;
            }
        }

        let archive_parts = report.parts(Table::Archives)?;
        Ok(Self { path: path.to_owned(), report, runs, run_ids, archive_parts })
    }

    pub fn segments(&self) -> impl Iterator<Item = SegmentFiles<'_>> {
        self.archive_parts.iter().map(|archives_part| SegmentFiles { archives_part })
    }

    /// The table's part in each segment.
    pub fn parts(&self, table: Table) -> impl Iterator<Item = PathBuf> {
        self.segments().map(move |segment| segment.part(table))
    }

    /// Whether this report's own run verified the archive, and so measured its times.
    pub fn is_fresh(&self, archive: &ArchiveRow) -> bool {
        // An interrupted update may leave an earlier run's rows without marking them as reused.
        !archive.reused && self.run_ids.contains(archive.run_id)
    }

    pub fn has_baseline(&self) -> bool {
        self.runs.iter().any(|run| run.baseline.is_some())
    }

    /// A key that sorts strategies as `--strategy` listed them, and any others after those by name.
    pub fn strategy_order(&self, strategy: &str) -> (usize, String) {
        let mut listed = self.runs.iter().flat_map(|run| &run.strategies);
        let position = listed.position(|name| name == strategy).unwrap_or(usize::MAX);
        (position, strategy.to_owned())
    }
}

fn read_runs(report: &StoredReport, path: &Path) -> Result<Vec<RunDetails>> {
    let mut runs = Vec::new();
    for part in report.parts(Table::Runs)? {
        RunRow::read(&part, |row| {
            ensure!(
                row.format_version <= FORMAT_VERSION as u32,
                "cannot read the report {}: its format {} is newer than this jarvet's, which is \
                 {FORMAT_VERSION}",
                path.display(),
                row.format_version
            );
            runs.push(RunDetails::from_row(&row));
            Ok(())
        })?;
    }
    Ok(runs)
}

/// The part files of one segment.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct SegmentFiles<'s> {
    archives_part: &'s Path,
}

impl SegmentFiles<'_> {
    pub fn part(self, table: Table) -> PathBuf {
        let archives_folder = self.archives_part.parent().unwrap_or(self.archives_part);
        let file_name = self.archives_part.file_name().unwrap_or_default();
        archives_folder.with_file_name(table.name()).join(file_name)
    }

    /// The names of the segment's archives that pass the test.
    pub fn archives_where(
        self,
        is_wanted: &dyn Fn(&ArchiveRow) -> bool,
    ) -> Result<HashSet<String>> {
        let mut archives = HashSet::default();
        ArchiveRow::read(self.archives_part, |row| {
            if is_wanted(&row) {
                archives.insert(row.archive.to_owned());
            }
            Ok(())
        })?;
        Ok(archives)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_start_is_shown_in_whole_seconds() {
        assert_eq!(to_rfc3339(Timestamp(951_782_400_999_999)), "2000-02-29T00:00:00Z");
        assert_eq!(to_rfc3339(Timestamp(i64::MAX)), "1970-01-01T00:00:00Z");
    }
}
