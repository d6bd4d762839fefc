//! The rows of `runs`, and what they say about a report as a whole.

use std::path::PathBuf;

use anyhow::Result;

use super::{Root, RunRow, Shard};

pub struct Counted {
    pub id: String,
    pub shard: Option<Shard>,
    pub batch: Option<String>,
    pub complete: bool,
    pub root: Root,
    /// The build and the arguments.
    pub command: String,
    /// What the shards of one scan have in common.
    settings: String,
}

/// Oldest first.
#[derive(Default)]
pub struct RunIndex(pub Vec<Counted>);

impl RunIndex {
    pub fn read(parts: impl IntoIterator<Item = PathBuf>) -> Result<Self> {
        let mut runs = Vec::new();
        for part in parts {
            RunRow::read(&part, |run| {
                let RunRow { shards, batch, build, release, scope, strategies, detail, .. } = run;
                runs.push(Counted {
                    id: run.run_id.to_owned(),
                    shard: Shard::of_run(run.run_id),
                    batch: batch.map(str::to_owned),
                    complete: run.complete,
                    root: run.root.into(),
                    command: format!("{build} {}", run.arguments),
                    settings: format!(
                        "{:?}",
                        (shards, batch, build, release, scope, strategies, detail)
                    ),
                });
                Ok(())
            })?;
        }
        runs.sort_by(|one, other| one.id.cmp(&other.id));
        Ok(Self(runs))
    }

    /// The newest run says which scan the report is of. A shard is there if exactly one run has it, and that is a
    /// finished part of this scan.
    pub fn missing_shards(&self) -> Vec<u32> {
        let Some(Counted { shard: Some(newest), settings, .. }) = self.0.last() else {
            return Vec::new();
        };
        let mut is_there = vec![None; newest.count as usize];
        for run in &self.0 {
            if let Some(shard) = run.shard.filter(|shard| shard.count == newest.count) {
                let place = &mut is_there[shard.index as usize];
                *place = Some(place.is_none() && run.complete && run.settings == *settings);
            }
        }
        (0..newest.count).filter(|&index| is_there[index as usize] != Some(true)).collect()
    }

    pub fn is_complete(&self) -> bool {
        let Some(newest) = self.0.last() else { return false };
        let expected = newest.shard.map_or(1, |shard| shard.count as usize);
        newest.complete && self.0.len() == expected && self.missing_shards().is_empty()
    }

    /// The finished runs of a batch, newest first.
    pub fn finished_in<'c>(&'c self, batch: &'c str) -> impl Iterator<Item = &'c Counted> {
        self.0.iter().rev().filter(move |run| run.complete && run.batch.as_deref() == Some(batch))
    }
}
