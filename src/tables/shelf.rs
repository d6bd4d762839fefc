//! Where a report is kept: in a folder, or in a bucket, of which a temporary folder then holds what is needed.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use super::{RunIndex, Shard, ShardRelation, Table};
use crate::remote::{Access, Prefix, is_url};

/// Its files are named relative to it, as in `classes/part-….parquet`.
pub struct ReportStore {
    /// Always local.
    pub path: PathBuf,
    bucket: Option<(Prefix, TempDir)>,
}

/// The id in the name of a part, of an unfinished part, or of a hidden file beside the tables.
pub fn run_of(file: &str) -> Option<&str> {
    let name = match file.split_once('/') {
        Some((table, name)) if Table::of_scans().any(|each| each.name() == table) => {
            name.strip_prefix('.').unwrap_or(name).strip_prefix("part-")?
        }
        Some(_) => return None,
        None => Journal::ALL.iter().find_map(|journal| file.strip_prefix(journal.prefix()))?,
    };
    name.split(['-', '.']).next()
}

pub fn is_in(table: Table, file: &str) -> bool {
    file.strip_prefix(table.name())
        .is_some_and(|rest| rest.starts_with("/part-") && rest.ends_with(".parquet"))
}

/// A hidden file in which a run leaves notes for the next.
#[derive(Clone, Copy)]
pub enum Journal {
    Digests,
    Known,
}

impl Journal {
    const ALL: [Self; 2] = [Self::Digests, Self::Known];

    fn prefix(self) -> &'static str {
        match self {
            Self::Digests => ".digests-",
            Self::Known => ".known-",
        }
    }

    pub fn path(self, report: &Path, run_id: &str) -> PathBuf {
        report.join(format!("{}{run_id}", self.prefix()))
    }

    /// Those that may concern the shard.
    pub fn all_in(self, report: &Path, shard: Option<Shard>) -> impl Iterator<Item = PathBuf> {
        let concerns = move |name: &str| {
            name.strip_prefix(self.prefix())
                .is_some_and(|run| ShardRelation::of(run, shard) != ShardRelation::Sibling)
        };
        let entries = fs::read_dir(report).into_iter().flatten().flatten();
        entries
            .filter(move |entry| entry.file_name().to_str().is_some_and(concerns))
            .map(|entry| entry.path())
    }
}

pub fn files_in(report: &Path) -> Result<Vec<String>> {
    let mut files = Vec::new();
    for folder in Table::of_scans().map(|table| format!("{}/", table.name())).chain([String::new()])
    {
        let entries = match report.join(&folder).read_dir() {
            Err(error) if error.kind() == ErrorKind::NotFound => continue,
            entries => entries
                .with_context(|| format!("cannot list {}", report.join(&folder).display()))?,
        };
        for entry in entries {
            files.extend(entry?.file_name().to_str().map(|name| format!("{folder}{name}")));
        }
    }
    Ok(files)
}

/// Another shard may have been quicker.
pub fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        result => result.with_context(|| format!("cannot remove {}", path.display())),
    }
}

pub fn those(files: &[String], is_wanted: impl Fn(&str) -> bool) -> Vec<&str> {
    files.iter().map(String::as_str).filter(|file| is_wanted(file)).collect()
}

impl ReportStore {
    pub fn open(path: &Path, access: &Access) -> Result<Self> {
        if !is_url(path) {
            // One look, since another shard may be making the folder right now.
            ensure!(path.metadata().map_or(true, |found| found.is_dir()), "it is not a folder");
            return Ok(Self { path: path.to_owned(), bucket: None });
        }
        let (prefix, copy) = (
            Prefix::open(path, access)?,
            TempDir::new().context("cannot make a temporary folder")?,
        );
        Ok(Self { path: copy.path().to_owned(), bucket: Some((prefix, copy)) })
    }

    pub fn bucket(&self) -> Option<&Prefix> {
        self.bucket.as_ref().map(|(prefix, _)| prefix)
    }

    /// As they are now, in the bucket if there is one.
    pub fn files(&self) -> Result<Vec<String>> {
        self.bucket().map_or_else(|| files_in(&self.path), Prefix::list)
    }

    /// Makes sure that `path` has them.
    pub fn fetch(&self, mut files: Vec<&str>) -> Result<()> {
        let Some(bucket) = self.bucket() else { return Ok(()) };
        files.retain(|file| !self.path.join(file).exists());
        bucket.download(&files, &self.path)
    }

    /// Of the wanted runs among `files`, as they are now.
    pub fn census(&self, files: &[String], is_wanted: impl Fn(&str) -> bool) -> Result<RunIndex> {
        let parts =
            those(files, |file| is_in(Table::Runs, file) && run_of(file).is_some_and(&is_wanted));
        let read = |folder: &Path| {
            RunIndex::read(parts.iter().map(|part| folder.join(part)).filter(|part| part.exists()))
        };
        let Some(bucket) = self.bucket() else { return read(&self.path) };
        let copy = TempDir::new()?;
        bucket.download(&parts, copy.path())?;
        read(copy.path())
    }

    /// `archives` goes first, so that a segment never lacks rows. `runs` goes last, so that a report with some of a
    /// run's rows left is not taken for finished.
    pub fn remove_runs(&self, files: &[String], is_unwanted: impl Fn(&str) -> bool) -> Result<()> {
        let turn = |file: &str| {
            1 + u8::from(is_in(Table::Runs, file)) - u8::from(is_in(Table::Archives, file))
        };
        for now in 0..3 {
            let unwanted =
                those(files, |file| turn(file) == now && run_of(file).is_some_and(&is_unwanted));
            match self.bucket() {
                Some(bucket) => bucket.remove(&unwanted)?,
                None => unwanted.iter().try_for_each(|file| remove(&self.path.join(file)))?,
            }
        }
        Ok(())
    }

    /// Once all the shards of a number are there, the rows of any other division have served their purpose.
    pub fn retire_foreign(&self, shard: Shard) -> Result<()> {
        let (files, is_foreign) = (self.files()?, |run: &str| {
            ShardRelation::of(run, Some(shard)) == ShardRelation::Foreign
        });
        if files.iter().filter_map(|file| run_of(file)).any(is_foreign)
            // A shard that is starting may remove its old row at any moment. It gets here itself.
            && self.census(&files, |run| !is_foreign(run)).is_ok_and(|census| census.is_complete())
        {
            self.remove_runs(&files, is_foreign)?;
        }
        Ok(())
    }

    /// After all the tasks of a batch have ended: removes what the attempts that lost have left.
    pub fn settle(&self, batch: &str) -> Result<()> {
        let files = self.files()?;
        let (census, mut winners) = (self.census(&files, |_| true)?, foldhash::HashMap::default());
        for run in census.finished_in(batch) {
            winners.entry(run.shard).or_insert(run.id.as_str());
        }
        self.remove_runs(&files, |run| {
            winners.get(&Shard::of_run(run)).is_some_and(|&winner| winner != run)
        })?;
        winners.keys().flatten().next().map_or(Ok(()), |&shard| self.retire_foreign(shard))
    }
}
