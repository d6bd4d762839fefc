//! A report's folder: claiming it, and the names of its files.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use anyhow::{Context, Result, ensure};

use super::locks::{self, Locks, MARKER};
use super::shelf::{ReportStore, files_in, is_in, remove, run_of, those};
use super::{RunIndex, Shard, ShardRelation, Table};
use crate::remote::{Access, is_url};

const NO_REPORT: &str = "the folder holds something other than a report; choose a new or empty one";

/// Who wants to write a report.
#[derive(Clone, Copy)]
pub struct Claim<'c> {
    pub shard: Option<Shard>,
    /// In a batch, a shard waits for another run of itself, or for `stop`.
    pub batch: Option<&'c str>,
    /// As in [`super::RunIndex`]. A run of the batch with another command does not count.
    pub command: &'c str,
    pub stop: &'c AtomicBool,
    pub access: &'c Access,
}

pub struct Folder {
    /// For a report in a bucket, a temporary copy of the files that concern the shard.
    pub path: PathBuf,
    pub(super) shelf: ReportStore,
    pub(super) shard: Option<Shard>,
    /// With the command.
    pub(super) batch: Option<(String, String)>,
    /// The runs that a bucket had finished when it was copied.
    pub(super) finished_before: Vec<String>,
    _locks: Locks,
}

impl Folder {
    /// Takes a new folder, an empty one or an earlier report, and refuses anything else.
    pub fn claim(path: &Path) -> Result<Self> {
        Self::claim_for(path, Table::of_scans())
    }

    pub fn claim_for(path: &Path, tables: impl IntoIterator<Item = Table>) -> Result<Self> {
        ensure!(!is_url(path), "only scan and spark write to a URL; name a folder");
        let claim = Claim {
            shard: None,
            batch: None,
            command: "",
            stop: &AtomicBool::new(false),
            access: &Access::default(),
        };
        Self::try_claim(path, tables, claim).with_context(|| cannot_write(path))
    }

    /// Also takes a prefix in a bucket. The scan must then [`Self::upload`] and [`Self::conclude`].
    pub fn claim_to_scan(path: &Path, claim: Claim) -> Result<Self> {
        Self::try_claim(path, Table::of_scans(), claim).with_context(|| cannot_write(path))
    }

    /// Fails where a scan would, without copying anything from a bucket.
    pub fn probe(path: &Path, access: &Access) -> Result<ReportStore> {
        let shelf = ReportStore::open(path, access).and_then(|shelf| shelf.files().map(|_| shelf));
        let shelf = shelf.with_context(|| cannot_write(path))?;
        if shelf.bucket().is_none() {
            Self::claim(path)?;
        }
        Ok(shelf)
    }

    fn try_claim(
        path: &Path,
        tables: impl IntoIterator<Item = Table>,
        claim: Claim,
    ) -> Result<Self> {
        let Claim { shard, batch, command, stop, access } = claim;
        let (shelf, mut fetched) = (ReportStore::open(path, access)?, Vec::new());
        let path = shelf.path.clone();
        if shelf.bucket().is_some() {
            fetched = shelf.files()?;
            // A listing that began before the first shard's marker can still show its parts.
            ensure!(
                fetched.iter().any(|file| file == MARKER)
                    || fetched.iter().all(|file| run_of(file).is_some()),
                NO_REPORT
            );
            shelf.fetch(those(&fetched, |file| file == MARKER))?;
            fetched.retain(|file| {
                run_of(file)
                    .is_some_and(|run| ShardRelation::of(run, shard) != ShardRelation::Sibling)
            });
        }
        fs::create_dir_all(&path)?;
        // In this order, since another shard may be making the folder a report right now.
        let is_empty = path.read_dir()?.flatten().all(|entry| entry.file_name() == "lost+found");
        ensure!(is_empty || path.join(MARKER).is_file(), NO_REPORT);
        let locks = locks::for_writing(&path, shard, batch.and(Some(stop)))?;
        for table in tables {
            fs::create_dir_all(path.join(table.name()))?;
        }
        shelf.fetch(those(&fetched, |_| true))?;
        let runs = those(&fetched, |file| is_in(Table::Runs, file))
            .into_iter()
            .map(|file| path.join(file));
        let runs = runs.filter_map(|part| RunIndex::read([part]).ok()).flat_map(|census| census.0);
        let finished_before = runs.filter(|run| run.complete).map(|run| run.id).collect();
        Ok(Self {
            path,
            shelf,
            shard,
            batch: batch.map(|batch| (batch.to_owned(), command.to_owned())),
            finished_before,
            _locks: locks,
        })
    }

    /// Removes every other part of the shard, finished or not. `archives` goes first, so that a segment never lacks rows.
    pub fn keep_parts(&self, keep: impl Fn(Table, &str) -> bool) -> Result<()> {
        for table in archives_first(Table::of_scans()) {
            for entry in self.path.join(table.name()).read_dir()? {
                let path = entry?.path();
                let file = path.file_name().unwrap_or_default().to_string_lossy();
                let is_own =
                    run_of(&format!("{}/{file}", table.name())).is_some_and(|run| self.is_own(run));
                if is_own
                    && part_name(&file)
                        .map_or(file.starts_with(".part-"), |name| !keep(table, name))
                {
                    remove(&path)?;
                }
            }
        }
        Ok(())
    }

    /// Unless other shards may still need it.
    pub fn remove_segment(&self, name: &str) -> Result<()> {
        let tables = archives_first(Table::of_segments()).filter(|_| self.is_own(name));
        tables.map(|table| self.part(table, name)).try_for_each(|part| remove(&part))
    }

    pub(super) fn is_own(&self, run: &str) -> bool {
        ShardRelation::of(run, self.shard) == ShardRelation::Own
    }

    /// After a whole scan, the shard's earlier journals hold nothing more that is needed.
    pub fn keep_journals_of(&self, run_id: &str) -> Result<()> {
        let is_stale = |file: &str| {
            !file.contains('/') && run_of(file).is_some_and(|run| self.is_own(run) && run != run_id)
        };
        those(&files_in(&self.path)?, is_stale)
            .iter()
            .try_for_each(|file| remove(&self.path.join(file)))
    }

    pub fn part(&self, table: Table, part: &str) -> PathBuf {
        part_path(&self.path, table, part)
    }

    /// Where a part is written. Readers pass over names that start with a dot.
    pub fn unfinished_part(&self, table: Table, part: &str) -> PathBuf {
        self.path.join(table.name()).join(format!(".part-{part}.tmp"))
    }
}

fn archives_first(tables: impl Iterator<Item = Table>) -> impl Iterator<Item = Table> {
    std::iter::once(Table::Archives).chain(tables.filter(|&table| table != Table::Archives))
}

fn cannot_write(report: &Path) -> String {
    format!("cannot write the report to {}", super::shown(report))
}

fn part_name(file: &str) -> Option<&str> {
    file.strip_prefix("part-")?.strip_suffix(".parquet")
}

pub fn part_path(report: &Path, table: Table, name: &str) -> PathBuf {
    report.join(table.name()).join(format!("part-{name}.parquet"))
}

/// A part's name starts with the id of the run that wrote it, so this is oldest first.
pub fn part_names(report: &Path, table: Table) -> Result<Vec<String>> {
    let (folder, mut names) = (report.join(table.name()), Vec::new());
    if !table.is_original() && !folder.exists() {
        return Ok(names);
    }
    for entry in folder.read_dir().with_context(|| format!("cannot list {}", folder.display()))? {
        names.extend(entry?.file_name().to_str().and_then(part_name).map(str::to_owned));
    }
    names.sort_unstable();
    Ok(names)
}
