//! What earlier runs left: in the report's own folder, and in the baseline.
//!
//! Resuming, updating and `--baseline` are one mechanism. An input claims earlier rows that have its key, and `carry`
//! brings the claimed rows into the report. After a kill an input may have rows in two segments; it claims only one.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::SeqCst};

use anyhow::Result;
use xxhash_rust::xxh3::xxh3_64;

use super::digests::Digest;
use crate::tables::{
    self, ArchiveRow, EarlierRunRow, Root, Rows, RunRow, Shard, ShardRelation, Table, Timestamp,
};

const UNCLAIMED: u32 = u32::MAX;
const MOVED: u32 = 1 << 31;

struct EarlierRun {
    arguments: String,
    root: Root,
    machine: String,
    jobs: u32,
    start: Timestamp,
    complete: bool,
}

pub struct Segment {
    pub report: PathBuf,
    pub name: String,
    /// Whether it lies in the folder that is being written.
    pub is_own: bool,
    /// Of the run that wrote it, as is `root`.
    pub run_completed: bool,
    pub root: Root,
    /// Input files with rows in it.
    pub units: usize,
    pub claimed: AtomicUsize,
}

impl Segment {
    pub fn part(&self, table: Table) -> PathBuf {
        tables::part_path(&self.report, table, &self.name)
    }
}

/// One input's rows. Small, since there is one for each file of the mirror.
struct Entry {
    file: u64,
    key: Digest,
    segment: u32,
    /// The claimant's place among the inputs, and whether it has [`MOVED`].
    claim: AtomicU32,
}

#[derive(Default)]
pub struct Earlier {
    /// In order of preference: own before the baseline's, then newest first.
    pub segments: Vec<Segment>,
    pub root: Root,
    /// The rows of its siblings are not looked at.
    pub shard: Option<Shard>,
    /// Those of the segments that differ from this run's.
    other_roots: Vec<Root>,
    /// Sorted by file, then segment.
    entries: Vec<Entry>,
    runs: BTreeMap<String, EarlierRun>,
    pub warnings: Vec<String>,
}

/// Earlier rows that fit an input.
pub struct Fit<'e> {
    entry: &'e Entry,
    segment: &'e Segment,
    moved: bool,
}

impl Fit<'_> {
    /// False if another input has just taken them.
    pub fn claim(&self, number: usize) -> bool {
        let claim = (number as u32).min(MOVED - 2) | if self.moved { MOVED } else { 0 };
        let won = self.entry.claim.compare_exchange(UNCLAIMED, claim, SeqCst, SeqCst).is_ok();
        self.segment.claimed.fetch_add(won.into(), SeqCst);
        won
    }
}

fn part_names(report: &Path, table: Table, shard: Option<Shard>) -> Result<Vec<String>> {
    let mut names = tables::part_names(report, table)?;
    names.retain(|name| ShardRelation::of(name, shard) != ShardRelation::Sibling);
    Ok(names)
}

impl Earlier {
    /// With `reuse` false nothing can be claimed.
    pub fn load(own: &Path, baseline: Option<&Path>, root: Root, reuse: bool) -> Result<Self> {
        Self::of_shard(None, own, baseline, root, reuse)
    }

    pub fn of_shard(
        shard: Option<Shard>,
        own: &Path,
        baseline: Option<&Path>,
        root: Root,
        reuse: bool,
    ) -> Result<Self> {
        let mut earlier = Self { root, shard, ..Self::default() };
        for (report, is_own) in
            std::iter::once((own, true)).chain(baseline.map(|baseline| (baseline, false)))
        {
            earlier.read_runs(report)?;
            for name in part_names(report, Table::Archives, shard)?.into_iter().rev() {
                if let Err(error) = earlier.add_segment(report, name, is_own) {
                    earlier.warnings.push(format!("some earlier rows cannot be reused: {error:#}"));
                }
            }
        }
        earlier.entries.retain(|_| reuse);
        earlier.entries.sort_unstable_by_key(|entry| (entry.file, entry.segment));
        earlier.entries.shrink_to_fit();
        Ok(earlier)
    }

    /// A damaged part loses only the history: its run then counts as unfinished.
    fn read_runs(&mut self, report: &Path) -> Result<()> {
        let mut add = |EarlierRunRow {
                           run_id,
                           arguments,
                           root,
                           machine,
                           jobs,
                           start,
                           complete,
                       }: EarlierRunRow| {
            let (arguments, root, machine) =
                (arguments.to_owned(), root.into(), machine.to_owned());
            self.runs.insert(
                run_id.to_owned(),
                EarlierRun { arguments, root, machine, jobs, start, complete },
            );
            Ok(())
        };
        for name in part_names(report, Table::EarlierRuns, self.shard)? {
            EarlierRunRow::read(&tables::part_path(report, Table::EarlierRuns, &name), &mut add)
                .ok();
        }
        for name in part_names(report, Table::Runs, self.shard)? {
            RunRow::read(&tables::part_path(report, Table::Runs, &name), |run| {
                let RunRow { run_id, arguments, root, machine, jobs, start, complete, .. } = run;
                add(EarlierRunRow { run_id, arguments, root, machine, jobs, start, complete })
            })
            .ok();
        }
        Ok(())
    }

    fn add_segment(&mut self, report: &Path, name: String, is_own: bool) -> Result<()> {
        let run = name.split('-').next().and_then(|id| self.runs.get(id));
        let mut segment = Segment {
            report: report.to_owned(),
            is_own,
            run_completed: run.is_some_and(|run| run.complete),
            root: run.map_or(&self.root, |run| &run.root).clone(),
            name,
            units: 0,
            claimed: AtomicUsize::new(0),
        };
        // A power cut can leave a part with its name but not its contents.
        let mut written = Table::of_segments()
            .filter(|&table| table.is_original() || segment.part(table).exists());
        written.try_for_each(|table| tables::count_rows(&segment.part(table)).map(drop))?;

        let (mut entries, mut spoiled) = (Vec::new(), foldhash::HashSet::default());
        let mut owners = foldhash::HashMap::default();
        ArchiveRow::read(&segment.part(Table::Archives), |row| {
            let file = xxh3_64(row.file.as_bytes());
            // Overlapping inputs give two archives one name, and then their rows cannot be told apart.
            spoiled.extend(
                owners
                    .insert(xxh3_64(row.archive.as_bytes()), file)
                    .into_iter()
                    .flat_map(|other| [other, file]),
            );
            let key = row
                .reuse_key
                .and_then(|key| u128::from_str_radix(key, 16).ok())
                .map(u128::to_be_bytes);
            spoiled.extend(key.is_none().then_some(file));
            if row.archive == row.file {
                let (segment, claim) = (self.segments.len() as u32, AtomicU32::new(UNCLAIMED));
                entries.push(Entry { file, key: key.unwrap_or_default(), segment, claim });
            }
            Ok(())
        })?;
        segment.units = entries.len();
        self.entries.extend(entries.into_iter().filter(|entry| !spoiled.contains(&entry.file)));
        if segment.root != self.root && !self.other_roots.contains(&segment.root) {
            self.other_roots.push(segment.root.clone());
        }
        self.segments.push(segment);
        Ok(())
    }

    fn entries_of(&self, file: &str) -> impl Iterator<Item = &Entry> + use<'_> {
        let hash = xxh3_64(file.as_bytes());
        let first = self.entries.partition_point(|entry| entry.file < hash);
        self.entries[first..].iter().take_while(move |entry| entry.file == hash)
    }

    /// What an archive would have been called by the runs that had another root.
    pub fn former_names<'e>(
        &'e self,
        archive: &'e str,
    ) -> impl Iterator<Item = (&'e Root, String)> {
        self.other_roots.iter().filter_map(|root| Some((root, self.root.relocate(archive, root)?)))
    }

    /// `key` may have to read the file, so it is asked for only if there are rows to compare it with.
    pub fn find(&self, file: &str, key: impl FnOnce() -> Option<Digest>) -> Option<Fit<'_>> {
        let fit = |entry: &'_ Entry| &self.segments[entry.segment as usize];
        let mut fits: Vec<_> = self
            .entries_of(file)
            .map(|entry| Fit { entry, segment: fit(entry), moved: false })
            .collect();
        for (root, name) in self.former_names(file) {
            let moved =
                self.entries_of(&name).map(|entry| Fit { entry, segment: fit(entry), moved: true });
            fits.extend(moved.filter(|fit| fit.segment.root == *root));
        }
        fits.retain(|fit| fit.entry.claim.load(SeqCst) == UNCLAIMED);
        let key = if fits.is_empty() { None } else { key() }?;
        fits.into_iter().filter(|fit| fit.entry.key == key).min_by_key(|fit| fit.entry.segment)
    }

    pub fn has_rows(&self) -> bool {
        self.segments.iter().any(|segment| segment.units > 0)
    }

    pub fn has_rows_under(&self, folder: &Root) -> Result<bool> {
        let mut has = false;
        for segment in &self.segments {
            ArchiveRow::read(&segment.part(Table::Archives), |row| {
                has |= folder.relocate(row.file, folder).is_some();
                Ok(())
            })?;
        }
        Ok(has)
    }

    pub fn release_claims(&self) {
        self.entries.iter().for_each(|entry| entry.claim.store(UNCLAIMED, SeqCst));
        self.segments.iter().for_each(|segment| segment.claimed.store(0, SeqCst));
    }

    /// The place among the inputs of whoever claimed a file's rows in a segment, and whether it has moved.
    pub fn claimant(&self, segment: usize, file: &str) -> Option<(usize, bool)> {
        let claim = self
            .entries_of(file)
            .find(|entry| entry.segment as usize == segment)?
            .claim
            .load(SeqCst);
        (claim != UNCLAIMED).then_some(((claim & !MOVED) as usize, claim & MOVED != 0))
    }

    /// The ids of the runs that wrote or measured any earlier rows are all here, unless `only` narrows them.
    pub fn run_rows(&self, only: Option<&HashSet<String>>) -> Rows {
        let mut rows = Rows::default();
        for (run_id, run) in
            self.runs.iter().filter(|(id, _)| only.is_none_or(|ids| ids.contains(*id)))
        {
            let EarlierRun { ref arguments, ref root, ref machine, jobs, start, complete } = *run;
            rows.push(EarlierRunRow {
                run_id,
                arguments,
                root: root.as_str(),
                machine,
                jobs,
                start,
                complete,
            });
        }
        rows
    }
}
