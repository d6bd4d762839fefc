//! The rows of `runs`, and what they say about a report as a whole.

use std::path::Path;

use anyhow::Result;

use crate::tables::root::InputRoot;
use crate::tables::rows::schema::RunRow;
use crate::tables::shard::Shard;

/// What a row of `runs` says about the run's place in its report.
pub struct RunInfo {
    pub id: String,
    pub shard: Option<Shard>,
    pub complete: bool,
    pub root: InputRoot,
    /// The build and the arguments, with a space between them.
    pub command: String,
    pub scan: ScanIdentity,
}

/// What the shards of one scan have in common.
#[derive(PartialEq, Eq)]
pub struct ScanIdentity {
    pub batch: Option<String>,
    shards: Option<u32>,
    build: String,
    release: u32,
    scope: String,
    strategies: String,
    detail: String,
    /// A digest of all options that can change a row. Earlier releases wrote none.
    settings: Option<String>,
}

impl RunInfo {
    fn of(row: &RunRow) -> Self {
        Self {
            id: row.run_id.to_owned(),
            shard: Shard::of_run(row.run_id),
            complete: row.complete,
            root: row.root.into(),
            command: format!("{} {}", row.build, row.arguments),
            scan: ScanIdentity {
                batch: row.batch.map(str::to_owned),
                shards: row.shards,
                build: row.build.to_owned(),
                release: row.release,
                scope: row.scope.to_owned(),
                strategies: row.strategies.to_owned(),
                detail: row.detail.to_owned(),
                settings: row.settings.map(str::to_owned),
            },
        }
    }
}

/// The runs of a report.
#[derive(Default)]
pub struct RunIndex {
    /// Oldest first.
    pub runs: Vec<RunInfo>,
}

/// What a report has of one shard.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ShardPresence {
    Absent,
    /// It has exactly one run, which is a finished part of the newest scan.
    Finished,
    /// It has several runs, or one that is unfinished or from another scan.
    Unusable,
}

impl RunIndex {
    /// Adds the runs in one part of `runs`.
    pub fn read_part(&mut self, part: &Path) -> Result<()> {
        RunRow::read(part, |row| {
            let position = self.runs.partition_point(|run| run.id.as_str() <= row.run_id);
            self.runs.insert(position, RunInfo::of(&row));
            Ok(())
        })
    }

    /// The newest run, which says which scan the report is of.
    pub fn newest(&self) -> Option<&RunInfo> {
        self.runs.last()
    }

    /// The shards that have not run to their end as a part of the newest scan.
    pub fn missing_shards(&self) -> Vec<u32> {
        let Some(newest) = self.newest() else { return Vec::new() };
        let Some(count) = newest.shard.map(Shard::count) else { return Vec::new() };

        let mut shards = vec![ShardPresence::Absent; count as usize];
        for run in &self.runs {
            let Some(shard) = run.shard.filter(|shard| shard.count == count) else { continue };
            let presence = &mut shards[shard.index as usize];
            let is_first = *presence == ShardPresence::Absent;
            *presence = if is_first && run.complete && run.scan == newest.scan {
                ShardPresence::Finished
            } else {
                ShardPresence::Unusable
            };
        }
        (0..count).filter(|&index| shards[index as usize] != ShardPresence::Finished).collect()
    }

    /// Whether the report holds all of the newest scan, and nothing else.
    pub fn is_complete(&self) -> bool {
        let Some(newest) = self.newest() else { return false };
        let expected_runs = newest.shard.map_or(1, |shard| shard.count as usize);
        newest.complete && self.runs.len() == expected_runs && self.missing_shards().is_empty()
    }

    /// The finished runs of a batch, newest first.
    pub fn finished_in<'i>(&'i self, batch: &'i str) -> impl Iterator<Item = &'i RunInfo> {
        let newest_first = self.runs.iter().rev();
        newest_first.filter(move |run| run.complete && run.scan.batch.as_deref() == Some(batch))
    }
}
