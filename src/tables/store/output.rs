//! A report's folder, claimed for writing.

use std::fs;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;

use anyhow::{Context, Result, ensure};
use foldhash::HashSet;

use super::checksums::{ChecksumJournal, PartChecksum};
use super::location::{ReportStore, printable_name, remove_file};
use super::locks::{ReportLocks, WhenBusy, lock_for_writing};
use super::names::{
    INVENTORY_FOLDER, MARKER, is_of_sibling, is_part_of, is_unfinished_part, list_files, part_name,
    part_path, run_of, select,
};
use super::run_index::RunIndex;
use crate::parallel::lock;
use crate::remote::{RemoteOptions, is_url};
use crate::tables::rows::schema::Table;
use crate::tables::shard::{Shard, ShardRelation};

const NO_REPORT: &str = "the folder holds something other than a report; choose a new or empty one";

/// Who wants to write a report.
pub struct OutputClaim<'c> {
    pub shard: Option<Shard>,
    /// In a batch, a shard waits for another run of itself to end, or for `stop`.
    pub batch: Option<BatchMember>,
    pub stop: &'c AtomicBool,
    pub remote: &'c RemoteOptions,
}

/// What identifies the attempts at one shard of a batch.
pub struct BatchMember {
    pub batch: String,
    /// The build and the arguments. A run of the batch with another command does not count.
    pub command: String,
}

/// A report that this process may write to, for as long as the value lives.
pub struct OutputFolder {
    pub(super) store: ReportStore,
    pub(super) shard: Option<Shard>,
    pub(super) batch: Option<BatchMember>,
    /// The ids of the runs that had ended when a bucket was copied.
    pub(super) ended_before: Vec<String>,
    /// The parts of segments that this process has given their names, and so must upload.
    pub(super) written: Mutex<Vec<String>>,
    journal: Mutex<Option<ChecksumJournal>>,
    _locks: ReportLocks,
}

impl OutputFolder {
    /// Takes a new folder, an empty one or an earlier report, and refuses anything else. It makes
    /// a folder for each of `tables`.
    pub fn claim_for(path: &Path, tables: impl IntoIterator<Item = Table>) -> Result<Self> {
        ensure!(!is_url(path), "only scan and spark write to a URL; name a folder");
        let claim = OutputClaim {
            shard: None,
            batch: None,
            stop: &AtomicBool::new(false),
            remote: &RemoteOptions::default(),
        };
        Self::try_claim(path, &Vec::from_iter(tables), claim).with_context(|| cannot_write(path))
    }

    /// Like [`Self::claim_for`], but also takes a prefix in a bucket. The scan must then
    /// [`upload`](Self::upload) and [`conclude`](Self::conclude).
    pub fn claim_to_scan(path: &Path, claim: OutputClaim) -> Result<Self> {
        let tables = Vec::from_iter(Table::of_scans());
        Self::try_claim(path, &tables, claim).with_context(|| cannot_write(path))
    }

    /// Fails where a scan would, without keeping a lock or copying anything from a bucket.
    pub fn probe(path: &Path, remote: &RemoteOptions) -> Result<ReportStore> {
        let store = ReportStore::open(path, remote).with_context(|| cannot_write(path))?;
        store.list().with_context(|| cannot_write(path))?;
        if store.bucket.is_none() {
            Self::claim_for(path, Table::of_scans())?;
        }
        Ok(store)
    }

    fn try_claim(path: &Path, tables: &[Table], claim: OutputClaim) -> Result<Self> {
        let OutputClaim { shard, batch, stop, remote } = claim;
        let store = ReportStore::open(path, remote)?;
        let in_bucket = list_bucket(&store)?;
        store.fetch_marker(&in_bucket)?;

        fs::create_dir_all(&store.path)?;
        ensure!(is_empty_or_report(&store.path)?, NO_REPORT);
        let when_busy = if batch.is_some() { WhenBusy::WaitUntil(stop) } else { WhenBusy::Fail };
        let locks = lock_for_writing(&store.path, shard, when_busy)?;
        for table in tables {
            fs::create_dir_all(store.path.join(table.name()))?;
        }

        let needed =
            select(&in_bucket, &|file| run_of(file).is_some() && !is_of_sibling(file, shard));
        store.fetch(needed.clone())?;
        Ok(Self {
            ended_before: ended_runs(&store.path, &needed),
            store,
            shard,
            batch,
            written: Mutex::default(),
            journal: Mutex::default(),
            _locks: locks,
        })
    }

    /// Starts the journal in which the run's parts are listed from now on.
    pub fn start_listing_parts(&self, run_id: &str) -> Result<()> {
        let journal = ChecksumJournal::create(self.path(), run_id);
        *lock(&self.journal) = Some(journal.with_context(|| cannot_write(self.path()))?);
        Ok(())
    }

    /// Lists the part that is, or is about to be, at `file`. Its bytes are at `path`.
    pub(super) fn list_part(&self, file: &str, path: &Path, checksum: PartChecksum) -> Result<()> {
        let Some(journal) = &mut *lock(&self.journal) else { return Ok(()) };
        journal.add(file, path, checksum).with_context(|| cannot_write(self.path()))
    }

    pub(super) fn note_written(&self, file: &str) {
        lock(&self.written).push(file.to_owned());
    }

    /// The local folder. For a report in a bucket it is a temporary copy of the files that concern
    /// the shard.
    pub fn path(&self) -> &Path {
        &self.store.path
    }

    /// Whether this scan replaces the rows of a run. `run` may also be the name of a part.
    pub(super) fn is_own(&self, run: &str) -> bool {
        ShardRelation::of(run, self.shard) == ShardRelation::Own
    }

    /// Removes the shard's unfinished parts, and the finished ones whose names `keep` refuses.
    pub fn retain_parts(&self, keep: &dyn Fn(&str) -> bool) -> Result<()> {
        for table in archives_first(Table::of_scans()) {
            for entry in self.path().join(table.name()).read_dir()? {
                let path = entry?.path();
                let file_name = path.file_name().unwrap_or_default().to_string_lossy();
                let file = format!("{}/{file_name}", table.name());
                if !run_of(&file).is_some_and(|run| self.is_own(run)) {
                    continue;
                }
                let is_refused = part_name(&file_name).is_some_and(|name| !keep(name));
                if is_refused || is_unfinished_part(&file_name) {
                    remove_file(&path)?;
                }
            }
        }
        Ok(())
    }

    /// Removes a segment, unless other shards may still need it.
    pub fn remove_segment(&self, name: &str) -> Result<()> {
        if !self.is_own(name) {
            return Ok(());
        }
        for table in archives_first(Table::of_segments()) {
            remove_file(&part_path(self.path(), table, name))?;
        }
        Ok(())
    }

    /// Removes the journals of the shard's earlier runs. Once a run has gone through all its
    /// inputs, its own have all that is still needed.
    pub fn retain_journals_of(&self, run_id: &str) -> Result<()> {
        for file in list_files(self.path())? {
            let is_in_table = file.contains('/');
            if !is_in_table && run_of(&file).is_some_and(|run| self.is_own(run) && run != run_id) {
                remove_file(&self.path().join(file))?;
            }
        }
        Ok(())
    }
}

/// Lists the report if it is in a bucket, and refuses a prefix that holds something else.
fn list_bucket(store: &ReportStore) -> Result<Vec<String>> {
    let Some(bucket) = &store.bucket else { return Ok(Vec::new()) };
    let files = bucket.list()?;
    let has_marker = files.iter().any(|file| file == MARKER);
    // A listing that began before the first shard's marker arrived can still show its parts.
    let has_only_parts =
        files.iter().all(|file| run_of(file).is_some() || file.starts_with(INVENTORY_FOLDER));
    ensure!(has_marker || has_only_parts, NO_REPORT);
    Ok(files)
}

fn is_empty_or_report(folder: &Path) -> Result<bool> {
    // Another shard may be making the folder a report right now. It makes the marker first, so the
    // marker is looked for last.
    let is_empty = folder.read_dir()?.flatten().all(|entry| entry.file_name() == "lost+found");
    Ok(is_empty || folder.join(MARKER).is_file())
}

/// The ids of the runs among `files` that are complete, or of which a later run has kept parts and
/// removed the row.
fn ended_runs(folder: &Path, files: &[&str]) -> Vec<String> {
    let mut index = RunIndex::default();
    for file in files.iter().filter(|file| is_part_of(Table::Runs, file)) {
        // A row is uploaded whole, so one that cannot be read is of no run that is still going.
        index.read_part(&folder.join(file)).ok();
    }
    let is_unfinished = |id: &str| index.runs.iter().any(|run| run.id == id && !run.complete);
    let runs: HashSet<_> = files.iter().filter_map(|file| run_of(file)).collect();
    runs.into_iter().filter(|id| !is_unfinished(id)).map(str::to_owned).collect()
}

/// The order for removing parts, in which a segment stops counting before it loses rows.
fn archives_first(tables: impl Iterator<Item = Table>) -> impl Iterator<Item = Table> {
    std::iter::once(Table::Archives).chain(tables.filter(|&table| table != Table::Archives))
}

fn cannot_write(report: &Path) -> String {
    format!("cannot write the report to {}", printable_name(report))
}
