//! A report, opened for reading.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::folder::{part_names, part_path};
use super::locks::{self, Locks, MARKER};
use super::shelf::{ReportStore, is_in, run_of, those};
use super::{Root, RunIndex, Shard, ShardRelation, Table};
use crate::remote::Access;

pub struct Report {
    shelf: ReportStore,
    /// As they were when it was opened.
    files: Vec<String>,
    pub census: RunIndex,
    /// Whether the last scan into it ran to its end, with all its shards.
    pub complete: bool,
    pub root: Root,
    /// Keeps scans from replacing parts while they are read.
    _locks: Locks,
}

impl Report {
    /// Opens a finished report, in a folder or at `s3://`, or says why it is none.
    pub fn open(path: &Path) -> Result<Self> {
        let report = Self::open_in_any_state(path)?;
        report.check_complete(path)?;
        Ok(report)
    }

    pub fn check_complete(&self, path: &Path) -> Result<()> {
        const SHOWN: usize = 20;
        let (missing, path) = (self.missing_shards(), path.display());
        if let (Some(shard), false) =
            (self.census.0.last().and_then(|run| run.shard), missing.is_empty())
        {
            let shown: Vec<_> = missing.iter().take(SHOWN).map(u32::to_string).collect();
            let more = if missing.len() > SHOWN { ", ..." } else { "" };
            bail!(
                "the report {path} is unfinished: {} of its {} shards are missing, or are from another batch or have other options: {}{more}",
                missing.len(),
                shard.count,
                shown.join(", ")
            );
        }
        ensure!(self.complete, "the report {path} is unfinished; run its scan again to finish it");
        Ok(())
    }

    pub fn open_in_any_state(path: &Path) -> Result<Self> {
        Self::open_for(path, None, &Access::default())
    }

    /// For a shard, `complete` and `census` leave out its siblings.
    pub fn open_for(path: &Path, shard: Option<Shard>, access: &Access) -> Result<Self> {
        Self::try_open(path, shard, access)
            .with_context(|| format!("cannot read the report {}", super::shown(path)))
    }

    fn try_open(path: &Path, shard: Option<Shard>, access: &Access) -> Result<Self> {
        let shelf = ReportStore::open(path, access)?;
        shelf.path.metadata()?;
        let mut files = shelf.bucket().map(|bucket| bucket.list()).transpose()?.unwrap_or_default();
        shelf.fetch(those(&files, |file| file == MARKER))?;
        let locks = locks::for_reading(&shelf.path)?;
        if shelf.bucket().is_none() {
            files = shelf.files()?;
        }
        let has_runs =
            files.iter().any(|file| is_in(Table::Runs, file) || file == Table::Runs.name());
        ensure!(has_runs, "it has no runs table; name the folder that scan -o wrote");
        files.retain(|file| {
            run_of(file).is_none_or(|run| ShardRelation::of(run, shard) != ShardRelation::Sibling)
        });
        if shelf.bucket().is_some() {
            Table::of_scans()
                .try_for_each(|table| std::fs::create_dir(shelf.path.join(table.name())))?;
        }
        let census = shelf.census(&files, |_| true)?;
        let complete = match shard {
            None => census.is_complete(),
            Some(_) => !census.0.is_empty() && census.0.iter().all(|run| run.complete),
        };
        let root = census.0.last().map(|run| run.root.clone()).unwrap_or_default();
        Ok(Self { shelf, files, census, complete, root, _locks: locks })
    }

    /// Those that have not run to their end as a part of the newest scan.
    pub fn missing_shards(&self) -> Vec<u32> {
        self.census.missing_shards()
    }

    /// Oldest first. From a bucket, they are downloaded now.
    pub fn parts(&self, table: Table) -> Result<Vec<PathBuf>> {
        let (path, listed) = (&self.shelf.path, those(&self.files, |file| is_in(table, file)));
        self.shelf.fetch(listed.clone())?;
        let names = part_names(path, table)?;
        ensure!(names.len() >= listed.len(), "a scan changed the report while it was being read");
        Ok(names.iter().map(|name| part_path(path, table, name)).collect())
    }

    /// A local folder with all its files.
    pub fn folder(&self) -> Result<&Path> {
        self.shelf.fetch(those(&self.files, |file| run_of(file).is_some()))?;
        Ok(&self.shelf.path)
    }
}
