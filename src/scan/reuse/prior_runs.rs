//! The rows that earlier runs left in the output and in the baseline, and the claims on them.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::SeqCst};

use anyhow::Result;
use foldhash::{HashMap, HashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::digests::Digest;
use super::history::{RunHistory, parts_without_siblings};
use super::key::key_from_hex;
use crate::tables::{ArchiveRow, InputRoot, Shard, Table, count_rows, part_path, run_of_part};

/// Which report a segment lies in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SegmentOrigin {
    /// It is in the report that is being written, which may also serve as the baseline.
    Output,
    /// It is in a baseline that is another report.
    Baseline,
}

/// A whole segment of an earlier run.
pub struct PriorSegment {
    report: PathBuf,
    pub name: String,
    pub origin: SegmentOrigin,
    /// Whether the run that wrote it finished.
    pub run_completed: bool,
    /// The root of that run's inputs.
    pub root: InputRoot,
    /// How many input files have rows in it.
    files: usize,
    claimed_files: AtomicUsize,
}

impl PriorSegment {
    pub fn part(&self, table: Table) -> PathBuf {
        part_path(&self.report, table, &self.name)
    }

    pub fn has_claims(&self) -> bool {
        self.claimed_files.load(SeqCst) > 0
    }

    pub fn is_fully_claimed(&self) -> bool {
        self.claimed_files.load(SeqCst) == self.files
    }
}

/// The rows of one input file in one segment. It is small, since a mirror has millions of files.
struct PriorFile {
    name_hash: u64,
    key: Digest,
    /// The position of its segment in [`PriorRuns::segments`].
    segment: u32,
    /// A packed [`RowClaim`], or [`UNCLAIMED`].
    claim: AtomicU32,
}

/// Who has claimed the rows of a file.
#[derive(Clone, Copy)]
pub struct RowClaim {
    /// The claimant's position among the inputs.
    pub input: usize,
    /// Whether the rows are under the name that the file had below another root.
    pub has_moved: bool,
}

const UNCLAIMED: u32 = u32::MAX;
const MOVED_BIT: u32 = 1 << 31;

/// A position only orders findings, so later ones may as well share this. With [`MOVED_BIT`] it
/// still differs from [`UNCLAIMED`].
const LAST_POSITION: u32 = MOVED_BIT - 2;

impl RowClaim {
    fn pack(self) -> u32 {
        let position = (self.input as u32).min(LAST_POSITION);
        if self.has_moved { position | MOVED_BIT } else { position }
    }

    fn unpack(bits: u32) -> Option<Self> {
        if bits == UNCLAIMED {
            return None;
        }
        Some(Self { input: (bits & !MOVED_BIT) as usize, has_moved: bits & MOVED_BIT != 0 })
    }
}

/// Earlier rows that an input may claim.
pub struct ReusableRows<'p> {
    file: &'p PriorFile,
    segment: &'p PriorSegment,
    has_moved: bool,
}

impl ReusableRows<'_> {
    /// Claims them for the input at this position. Returns false if another has just taken them.
    pub fn claim(&self, input: usize) -> bool {
        let claim = RowClaim { input, has_moved: self.has_moved }.pack();
        let has_won = self.file.claim.compare_exchange(UNCLAIMED, claim, SeqCst, SeqCst).is_ok();
        if has_won {
            self.segment.claimed_files.fetch_add(1, SeqCst);
        }
        has_won
    }
}

/// What an archive was called by the runs that had another root.
pub struct FormerName<'p> {
    root: &'p InputRoot,
    pub name: String,
}

/// An index of the earlier rows. Workers search it and claim rows at the same time.
#[derive(Default)]
pub struct PriorRuns {
    /// In order of preference: the output's before the baseline's, then newest first.
    pub segments: Vec<PriorSegment>,
    pub history: RunHistory,
    /// The root of this run's inputs.
    pub root: InputRoot,
    /// This run's shard. The rows of its siblings are not looked at.
    pub shard: Option<Shard>,
    /// Why some segments were left out.
    pub warnings: Vec<String>,
    /// The roots of the segments that differ from this run's.
    other_roots: Vec<InputRoot>,
    /// The files whose rows can be reused, sorted by the hash of the name and then by segment.
    files: Vec<PriorFile>,
}

impl PriorRuns {
    /// Indexes the reports in these local folders.
    pub fn load(
        output: &Path,
        baseline: Option<&Path>,
        shard: Option<Shard>,
        root: InputRoot,
    ) -> Result<Self> {
        let mut prior = Self { root, shard, ..Self::default() };
        prior.add_report(output, SegmentOrigin::Output)?;
        if let Some(baseline) = baseline {
            prior.add_report(baseline, SegmentOrigin::Baseline)?;
        }
        prior.files.sort_unstable_by_key(|file| (file.name_hash, file.segment));
        prior.files.shrink_to_fit();
        Ok(prior)
    }

    /// Leaves nothing to claim. The segments still say which findings are known.
    pub fn forbid_reuse(&mut self) {
        self.files = Vec::new();
    }

    fn add_report(&mut self, report: &Path, origin: SegmentOrigin) -> Result<()> {
        self.history.read(report, self.shard)?;
        let names = parts_without_siblings(report, Table::Archives, self.shard)?;
        for name in names.into_iter().rev() {
            if let Err(error) = self.add_segment(report, name, origin) {
                self.warnings.push(format!("some earlier rows cannot be reused: {error:#}"));
            }
        }
        Ok(())
    }

    fn add_segment(&mut self, report: &Path, name: String, origin: SegmentOrigin) -> Result<()> {
        let run = self.history.get(run_of_part(&name));
        let mut segment = PriorSegment {
            report: report.to_owned(),
            name,
            origin,
            run_completed: run.is_some_and(|run| run.complete),
            root: run.map_or(&self.root, |run| &run.root).clone(),
            files: 0,
            claimed_files: AtomicUsize::new(0),
        };
        // A power cut can leave a part with its name but not its contents.
        for table in Table::of_segments() {
            let part = segment.part(table);
            if table.is_in_first_release() || part.exists() {
                count_rows(&part)?;
            }
        }

        segment.files = self.add_files(&segment.part(Table::Archives))?;
        if segment.root != self.root && !self.other_roots.contains(&segment.root) {
            self.other_roots.push(segment.root.clone());
        }
        self.segments.push(segment);
        Ok(())
    }

    /// Indexes the reusable files in the next segment's part of `archives`. Returns the number of
    /// all its files.
    fn add_files(&mut self, archives: &Path) -> Result<usize> {
        let segment = self.segments.len() as u32;
        let mut files = Vec::new();
        let mut unusable_files = HashSet::default();
        let mut file_of_archive = HashMap::default();
        ArchiveRow::read(archives, |row| {
            let name_hash = hash_name(row.file);
            // Overlapping inputs give two archives one name, and their rows cannot be told apart.
            if let Some(other_file) = file_of_archive.insert(hash_name(row.archive), name_hash) {
                unusable_files.extend([other_file, name_hash]);
            }
            // A file is verified whole, so one nested archive without a key spoils it.
            let key = row.reuse_key.and_then(key_from_hex);
            if key.is_none() {
                unusable_files.insert(name_hash);
            }
            if row.archive == row.file {
                let claim = AtomicU32::new(UNCLAIMED);
                files.push(PriorFile { name_hash, key: key.unwrap_or_default(), segment, claim });
            }
            Ok(())
        })?;

        let count = files.len();
        files.retain(|file| !unusable_files.contains(&file.name_hash));
        self.files.append(&mut files);
        Ok(count)
    }

    pub fn segments_from(&self, origin: SegmentOrigin) -> impl Iterator<Item = &PriorSegment> {
        self.segments.iter().filter(move |segment| segment.origin == origin)
    }

    fn files_named(&self, name: &str) -> &[PriorFile] {
        let hash = hash_name(name);
        let later = &self.files[self.files.partition_point(|file| file.name_hash < hash)..];
        &later[..later.iter().take_while(|file| file.name_hash == hash).count()]
    }

    /// What an archive would have been called under each of the other roots.
    pub fn former_names<'p>(&'p self, archive: &'p str) -> impl Iterator<Item = FormerName<'p>> {
        self.other_roots.iter().filter_map(|root| {
            let name = self.root.relocate(archive, root)?;
            Some(FormerName { root, name })
        })
    }

    /// Finds the preferred unclaimed rows of the file with this name and key.
    ///
    /// `key` may have to read the file, so it is called only if there are rows to compare it with.
    pub fn find(&self, name: &str, key: &dyn Fn() -> Option<Digest>) -> Option<ReusableRows<'_>> {
        let mut candidates = Vec::new();
        for file in self.files_named(name) {
            let segment = &self.segments[file.segment as usize];
            candidates.push(ReusableRows { file, segment, has_moved: false });
        }
        for former in self.former_names(name) {
            for file in self.files_named(&former.name) {
                let segment = &self.segments[file.segment as usize];
                if segment.root == *former.root {
                    candidates.push(ReusableRows { file, segment, has_moved: true });
                }
            }
        }
        candidates.retain(|rows| rows.file.claim.load(SeqCst) == UNCLAIMED);
        if candidates.is_empty() {
            return None;
        }

        let key = key()?;
        candidates.retain(|rows| rows.file.key == key);
        candidates.into_iter().min_by_key(|rows| rows.file.segment)
    }

    /// Whether any earlier input has rows, reusable or not.
    pub fn has_rows(&self) -> bool {
        self.segments.iter().any(|segment| segment.files > 0)
    }

    /// Whether any earlier input lies under this folder. It reads all parts of `archives` again.
    pub fn has_rows_under(&self, folder: &InputRoot) -> Result<bool> {
        let mut has_rows = false;
        for segment in &self.segments {
            ArchiveRow::read(&segment.part(Table::Archives), |row| {
                has_rows |= folder.contains(row.file);
                Ok(())
            })?;
        }
        Ok(has_rows)
    }

    /// Undoes all claims. No other thread may be claiming.
    pub fn release_claims(&self) {
        for file in &self.files {
            file.claim.store(UNCLAIMED, SeqCst);
        }
        for segment in &self.segments {
            segment.claimed_files.store(0, SeqCst);
        }
    }

    /// The claim on the rows that the file with this name has in the segment at this position.
    pub fn claim_on(&self, segment: usize, name: &str) -> Option<RowClaim> {
        let file = self.files_named(name).iter().find(|file| file.segment as usize == segment)?;
        RowClaim::unpack(file.claim.load(SeqCst))
    }
}

fn hash_name(name: &str) -> u64 {
    xxh3_64(name.as_bytes())
}
