//! The runs that wrote or measured earlier rows.
//!
//! Reused rows keep the id of the run that measured them, whose row of `runs` is replaced. The
//! table `earlier_runs` keeps what is still needed of it.

use std::path::Path;

use anyhow::Result;
use foldhash::{HashMap, HashSet};

use crate::tables::{
    EarlierRunRow, InputRoot, RowBuffer, RunRow, Shard, ShardRelation, Table, Timestamp,
    part_names, part_path,
};

/// A row of `earlier_runs`, without its id.
pub struct EarlierRun {
    pub root: InputRoot,
    pub complete: bool,
    arguments: String,
    machine: String,
    jobs: u32,
    start: Timestamp,
}

/// Earlier runs by their ids.
#[derive(Default)]
pub struct RunHistory(HashMap<String, EarlierRun>);

impl RunHistory {
    /// Adds the runs that a report knows of, except the siblings of `shard`.
    pub fn read(&mut self, report: &Path, shard: Option<Shard>) -> Result<()> {
        // A damaged part loses only history: its run then counts as unfinished.
        for name in parts_without_siblings(report, Table::EarlierRuns, shard)? {
            let part = part_path(report, Table::EarlierRuns, &name);
            EarlierRunRow::read(&part, |row| {
                self.add(row);
                Ok(())
            })
            .ok();
        }
        for name in parts_without_siblings(report, Table::Runs, shard)? {
            let part = part_path(report, Table::Runs, &name);
            RunRow::read(&part, |row| {
                let RunRow { run_id, arguments, root, machine, jobs, start, complete, .. } = row;
                self.add(EarlierRunRow { run_id, arguments, root, machine, jobs, start, complete });
                Ok(())
            })
            .ok();
        }
        Ok(())
    }

    fn add(&mut self, row: EarlierRunRow) {
        let run = EarlierRun {
            root: row.root.into(),
            complete: row.complete,
            arguments: row.arguments.to_owned(),
            machine: row.machine.to_owned(),
            jobs: row.jobs,
            start: row.start,
        };
        self.0.insert(row.run_id.to_owned(), run);
    }

    pub fn get(&self, run_id: &str) -> Option<&EarlierRun> {
        self.0.get(run_id)
    }

    /// The rows of `earlier_runs` for all runs.
    pub fn all_rows(&self) -> RowBuffer {
        self.rows(self.0.keys().map(String::as_str).collect())
    }

    /// The rows of `earlier_runs` for those of these runs that are known.
    pub fn rows_of(&self, run_ids: &HashSet<String>) -> RowBuffer {
        self.rows(run_ids.iter().map(String::as_str).collect())
    }

    fn rows(&self, mut run_ids: Vec<&str>) -> RowBuffer {
        run_ids.sort_unstable();
        let mut rows = RowBuffer::default();
        for run_id in run_ids {
            let Some(run) = self.get(run_id) else { continue };
            rows.push(EarlierRunRow {
                run_id,
                arguments: &run.arguments,
                root: run.root.as_str(),
                machine: &run.machine,
                jobs: run.jobs,
                start: run.start,
                complete: run.complete,
            });
        }
        rows
    }
}

/// The names of a table's parts that may concern `shard`, oldest first.
pub fn parts_without_siblings(
    report: &Path,
    table: Table,
    shard: Option<Shard>,
) -> Result<Vec<String>> {
    let mut names = part_names(report, table)?;
    names.retain(|name| ShardRelation::of(name, shard) != ShardRelation::Sibling);
    Ok(names)
}
