//! The end of a scan: bringing its files into the bucket, and removing what they replace.
//!
//! A bucket has no locks, so two runs of one shard may get here at once. Each of them
//!
//! 1. uploads its files under its own id, with a row that says that it is unfinished;
//! 2. uploads the row that says that it is complete;
//! 3. only then looks for the other.
//!
//! So at least one sees both as complete. The newer wins: a run that finds itself beaten removes
//! its own files, and the winner removes those of all older runs. Neither removes a part that the
//! other has kept.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use foldhash::HashSet;

use super::names::{
    FileGroup, INVENTORY_FOLDER, MARKER, UNFINISHED_SUFFIX, list_files, run_of, select,
};
use super::output::OutputFolder;
use super::run_index::RunIndex;
use crate::parallel::lock;
use crate::tables::shard::Shard;

impl OutputFolder {
    /// The id of the run that has done this shard in this batch, if there is one.
    pub fn finished_run(&self) -> Result<Option<String>> {
        let Some(member) = &self.batch else { return Ok(None) };
        let runs = self.own_runs()?;
        let finished = runs.finished_in(&member.batch).find(|run| run.command == member.command);
        Ok(finished.map(|run| run.id.clone()))
    }

    /// Whether any run has done this shard in this batch, whatever its command was.
    pub fn has_finished_in_batch(&self) -> Result<bool> {
        let Some(member) = &self.batch else { return Ok(false) };
        Ok(self.own_runs()?.finished_in(&member.batch).next().is_some())
    }

    fn own_runs(&self) -> Result<RunIndex> {
        let files = self.store.list()?;
        // What cannot be read is about to be replaced.
        Ok(self.store.read_runs(&files, &|run| self.is_own(run)).unwrap_or_default())
    }

    /// Copies an inventory from the bucket, if that has it.
    pub fn fetch_inventory(&self, name: &str) -> Result<()> {
        self.store.fetch(vec![&format!("{INVENTORY_FOLDER}/{name}")])
    }

    /// Brings an inventory into the bucket, in place of any other.
    pub fn upload_inventory(&self, name: &str) -> Result<()> {
        let Some(bucket) = &self.store.bucket else { return Ok(()) };
        let own = format!("{INVENTORY_FOLDER}/{name}");
        bucket.upload(&[MARKER], self.path())?;
        bucket.upload(&[&own], self.path())?;
        let files = bucket.list()?;
        bucket.remove(&select(&files, &|file| file.starts_with(INVENTORY_FOLDER) && file != own))
    }

    /// The shard of the batch that started last beside this run's, if its options differ.
    pub fn unlike_sibling(&self, run_id: &str) -> Option<Shard> {
        let shard = self.shard?;
        let files = self.store.list().ok()?;
        let sibling = self.store.newest_sibling(&files, shard)?;
        let own = self.store.read_runs(&files, &|run| run == run_id).ok()?.runs.pop()?;
        let is_unlike = sibling.scan.batch == own.scan.batch && sibling.scan != own.scan;
        sibling.shard.filter(|_| is_unlike)
    }

    /// Takes step 1, for a run whose row still says that it is unfinished. A report in a folder
    /// needs nothing.
    pub fn upload(&self, run_id: &str) -> Result<()> {
        let Some(bucket) = &self.store.bucket else { return Ok(()) };
        let mut files = self.local_files_of(run_id)?;
        // A part that was replaced under its name has the id of an earlier run.
        let written = lock(&self.written);
        files.extend(written.iter().filter(|file| run_of(file) != Some(run_id)).cloned());
        let has_started = files.iter().any(|file| FileGroup::of(file) == FileGroup::Run);
        if !has_started || self.finished_run()?.is_some() {
            return Ok(());
        }

        bucket.upload(&[MARKER], self.path())?;
        for group in FileGroup::UPLOAD_ORDER {
            bucket.upload(&select(&files, &|file| FileGroup::of(file) == group), self.path())?;
        }
        Ok(())
    }

    /// Takes steps 2 and 3, for a run whose local row now says that it is complete.
    pub fn conclude(&self, run_id: &str) -> Result<()> {
        if let Some(bucket) = &self.store.bucket {
            let own_files = self.local_files_of(run_id)?;
            if self.finished_run()?.is_none() {
                let row = select(&own_files, &|file| FileGroup::of(file) == FileGroup::Run);
                bucket.upload(&row, self.path())?;
            }
            self.remove_loser(run_id, &own_files)?;
        }
        self.retire_foreign_runs()
    }

    /// Fetches the files of a run that has finished earlier, and clears up after it, since it may
    /// have been killed before it did. Returns the local paths of its files.
    pub fn conclude_again(&self, run_id: &str) -> Result<Vec<PathBuf>> {
        let files = self.store.list()?;
        let parts = self.store.parts_of(&files, &|run| run == run_id)?;
        let own = select(&files, &|file| run_of(file) == Some(run_id) || parts.contains(file));
        self.store.fetch(own.clone())?;
        // In a folder a run clears up before it says that it is complete.
        if self.store.bucket.is_some() {
            self.store.remove_runs(&files, &|run| self.is_own(run) && run < run_id)?;
        }
        self.retire_foreign_runs()?;
        Ok(own.iter().map(|file| self.path().join(file)).collect())
    }

    fn local_files_of(&self, run_id: &str) -> Result<Vec<String>> {
        let mut files = list_files(self.path())?;
        files.retain(|file| run_of(file) == Some(run_id) && !file.ends_with(UNFINISHED_SUFFIX));
        Ok(files)
    }

    fn retire_foreign_runs(&self) -> Result<()> {
        match self.shard {
            Some(shard) => self.store.retire_foreign_runs(shard),
            None => Ok(()),
        }
    }

    /// Removes from the bucket either this run or the shard's older ones.
    fn remove_loser(&self, run_id: &str, own_files: &[String]) -> Result<()> {
        // Ids start with the time, but clocks differ. What had ended before this run began is
        // older, whatever its id.
        let is_older =
            |run: &str| run < run_id || self.ended_before.iter().any(|earlier| earlier == run);
        let files = self.store.list()?;
        let index = self.store.read_runs(&files, &|run| self.is_own(run))?;
        let winner = index.runs.iter().rfind(|run| run.complete && !is_older(&run.id));

        let has_won = winner.is_some_and(|winner| winner.id == run_id);
        let parts = self.store.parts_of(own_files, &|_| true)?;
        let present: HashSet<_> = files.iter().collect();
        if has_won && own_files.iter().chain(&parts).all(|file| present.contains(file)) {
            return self.store.remove_runs(&files, &|run| self.is_own(run) && is_older(run));
        }
        self.store.remove_runs(&files, &|run| run == run_id)?;
        ensure!(!has_won, "another jarvet removed some of its files");
        Ok(())
    }
}
