//! The notes of earlier runs, and those that this run leaves for the next.
//!
//! They are only a cache, so errors in keeping them are ignored.

use std::cmp::Reverse;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::chunk::{Chunk, ChunkBuilder, Outcome};
use super::stamps::PathStamps;
use crate::inventory::absolute_path;
use crate::limits::scan::{NOTES_PER_JOURNAL, STAMPS_PER_TASK};
use crate::maven::ConsultedPath;
use crate::parallel::{self, lock};
use crate::remote::is_url;
use crate::scan::reuse::digests::Digest;
use crate::tables::{Journal, Shard, link_or_copy};

/// What the outcome for one input rests on.
pub struct InputBasis {
    name_hash: u64,
    paths: Vec<ConsultedPath>,
}

/// A note of an earlier run. It is small, since a mirror has millions of files.
pub struct EarlierNote {
    pub outcome: Outcome,
    /// Whether all its paths have kept their stamps.
    pub holds: bool,
    name_hash: u64,
    /// The position of its journal in [`BasisNotes::journals`].
    journal: u32,
    is_used: AtomicBool,
}

impl EarlierNote {
    /// Passes the note on to the next run. It must hold.
    pub fn keep(&self) {
        self.is_used.store(true, Relaxed);
    }
}

/// What a journal says tonight.
struct CheckedJournal {
    notes: Vec<EarlierNote>,
    path_count: usize,
}

/// All notes that a run reads and writes. All workers share one.
pub struct BasisNotes<'n> {
    stamps: PathStamps<'n>,
    /// A digest of the options on which outcomes depend. Without it no notes are read or written.
    settings: Option<Digest>,
    /// A hash of the folder to which relative names refer.
    working_folder: u64,
    /// The journals of earlier runs, newest first.
    journals: Vec<PathBuf>,
    /// Sorted by name, and then with the newest that holds first.
    earlier: Vec<EarlierNote>,
    earlier_path_count: usize,
    /// The path of this run's journals, without their numbers.
    own_prefix: PathBuf,
    own_count: AtomicUsize,
    unwritten: Mutex<ChunkBuilder>,
}

impl<'n> BasisNotes<'n> {
    /// Makes notes for the run to leave in `report`, with none of earlier runs.
    pub fn new(
        stamps: PathStamps<'n>,
        settings: Option<Digest>,
        report: &Path,
        run_id: &str,
    ) -> Self {
        Self {
            stamps,
            settings,
            working_folder: xxh3_64(absolute_path(Path::new(".")).as_os_str().as_encoded_bytes()),
            journals: Vec::new(),
            earlier: Vec::new(),
            earlier_path_count: 0,
            own_prefix: Journal::Basis.path(report, run_id),
            own_count: AtomicUsize::new(0),
            unwritten: Mutex::default(),
        }
    }

    /// Reads the notes in some reports, and finds out which still hold.
    pub fn read(&mut self, reports: &[&Path], shard: Option<Shard>) {
        for report in reports {
            self.journals.extend(Journal::Basis.all_in(report, shard));
        }
        self.journals.sort_by_cached_key(|path| Reverse(path.file_name().map(ToOwned::to_owned)));

        let checked = parallel::map(0..self.journals.len(), |journal| self.check(journal));
        for mut journal in checked.into_iter().flatten() {
            self.earlier.append(&mut journal.notes);
            self.earlier_path_count += journal.path_count;
        }
        self.earlier.sort_unstable_by_key(|note| (note.name_hash, !note.holds, note.journal));
        self.earlier.dedup_by_key(|note| note.name_hash);
        self.earlier.shrink_to_fit();
    }

    fn check(&self, journal: usize) -> Option<CheckedJournal> {
        let bytes = fs::read(&self.journals[journal]).ok()?;
        let chunk = Chunk::parse(&bytes, self.settings?)?;
        let stamps = stamp_all(&chunk.paths, &|path| self.stamps.stamp(path));
        let pairs = stamps.iter().zip(&chunk.stamps);
        let is_unchanged: Vec<_> = pairs.map(|(now, then)| now.is_some() && now == then).collect();
        let are_all_unchanged = !is_unchanged.contains(&false);

        let mut checked = CheckedJournal { notes: Vec::new(), path_count: chunk.paths.len() };
        for note in &chunk.notes {
            let holds = are_all_unchanged
                || note.positions().all(|position| is_unchanged.get(position) == Some(&true));
            checked.notes.push(EarlierNote {
                outcome: note.outcome,
                holds,
                name_hash: note.name_hash,
                journal: journal as u32,
                is_used: AtomicBool::new(false),
            });
        }
        Some(checked)
    }

    fn hash_name(&self, input: &Path) -> u64 {
        let folder = if input.is_absolute() || is_url(input) { 0 } else { self.working_folder };
        xxh3_64_with_seed(input.as_os_str().as_encoded_bytes(), folder)
    }

    /// The best note that earlier runs have on an input.
    pub fn find(&self, input: &Path) -> Option<&EarlierNote> {
        self.find_by_hash(self.hash_name(input))
    }

    fn find_by_hash(&self, name_hash: u64) -> Option<&EarlierNote> {
        let position = self.earlier.binary_search_by_key(&name_hash, |note| note.name_hash);
        Some(&self.earlier[position.ok()?])
    }

    /// The basis of an input: the paths that were consulted for it, and its own.
    pub fn basis(&self, input: &Path, mut paths: Vec<ConsultedPath>) -> InputBasis {
        let own = if is_url(input) { input.to_owned() } else { absolute_path(input) };
        let own = ConsultedPath::new(&own);
        let folder = ConsultedPath::new(own.path.parent().unwrap_or(&own.path));
        if !paths.iter().any(|path| path.id == folder.id || path.id == own.id) {
            paths.push(own);
        }
        InputBasis { name_hash: self.hash_name(input), paths }
    }

    /// Leaves a note for the next run.
    pub fn add(&self, basis: &InputBasis, outcome: Outcome) {
        let mut unwritten = lock(&self.unwritten);
        unwritten.add(basis.name_hash, outcome, &basis.paths);
        if unwritten.note_count == NOTES_PER_JOURNAL {
            let full = std::mem::take(&mut *unwritten);
            drop(unwritten);
            self.write(&full);
        }
    }

    fn write(&self, chunk: &ChunkBuilder) {
        let Some(settings) = self.settings.filter(|_| chunk.note_count > 0) else { return };
        let stamps = stamp_all(&chunk.paths, &|path| self.stamps.stamp_of_consulted(path));
        fs::write(self.next_journal(), chunk.finish(settings, &stamps)).ok();
    }

    fn next_journal(&self) -> PathBuf {
        let mut path = self.own_prefix.clone().into_os_string();
        path.push(format!("-{}", self.own_count.fetch_add(1, Relaxed)));
        path.into()
    }

    /// About how many files the earlier notes are about, or `None` if none of them has been used.
    pub fn files_in_use(&self) -> Option<usize> {
        let is_in_use = self.earlier.iter().any(|note| note.is_used.load(Relaxed));
        is_in_use.then_some(self.earlier.len() + self.earlier_path_count)
    }

    /// Writes this run's last notes, and makes the earlier ones that it has used its own.
    pub fn finish(&self) {
        let mut used_counts = vec![0; self.journals.len()];
        for note in self.earlier.iter().filter(|note| note.is_used.load(Relaxed)) {
            used_counts[note.journal as usize] += 1;
        }
        for (journal, used_count) in used_counts.into_iter().enumerate() {
            if used_count > NOTES_PER_JOURNAL / 2 {
                link_or_copy(&self.journals[journal], &self.next_journal()).ok();
            } else if used_count > 0 {
                self.add_used_notes(journal);
            }
        }
        let last = std::mem::take(&mut *lock(&self.unwritten));
        self.write(&last);
    }

    fn add_used_notes(&self, journal: usize) {
        let bytes = fs::read(&self.journals[journal]).unwrap_or_default();
        let Some(chunk) = self.settings.and_then(|settings| Chunk::parse(&bytes, settings)) else {
            return;
        };
        for note in &chunk.notes {
            let is_used = self.find_by_hash(note.name_hash).is_some_and(|best| {
                let is_this_note = best.journal as usize == journal && best.outcome == note.outcome;
                is_this_note && best.is_used.load(Relaxed)
            });
            if is_used {
                let paths = note.positions().filter_map(|position| chunk.paths.get(position));
                let paths = paths.cloned().collect();
                self.add(&InputBasis { name_hash: note.name_hash, paths }, note.outcome);
            }
        }
    }
}

/// Stamps paths on all threads, since each may cost a request.
fn stamp_all(
    paths: &[ConsultedPath],
    stamp: &(dyn Fn(&Path) -> Option<u64> + Sync),
) -> Vec<Option<u64>> {
    let stamp_some =
        |some: &[ConsultedPath]| some.iter().map(|each| stamp(&each.path)).collect::<Vec<_>>();
    parallel::map(paths.chunks(STAMPS_PER_TASK), stamp_some).concat()
}
