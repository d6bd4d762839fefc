//! A report's folder, opened for reading.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::folder::{MARKER, part_names, part_path};
use super::{Root, RunRow, Table};

pub struct Report {
    path: PathBuf,
    /// Whether the last scan into it ran to its end.
    pub complete: bool,
    pub root: Root,
    /// Keeps scans from replacing parts while they are read.
    _lock: Option<File>,
}

impl Report {
    /// Opens a finished report, or says why it is none.
    pub fn open(path: &Path) -> Result<Self> {
        let report = Self::open_in_any_state(path)?;
        ensure!(report.complete, "the report {} is unfinished; run its scan again to finish it", path.display());
        Ok(report)
    }

    pub fn open_in_any_state(path: &Path) -> Result<Self> {
        Self::try_open(path).with_context(|| format!("cannot read the report {}", path.display()))
    }

    fn try_open(path: &Path) -> Result<Self> {
        ensure!(path.metadata()?.is_dir(), "it is not a folder");
        // Tools that copy a report may leave hidden files behind.
        let lock = File::open(path.join(MARKER)).ok();
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock_shared) {
            bail!("a scan is writing to it");
        }
        let mut report = Self { path: path.to_owned(), complete: true, root: Root::default(), _lock: lock };
        ensure!(path.join(Table::Runs.name()).is_dir(), "it has no runs table; name the folder that scan -o wrote");
        let runs = report.parts(Table::Runs)?;
        report.complete = !runs.is_empty();
        for part in runs {
            RunRow::read(&part, |run| {
                report.complete &= run.complete;
                report.root = Root::from(run.root);
                Ok(())
            })?;
        }
        Ok(report)
    }

    /// Oldest first.
    pub fn parts(&self, table: Table) -> Result<Vec<PathBuf>> {
        Ok(part_names(&self.path, table)?.iter().map(|name| part_path(&self.path, table, name)).collect())
    }
}
