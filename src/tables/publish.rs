//! Bringing a scan's files from its temporary folder into a bucket.
//!
//! A bucket has no locks, so two runs of one shard may get here at once. Each uploads under its own id, says that it
//! is complete, and only then looks for the other. At least one sees both, and removes the older.

use anyhow::{Result, ensure};

use super::locks::MARKER;
use super::shelf::{files_in, is_in, run_of, those};
use super::{Folder, Table};

impl Folder {
    fn files_of(&self, run_id: &str) -> Result<Vec<String>> {
        let mut files = files_in(&self.path)?;
        files.retain(|file| run_of(file) == Some(run_id) && !file.ends_with(".tmp"));
        Ok(files)
    }

    /// The run that has done this shard in this batch, if there is one.
    pub fn finished_run(&self) -> Result<Option<String>> {
        let Some((batch, command)) = &self.batch else { return Ok(None) };
        // What cannot be read is about to be replaced.
        let census =
            self.shelf.census(&self.shelf.files()?, |run| self.is_own(run)).unwrap_or_default();
        Ok(census.finished_in(batch).find(|run| run.command == *command).map(|run| run.id.clone()))
    }

    /// For a run whose row still says that it is unfinished. A folder on disk needs nothing.
    pub fn upload(&self, run_id: &str) -> Result<()> {
        let Some(bucket) = self.shelf.bucket() else { return Ok(()) };
        let files = self.files_of(run_id)?;
        if !files.iter().any(|file| is_in(Table::Runs, file)) || self.finished_run()?.is_some() {
            return Ok(());
        }
        bucket.upload(&[MARKER], &self.path)?;
        let turn = |file: &str| {
            1 + u8::from(is_in(Table::Archives, file)) - u8::from(is_in(Table::Runs, file))
        };
        (0..3)
            .try_for_each(|now| bucket.upload(&those(&files, |file| turn(file) == now), &self.path))
    }

    /// For a run whose row now says that it is complete.
    pub fn conclude(&self, run_id: &str) -> Result<()> {
        if let Some(bucket) = self.shelf.bucket() {
            let own = self.files_of(run_id)?;
            if self.finished_run()?.is_none() {
                bucket.upload(&those(&own, |file| is_in(Table::Runs, file)), &self.path)?;
            }
            self.elect(run_id, &own)?;
        }
        self.retire_foreign()
    }

    /// For a run that has finished earlier, and may have been killed before it had cleared up.
    pub fn conclude_again(&self, run_id: &str) -> Result<()> {
        let files = self.shelf.files()?;
        self.shelf.fetch(those(&files, |file| run_of(file) == Some(run_id)))?;
        self.shelf.remove_runs(&files, |run| self.is_own(run) && run < run_id)?;
        self.retire_foreign()
    }

    fn retire_foreign(&self) -> Result<()> {
        self.shard.map_or(Ok(()), |shard| self.shelf.retire_foreign(shard))
    }

    fn elect(&self, run_id: &str, own_files: &[String]) -> Result<()> {
        let files = self.shelf.files()?;
        // Ids start with the time, and clocks differ.
        let is_older =
            |run: &str| run < run_id || self.finished_before.iter().any(|earlier| earlier == run);
        let census = self.shelf.census(&files, |run| self.is_own(run))?;
        let winner = census.0.iter().rfind(|run| run.complete && !is_older(&run.id));
        let is_beaten = winner.is_none_or(|winner| winner.id != run_id);
        if is_beaten || !own_files.iter().all(|file| files.contains(file)) {
            self.shelf.remove_runs(&files, |run| run == run_id)?;
            ensure!(is_beaten, "another jarvet removed some of its files");
            return Ok(());
        }
        self.shelf.remove_runs(&files, |run| self.is_own(run) && is_older(run))
    }
}
