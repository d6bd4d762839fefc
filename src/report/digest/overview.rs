//! What was scanned, whether that is all, and the verdicts.

use anyhow::Result;
use serde::Serialize;

use super::by_name::ByName;
use crate::limits::reports::NAMED_MISSING_SHARDS;
use crate::report::source::{RunDetails, ScanTables};
use crate::tables::{ArchiveRow, Table, TotalRow};
use crate::text::{counted, thousands};

/// The command that wrote a report's tables.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum WritingCommand {
    Scan,
    Hunt,
    App,
}

impl WritingCommand {
    fn of(runs: &[RunDetails]) -> Self {
        match runs.last().and_then(|run| run.arguments.split(' ').next()) {
            Some("hunt") => Self::Hunt,
            Some("app") => Self::App,
            _ => Self::Scan,
        }
    }
}

/// The size and state of a scan, and its classes by verdict.
#[derive(Serialize)]
pub struct Overview {
    pub folder: String,
    pub command: WritingCommand,
    pub complete: bool,
    /// Sentences that say why the tables are not complete.
    pub gaps: Vec<String>,
    pub missing_shards: Vec<u32>,
    pub has_baseline: bool,
    pub runs: Vec<RunDetails>,
    pub archives: ArchiveCounts,
    pub classes: VerdictCounts,
    /// The methods that have code.
    pub methods: u64,
    pub strategies: Vec<StrategyVerdicts>,
}

/// The archives of a scan.
#[derive(Clone, Copy, Default, Serialize)]
pub struct ArchiveCounts {
    pub total: u64,
    pub unreadable: u64,
    /// The archives that an earlier run verified, and so timed.
    pub reused: u64,
}

/// Classes by verdict.
#[derive(Clone, Copy, Default, Serialize)]
pub struct VerdictCounts {
    pub total: u64,
    pub valid: u64,
    pub invalid: u64,
    pub undecided: u64,
    pub unchecked: u64,
}

impl VerdictCounts {
    fn add(&mut self, valid: u64, invalid: u64, undecided: u64, unchecked: u64) {
        self.total += valid + invalid + undecided + unchecked;
        self.valid += valid;
        self.invalid += invalid;
        self.undecided += undecided;
        self.unchecked += unchecked;
    }
}

/// Classes by the verdict of one strategy.
#[derive(Serialize)]
pub struct StrategyVerdicts {
    pub strategy: String,
    pub classes: VerdictCounts,
}

impl Overview {
    pub fn read(source: &ScanTables) -> Result<Self> {
        let mut archives = ArchiveCounts::default();
        let mut classes = VerdictCounts::default();
        let mut methods = 0;
        for part in source.parts(Table::Archives) {
            ArchiveRow::read(&part, |row| {
                archives.total += 1;
                if row.status != "ok" {
                    archives.unreadable += 1;
                }
                if !source.is_fresh(&row) {
                    archives.reused += 1;
                }
                classes.add(row.valid, row.invalid, row.undecided, row.unchecked);
                methods += row.methods;
                Ok(())
            })?;
        }

        let missing_shards = source.report.missing_shards();
        let gaps = describe_gaps(source, &missing_shards, archives.total);
        Ok(Self {
            folder: source.path.to_string_lossy().into_owned(),
            command: WritingCommand::of(&source.runs),
            complete: gaps.is_empty(),
            gaps,
            missing_shards,
            has_baseline: source.has_baseline(),
            runs: source.runs.clone(),
            archives,
            classes,
            methods,
            strategies: read_strategy_verdicts(source)?,
        })
    }

    /// The start of the earliest shard.
    pub fn start(&self) -> Option<&str> {
        self.runs.iter().map(|run| run.start.as_str()).min()
    }

    /// The wall time of the slowest shard. An incomplete scan has none.
    pub fn wall_nanos(&self) -> Option<u64> {
        if !self.complete {
            return None;
        }
        self.runs.iter().map(|run| run.wall_nanos).max()
    }

    /// The peak memory of the largest shard. An incomplete scan has none.
    pub fn peak_memory_bytes(&self) -> Option<u64> {
        if !self.complete {
            return None;
        }
        self.runs.iter().filter_map(|run| run.peak_memory_bytes).max()
    }
}

fn read_strategy_verdicts(source: &ScanTables) -> Result<Vec<StrategyVerdicts>> {
    let mut by_strategy = ByName::<VerdictCounts>::default();
    for part in source.parts(Table::Totals) {
        TotalRow::read(&part, |row| {
            let classes = by_strategy.entry_ref(row.strategy).or_default();
            classes.add(row.valid, row.invalid, row.undecided, row.unchecked);
            Ok(())
        })?;
    }

    let mut strategies = Vec::new();
    for (strategy, classes) in by_strategy {
        strategies.push(StrategyVerdicts { strategy, classes });
    }
    strategies.sort_by_key(|verdicts| source.strategy_order(&verdicts.strategy));
    Ok(strategies)
}

fn describe_gaps(source: &ScanTables, missing_shards: &[u32], archives_read: u64) -> Vec<String> {
    let mut gaps = Vec::new();

    let shard_count = source.runs.last().and_then(|run| run.shards);
    if let Some(shard_count) = shard_count
        && !missing_shards.is_empty()
    {
        gaps.push(describe_missing_shards(shard_count, missing_shards));
    } else if !source.report.complete {
        let stopped = "The run was stopped before its end. Archives may be absent, and one that \
            changed may be counted twice. Run the same command again to finish it.";
        gaps.push(stopped.to_owned());
    }

    // Only the runs' own counts can show that a whole segment has been deleted.
    let archives_written: u64 = source.runs.iter().map(|run| run.archives).sum();
    if source.report.complete && archives_read < archives_written {
        gaps.push(format!(
            "Part files are lost: the run had {}, but the tables hold {}.",
            counted(archives_written, "archive", "archives"),
            thousands(archives_read)
        ));
    }
    gaps
}

fn describe_missing_shards(shard_count: u32, missing: &[u32]) -> String {
    let mut named: Vec<_> = missing.iter().take(NAMED_MISSING_SHARDS).map(u32::to_string).collect();
    if missing.len() > NAMED_MISSING_SHARDS {
        named.push("and more".to_owned());
    }
    format!(
        "Of its {} shards, {} missing, unfinished or from another scan: {}.",
        thousands(shard_count.into()),
        counted(missing.len() as u64, "is", "are"),
        named.join(", ")
    )
}
