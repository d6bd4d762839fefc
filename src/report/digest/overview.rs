//! What was scanned, whether that is all, and the verdicts.

use anyhow::Result;
use serde::Serialize;

use super::ByName;
use crate::report::source::{Run, Source};
use crate::tables::{ArchiveRow, Table, TotalRow};
use crate::text::{counted, thousands};

#[derive(Serialize)]
pub struct Overview {
    pub folder: String,
    /// `scan` or `hunt`.
    pub command: &'static str,
    pub complete: bool,
    /// Why it is not complete, in words.
    pub gaps: Vec<String>,
    pub missing_shards: Vec<u32>,
    pub has_baseline: bool,
    pub runs: Vec<Run>,
    pub archives: Archives,
    pub classes: Verdicts,
    pub methods: u64,
    pub strategies: Vec<StrategyVerdicts>,
}

#[derive(Clone, Copy, Default, Serialize)]
pub struct Archives {
    pub total: u64,
    pub unreadable: u64,
    /// Verified, and so timed, by an earlier run.
    pub reused: u64,
}

#[derive(Clone, Copy, Default, Serialize)]
pub struct Verdicts {
    pub total: u64,
    pub valid: u64,
    pub invalid: u64,
    pub undecided: u64,
    pub unchecked: u64,
}

impl Verdicts {
    fn add(&mut self, [valid, invalid, undecided, unchecked]: [u64; 4]) {
        self.total += valid + invalid + undecided + unchecked;
        self.valid += valid;
        self.invalid += invalid;
        self.undecided += undecided;
        self.unchecked += unchecked;
    }
}

#[derive(Serialize)]
pub struct StrategyVerdicts {
    pub strategy: String,
    pub classes: Verdicts,
}

impl Overview {
    pub fn is_hunt(&self) -> bool {
        self.command == "hunt"
    }

    /// Of the longest shard.
    pub fn wall_nanos(&self) -> Option<u64> {
        self.runs.iter().map(|run| run.wall_nanos).max().filter(|_| self.complete)
    }
}

pub fn read(source: &Source) -> Result<Overview> {
    let (mut archives, mut classes, mut methods) = (Archives::default(), Verdicts::default(), 0);
    let mut strategies = ByName::<Verdicts>::default();
    for segment in source.segments() {
        ArchiveRow::read(&segment.part(Table::Archives), |row| {
            archives.total += 1;
            archives.unreadable += u64::from(row.status != "ok");
            archives.reused += u64::from(!source.is_fresh(&row));
            classes.add([row.valid, row.invalid, row.undecided, row.unchecked]);
            methods += row.methods;
            Ok(())
        })?;
        TotalRow::read(&segment.part(Table::Totals), |row| {
            strategies.entry_ref(row.strategy).or_default().add([
                row.valid,
                row.invalid,
                row.undecided,
                row.unchecked,
            ]);
            Ok(())
        })?;
    }
    let mut strategies: Vec<_> = strategies
        .into_iter()
        .map(|(strategy, classes)| StrategyVerdicts { strategy, classes })
        .collect();
    strategies.sort_by_cached_key(|each| (source.place_of(&each.strategy), each.strategy.clone()));
    let is_hunt = source.runs.iter().any(|run| run.arguments.starts_with("hunt "));
    let missing_shards = source.report.missing_shards();
    let gaps = gaps(source, &missing_shards, archives.total);
    Ok(Overview {
        folder: source.path.to_string_lossy().into_owned(),
        command: if is_hunt { "hunt" } else { "scan" },
        complete: gaps.is_empty(),
        gaps,
        missing_shards,
        has_baseline: source.has_baseline(),
        runs: source.runs.clone(),
        archives,
        classes,
        methods,
        strategies,
    })
}

fn gaps(source: &Source, missing_shards: &[u32], archives: u64) -> Vec<String> {
    const NAMED_SHARDS: usize = 20;
    let mut gaps = Vec::new();
    if let Some(shards) =
        source.runs.last().and_then(|run| run.shards).filter(|_| !missing_shards.is_empty())
    {
        let mut named: Vec<_> =
            missing_shards.iter().take(NAMED_SHARDS).map(u32::to_string).collect();
        named.extend((missing_shards.len() > NAMED_SHARDS).then(|| "and more".to_owned()));
        gaps.push(format!(
            "Of its {} shards, {} missing, unfinished or from another scan: {}.",
            thousands(shards.into()),
            counted(missing_shards.len() as u64, "is", "are"),
            named.join(", ")
        ));
    } else if !source.report.complete {
        gaps.push(
            "The run was stopped before its end. Archives may be absent, and one that changed may be counted twice. \
             Run the same command again to finish it."
                .to_owned(),
        );
    }
    let written: u64 = source.runs.iter().map(|run| run.archives).sum();
    if source.report.complete && archives < written {
        let written = counted(written, "archive", "archives");
        gaps.push(format!(
            "Part files are lost: the run had {written}, but the tables hold {}.",
            thousands(archives)
        ));
    }
    gaps
}
