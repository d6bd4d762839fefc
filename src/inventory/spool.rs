//! Collecting files in any order, and sorting them within a bound on memory.
//!
//! Files gather in a buffer. A full buffer is sorted and written to a temporary file, as a *run*.
//! At the end the runs are merged. An inventory that never fills the buffer touches no disk.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result, ensure};

use super::entry::{FileFacts, Gap, GapCause, ListedRoot, bytes_of};
use super::lookup::Inventory;
use super::sorted::{BlockStorage, FileCursor, SortedFiles, SortedFilesWriter};
use crate::limits::inventory::{MAX_FILES, MAX_GAPS, SPOOL_BYTES};
use crate::parallel::{into_inner, lock};
use crate::text::thousands;

const CANNOT_SPOOL: &str = "cannot keep the list of files in a temporary file (TMPDIR)";

/// Files whose paths share one allocation.
#[derive(Default)]
pub struct FileBatch {
    paths: Vec<u8>,
    files: Vec<BatchedFile>,
}

struct BatchedFile {
    path: Range<usize>,
    facts: FileFacts,
}

impl FileBatch {
    /// Adds the file at `relative_path` below a folder.
    pub fn push(&mut self, folder: &Path, relative_path: &[u8], facts: FileFacts) {
        let start = self.paths.len();
        self.paths.extend_from_slice(bytes_of(folder));
        if !self.paths.ends_with(b"/") {
            self.paths.push(b'/');
        }
        self.paths.extend_from_slice(relative_path);
        self.files.push(BatchedFile { path: start..self.paths.len(), facts });
    }

    fn append(&mut self, other: &Self) {
        let shift = self.paths.len();
        self.paths.extend_from_slice(&other.paths);
        for BatchedFile { path, facts } in &other.files {
            let path = path.start + shift..path.end + shift;
            self.files.push(BatchedFile { path, facts: *facts });
        }
    }

    fn bytes(&self) -> usize {
        self.paths.len() + self.files.len() * size_of::<BatchedFile>()
    }

    /// Hands over all the files in order, and leaves the batch empty.
    fn drain_sorted(
        &mut self,
        take: &mut dyn FnMut(&[u8], FileFacts) -> io::Result<()>,
    ) -> io::Result<()> {
        let path_of = |file: &BatchedFile| &self.paths[file.path.clone()];
        self.files.sort_unstable_by(|one, other| {
            path_of(one).cmp(path_of(other)).then_with(|| one.facts.cmp(&other.facts))
        });
        for file in self.files.drain(..) {
            take(path_of(&file), file.facts)?;
        }
        self.paths.clear();
        Ok(())
    }
}

/// Takes what the sources list, from any number of threads, and makes an [`Inventory`] of it.
pub struct Spool {
    max_buffer_bytes: usize,
    state: Mutex<SpoolState>,
}

#[derive(Default)]
struct SpoolState {
    /// The source of each root.
    roots: BTreeMap<PathBuf, String>,
    gaps: Vec<Gap>,
    file_count: u64,
    buffer: FileBatch,
    runs: Vec<Arc<SortedFiles>>,
}

impl Default for Spool {
    fn default() -> Self {
        Self::with_buffer_of(SPOOL_BYTES)
    }
}

impl Spool {
    pub(super) fn with_buffer_of(max_buffer_bytes: usize) -> Self {
        Self { max_buffer_bytes, state: Mutex::default() }
    }

    /// Declares that all the files under a folder are added, but for those in gaps.
    pub fn add_root(&self, folder: &Path, source: &str) {
        lock(&self.state).roots.insert(folder.to_owned(), source.to_owned());
    }

    /// Whether a source has listed a folder already, or one above it.
    pub fn has_listed(&self, folder: &Path) -> bool {
        let roots = &lock(&self.state).roots;
        folder.ancestors().any(|above| roots.get(above).is_some_and(|source| !source.is_empty()))
    }

    pub fn add_gap(&self, folder: &Path, cause: GapCause) -> Result<()> {
        let mut state = lock(&self.state);
        if let GapCause::Failed(reason) = &cause {
            let most = thousands(MAX_GAPS as u64);
            ensure!(state.gaps.len() < MAX_GAPS, "over {most} folders cannot be listed: {reason}");
        }
        state.gaps.push(Gap { folder: folder.to_owned(), cause });
        Ok(())
    }

    /// Adds files. It does no harm if some have been added before.
    pub fn add_files(&self, batch: &FileBatch) -> Result<()> {
        let mut state = lock(&self.state);
        state.file_count += batch.files.len() as u64;
        ensure!(state.file_count <= MAX_FILES, "it has over {} files", thousands(MAX_FILES));
        state.buffer.append(batch);
        if state.buffer.bytes() > self.max_buffer_bytes {
            state.write_run().context(CANNOT_SPOOL)?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Inventory> {
        let mut state = into_inner(self.state);
        let files = state.sort_all().context(CANNOT_SPOOL)?;
        let roots = state.roots.into_iter().map(|(folder, source)| ListedRoot { folder, source });
        Ok(Inventory::new(roots.collect(), state.gaps, files))
    }
}

impl SpoolState {
    fn write_run(&mut self) -> io::Result<()> {
        let mut run = SortedFilesWriter::new(BlockStorage::Disk(tempfile::tempfile()?));
        self.buffer.drain_sorted(&mut |path, facts| run.push(path, facts))?;
        self.runs.push(run.finish()?);
        Ok(())
    }

    fn sort_all(&mut self) -> io::Result<Arc<SortedFiles>> {
        if self.runs.is_empty() {
            let mut all = DistinctFilesWriter::new(BlockStorage::Memory(Vec::new()));
            self.buffer.drain_sorted(&mut |path, facts| all.push(path, facts))?;
            return all.finish();
        }
        self.write_run()?;
        let mut all = DistinctFilesWriter::new(BlockStorage::Disk(tempfile::tempfile()?));
        merge(&self.runs, &mut all)?;
        all.finish()
    }
}

/// The first file of a run that has not been merged yet.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct RunHead {
    path: Vec<u8>,
    facts: FileFacts,
    run: usize,
}

impl RunHead {
    /// Moves on to the run's next file. Returns `None` if there is none.
    fn advance(mut self, cursors: &mut [FileCursor]) -> io::Result<Option<Self>> {
        let Some(file) = cursors[self.run].next_file()? else { return Ok(None) };
        bytes_of(file.path).clone_into(&mut self.path);
        self.facts = file.facts;
        Ok(Some(self))
    }
}

fn merge(runs: &[Arc<SortedFiles>], all: &mut DistinctFilesWriter) -> io::Result<()> {
    let mut cursors: Vec<FileCursor> = runs.iter().map(|run| FileCursor::new(run, b"")).collect();
    let mut heads = BinaryHeap::new();
    for run in 0..runs.len() {
        let before_first = RunHead { run, ..RunHead::default() };
        heads.extend(before_first.advance(&mut cursors)?.map(Reverse));
    }
    while let Some(Reverse(least)) = heads.pop() {
        all.push(&least.path, least.facts)?;
        heads.extend(least.advance(&mut cursors)?.map(Reverse));
    }
    Ok(())
}

/// Writes files that come in order of path and facts, and makes one of those that share a path.
struct DistinctFilesWriter {
    writer: SortedFilesWriter,
    /// The path whose files are being joined. It is empty before the first.
    path: Vec<u8>,
    joined_facts: FileFacts,
    last_facts: FileFacts,
}

impl DistinctFilesWriter {
    fn new(storage: BlockStorage) -> Self {
        Self {
            writer: SortedFilesWriter::new(storage),
            path: Vec::new(),
            joined_facts: FileFacts::default(),
            last_facts: FileFacts::default(),
        }
    }

    fn push(&mut self, path: &[u8], facts: FileFacts) -> io::Result<()> {
        if path != self.path {
            self.write_joined()?;
            path.clone_into(&mut self.path);
            self.joined_facts = facts;
        } else if facts != self.last_facts {
            self.joined_facts = self.joined_facts.joined_with(facts);
        }
        self.last_facts = facts;
        Ok(())
    }

    fn finish(mut self) -> io::Result<Arc<SortedFiles>> {
        self.write_joined()?;
        self.writer.finish()
    }

    fn write_joined(&mut self) -> io::Result<()> {
        if self.path.is_empty() { Ok(()) } else { self.writer.push(&self.path, self.joined_facts) }
    }
}
