//! Where a report is kept: in a folder, or in a bucket.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use foldhash::{HashMap, HashSet};
use tempfile::TempDir;

use super::checksums::listed_files;
use super::names::{FileGroup, MARKER, is_part_of, list_files, run_of, select};
use super::run_index::{RunIndex, RunInfo};
use crate::remote::{BucketFolder, RemoteOptions, is_url, normalised};
use crate::tables::rows::schema::Table;
use crate::tables::shard::{Shard, ShardRelation};

/// A test on the id of a run.
type RunFilter<'f> = &'f dyn Fn(&str) -> bool;

/// The files of a report, named relative to it, as in `classes/part-….parquet`.
pub struct ReportStore {
    /// The report's folder, or the temporary one that holds what was fetched from its bucket.
    pub(super) path: PathBuf,
    pub(super) bucket: Option<BucketFolder>,
    _temporary_folder: Option<TempDir>,
}

impl ReportStore {
    /// The report need not exist yet.
    pub fn open(path: &Path, remote: &RemoteOptions) -> Result<Self> {
        if !is_url(path) {
            // Only one look is taken, since another shard may be making the folder right now.
            let is_other_file = path.metadata().is_ok_and(|metadata| !metadata.is_dir());
            ensure!(!is_other_file, "it is not a folder");
            return Ok(Self { path: path.to_owned(), bucket: None, _temporary_folder: None });
        }
        let bucket = BucketFolder::open(path, remote)?;
        let folder = TempDir::new().context("cannot make a temporary folder")?;
        Ok(Self {
            path: folder.path().to_owned(),
            bucket: Some(bucket),
            _temporary_folder: Some(folder),
        })
    }

    /// Lists the files as they are now, in the bucket if there is one.
    pub(super) fn list(&self) -> Result<Vec<String>> {
        match &self.bucket {
            Some(bucket) => bucket.list(),
            None => list_files(&self.path),
        }
    }

    /// Makes sure that the local folder has these files.
    pub(super) fn fetch(&self, mut files: Vec<&str>) -> Result<()> {
        let Some(bucket) = &self.bucket else { return Ok(()) };
        files.retain(|file| !self.path.join(file).exists());
        bucket.download(&files, &self.path)
    }

    /// Fetches the marker, if it is among `files`.
    pub(super) fn fetch_marker(&self, files: &[String]) -> Result<()> {
        self.fetch(select(files, &|file| file == MARKER))
    }

    /// Reads the rows of the wanted runs among `files`, as they are now.
    pub(super) fn read_runs(&self, files: &[String], is_wanted: RunFilter) -> Result<RunIndex> {
        let mut parts = select(files, &|file| {
            is_part_of(Table::Runs, file) && run_of(file).is_some_and(is_wanted)
        });
        // In this order each run goes to the end of the index, and none has to be moved.
        parts.sort_unstable();
        let Some(bucket) = &self.bucket else { return read_existing_runs(&self.path, &parts) };

        // A run's row is replaced when it ends, so an earlier download may be out of date.
        let fresh_copy = TempDir::new()?;
        bucket.download(&parts, fresh_copy.path())?;
        read_existing_runs(fresh_copy.path(), &parts)
    }

    /// The parts that the wanted runs have written or kept, by their journals among `files`.
    pub(super) fn parts_of(
        &self,
        files: &[String],
        is_wanted: RunFilter,
    ) -> Result<HashSet<String>> {
        let journals = select(files, &|file| {
            FileGroup::of(file) == FileGroup::Checksums && run_of(file).is_some_and(is_wanted)
        });
        self.fetch(journals.clone())?;
        Ok(journals.iter().flat_map(|journal| listed_files(&self.path.join(journal))).collect())
    }

    /// Removes what the unwanted runs have among `files`, but for the parts that others have kept.
    pub(super) fn remove_runs(&self, files: &[String], is_unwanted: RunFilter) -> Result<()> {
        // A run keeps only parts of its own shard.
        let runs = files.iter().filter_map(|file| run_of(file));
        let shards: HashSet<_> = runs.filter(|run| is_unwanted(run)).map(Shard::of_run).collect();
        let may_keep = |run: &str| !is_unwanted(run) && shards.contains(&Shard::of_run(run));
        let kept = self.parts_of(files, &may_keep)?;

        for group in FileGroup::REMOVAL_ORDER {
            let unwanted = select(files, &|file| {
                FileGroup::of(file) == group
                    && run_of(file).is_some_and(is_unwanted)
                    && !kept.contains(file)
            });
            match &self.bucket {
                Some(bucket) => bucket.remove(&unwanted)?,
                None => unwanted.iter().try_for_each(|file| remove_file(&self.path.join(file)))?,
            }
        }
        Ok(())
    }

    /// The newest run among `files` of another shard of the same count, if it can be read.
    pub(super) fn newest_sibling(&self, files: &[String], shard: Shard) -> Option<RunInfo> {
        let is_sibling = |run: &&str| ShardRelation::of(run, Some(shard)) == ShardRelation::Sibling;
        let rows = files.iter().filter(|file| is_part_of(Table::Runs, file));
        let newest = rows.filter_map(|file| run_of(file)).filter(is_sibling).max()?;
        self.read_runs(files, &|run| run == newest).ok()?.runs.pop()
    }

    /// Removes the runs that divided the inputs otherwise, if all the shards of this one's count
    /// have finished. Until then some shard may still reuse their rows.
    pub(super) fn retire_foreign_runs(&self, shard: Shard) -> Result<()> {
        let is_foreign = |run: &str| ShardRelation::of(run, Some(shard)) == ShardRelation::Foreign;
        let files = self.list()?;
        if !files.iter().filter_map(|file| run_of(file)).any(is_foreign) {
            return Ok(());
        }
        // A shard that is starting may remove its old row at any moment, which makes the reading
        // fail. That shard gets here itself.
        let shards = self.read_runs(&files, &|run| !is_foreign(run));
        if shards.is_ok_and(|shards| shards.is_complete()) {
            self.remove_runs(&files, &is_foreign)?;
        }
        Ok(())
    }

    /// Keeps only the newest finished run of each shard of a batch. All its tasks must have ended.
    pub fn remove_lost_attempts(&self, batch: &str) -> Result<()> {
        let files = self.list()?;
        let runs = self.read_runs(&files, &|_| true)?;
        let mut winners = HashMap::default();
        for run in runs.finished_in(batch) {
            winners.entry(run.shard).or_insert(run.id.as_str());
        }

        let has_lost =
            |run: &str| winners.get(&Shard::of_run(run)).is_some_and(|&winner| winner != run);
        self.remove_runs(&files, &has_lost)?;
        match winners.keys().flatten().next() {
            Some(&shard) => self.retire_foreign_runs(shard),
            None => Ok(()),
        }
    }
}

/// Passes over the parts that have been removed since they were listed.
fn read_existing_runs(folder: &Path, parts: &[&str]) -> Result<RunIndex> {
    let mut runs = RunIndex::default();
    for part in parts.iter().map(|part| folder.join(part)) {
        if part.exists() {
            runs.read_part(&part)?;
        }
    }
    Ok(runs)
}

/// A file that is gone already is no error, since another shard may have been quicker.
pub fn remove_file(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        result => result.with_context(|| format!("cannot remove {}", path.display())),
    }
}

/// A report's name for a message. A URL that is refused may hold a secret, and is left out.
pub fn printable_name(report: &Path) -> String {
    if is_url(report) && normalised(report).is_err() {
        return "at that URL".to_owned();
    }
    report.display().to_string()
}
