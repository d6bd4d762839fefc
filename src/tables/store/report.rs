//! A report, opened for reading.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::location::{ReportStore, printable_name};
use super::locks::{ReportLocks, lock_for_reading};
use super::names::{is_of_sibling, is_part_of, part_names, part_path, run_of, select};
use super::run_index::{RunIndex, RunInfo};
use crate::limits::scan::SHOWN_MISSING_SHARDS;
use crate::remote::RemoteOptions;
use crate::tables::root::InputRoot;
use crate::tables::rows::schema::Table;
use crate::tables::shard::Shard;

/// A report in a folder or a bucket. No scan can write to the folder while this value lives.
pub struct StoredReport {
    store: ReportStore,
    /// The files as they were when the report was opened.
    files: Vec<String>,
    pub run_index: RunIndex,
    /// Whether the last scan into it ran to its end, with all its shards.
    pub complete: bool,
    /// The root of the newest run's inputs.
    pub root: InputRoot,
    _locks: ReportLocks,
}

impl StoredReport {
    /// Opens a finished report, or says why there is none.
    pub fn open(path: &Path) -> Result<Self> {
        let report = Self::open_in_any_state(path)?;
        report.check_complete(path)?;
        Ok(report)
    }

    /// Opens a report whether or not it is finished.
    pub fn open_in_any_state(path: &Path) -> Result<Self> {
        Self::open_for(path, None, &RemoteOptions::default())
    }

    /// Opens a report in any state, as `shard` sees it: without the files and runs of its siblings.
    pub fn open_for(path: &Path, shard: Option<Shard>, remote: &RemoteOptions) -> Result<Self> {
        Self::try_open(path, shard, remote)
            .with_context(|| format!("cannot read the report {}", printable_name(path)))
    }

    fn try_open(path: &Path, shard: Option<Shard>, remote: &RemoteOptions) -> Result<Self> {
        let store = ReportStore::open(path, remote)?;
        let locks;
        let mut files;
        if store.bucket.is_some() {
            // Locking checks the format version, for which the marker has to be here.
            files = store.list()?;
            store.fetch_marker(&files)?;
            locks = lock_for_reading(&store.path)?;
            for table in Table::of_scans() {
                fs::create_dir(store.path.join(table.name()))?;
            }
        } else {
            // The listing alone would take a missing folder for an empty one.
            store.path.metadata()?;
            locks = lock_for_reading(&store.path)?;
            files = store.list()?;
        }

        let has_runs =
            files.iter().any(|file| is_part_of(Table::Runs, file) || file == Table::Runs.name());
        ensure!(has_runs, "it has no runs table; name the folder that scan -o wrote");
        let sibling = shard.and_then(|shard| store.newest_sibling(&files, shard));
        files.retain(|file| !is_of_sibling(file, shard));

        let run_index = store.read_runs(&files, &|_| true)?;
        let runs = &run_index.runs;
        let is_like_sibling =
            |run: &RunInfo| sibling.as_ref().is_none_or(|sibling| sibling.scan == run.scan);
        let complete = match &runs[..] {
            [own] if shard.is_some() && own.shard == shard => own.complete && is_like_sibling(own),
            _ => run_index.is_complete(),
        };
        let root = run_index.newest().map(|run| run.root.clone()).unwrap_or_default();
        Ok(Self { store, files, run_index, complete, root, _locks: locks })
    }

    /// Says why the report is unfinished, if it is. `path` is its name for the message.
    pub fn check_complete(&self, path: &Path) -> Result<()> {
        let path = path.display();
        let missing = self.missing_shards();
        if let Some(shard) = self.newest_shard()
            && !missing.is_empty()
        {
            let shown: Vec<_> =
                missing.iter().take(SHOWN_MISSING_SHARDS).map(u32::to_string).collect();
            let more = if missing.len() > shown.len() { ", ..." } else { "" };
            bail!(
                "the report {path} is unfinished: {} of its {} shards are missing, or are from \
                 another batch or have other options: {}{more}",
                missing.len(),
                shard.count,
                shown.join(", ")
            );
        }
        ensure!(self.complete, "the report {path} is unfinished; run its scan again to finish it");
        Ok(())
    }

    /// The shard of the newest run, if that had one.
    pub fn newest_shard(&self) -> Option<Shard> {
        self.run_index.newest()?.shard
    }

    /// The shards that have not run to their end as a part of the newest scan.
    pub fn missing_shards(&self) -> Vec<u32> {
        self.run_index.missing_shards()
    }

    /// The local paths of a table's parts, oldest first. Those of a bucket are downloaded now.
    pub fn parts(&self, table: Table) -> Result<Vec<PathBuf>> {
        let listed = select(&self.files, &|file| is_part_of(table, file));
        let listed_count = listed.len();
        self.store.fetch(listed)?;

        let folder = &self.store.path;
        let names = part_names(folder, table)?;
        // No lock keeps a scan out of a bucket.
        ensure!(names.len() >= listed_count, "a scan changed the report while it was being read");
        Ok(names.iter().map(|name| part_path(folder, table, name)).collect())
    }

    /// A local folder with these tables of the report. Those of a bucket are downloaded now.
    pub fn folder_with(&self, tables: &[Table]) -> Result<&Path> {
        let is_wanted = |file: &str| tables.iter().any(|&table| is_part_of(table, file));
        self.store.fetch(select(&self.files, &is_wanted))?;
        Ok(&self.store.path)
    }

    /// A local folder with all the report's files. Those of a bucket are downloaded now.
    pub fn folder(&self) -> Result<&Path> {
        self.store.fetch(select(&self.files, &|file| run_of(file).is_some()))?;
        Ok(&self.store.path)
    }
}
