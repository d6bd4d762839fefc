//! The rows that earlier runs left in the output and in the baseline, and the claims on them.

use std::path::Path;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use anyhow::Result;
use foldhash::{HashMap, HashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::digests::Digest;
use super::history::{RunHistory, parts_without_siblings};
use super::key::{InputKeys, key_from_hex};
use super::segment::{PriorSegment, SegmentOrigin};
use crate::parallel;
use crate::tables::{InputRoot, PartCheck, PartChecksums, Shard, Table, run_of_part};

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
    /// The key that they are stored under.
    pub fn key(&self) -> Digest {
        self.file.key
    }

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

/// A segment that has yet to get its position among the others.
struct IndexedSegment {
    segment: PriorSegment,
    reusable_files: Vec<PriorFile>,
}

impl IndexedSegment {
    fn read(mut segment: PriorSegment) -> Result<Self> {
        let mut files = Vec::new();
        let mut unusable_files = HashSet::default();
        let mut file_of_archive = HashMap::default();
        segment.for_each_archive(&mut |row| {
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
                let key = key.unwrap_or_default();
                files.push(PriorFile { name_hash, key, segment: 0, claim: UNCLAIMED.into() });
            }
        })?;

        segment.files = files.len();
        files.retain(|file| !unusable_files.contains(&file.name_hash));
        Ok(Self { segment, reusable_files: files })
    }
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
    unreadable: Vec<anyhow::Error>,
    checksums: PartChecksums,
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
        check: PartCheck,
    ) -> Result<Self> {
        let reports: Vec<_> = std::iter::once(output).chain(baseline).collect();
        let checksums = PartChecksums::read(&reports, shard, check);
        let mut prior = Self { root, shard, checksums, ..Self::default() };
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
        let indexed = parallel::map(names.into_iter().rev(), |name| {
            let run = self.history.get(run_of_part(&name));
            IndexedSegment::read(PriorSegment::new(report, name, origin, run, &self.root))
        });
        for segment in indexed {
            match segment {
                Ok(segment) => self.add_segment(segment),
                Err(error) => self.unreadable.push(error),
            }
        }
        Ok(())
    }

    fn add_segment(&mut self, indexed: IndexedSegment) {
        let IndexedSegment { segment, reusable_files } = indexed;
        let position = self.segments.len() as u32;
        for file in reusable_files {
            self.files.push(PriorFile { segment: position, ..file });
        }
        if segment.root != self.root && !self.other_roots.contains(&segment.root) {
            self.other_roots.push(segment.root.clone());
        }
        self.segments.push(segment);
    }

    /// Says which earlier rows were wanted and are damaged.
    pub fn warnings(&self) -> Vec<String> {
        let damage = self.segments.iter().filter_map(PriorSegment::damage);
        let errors = self.unreadable.iter().chain(damage);
        errors.map(|error| format!("some earlier rows cannot be reused: {error:#}")).collect()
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

    /// Finds the preferred unclaimed rows of the file with this name and one of these keys.
    ///
    /// `keys` may have to read the file, so it is called only if there are rows to compare with.
    pub fn find(
        &self,
        name: &str,
        keys: &dyn Fn() -> Option<InputKeys>,
    ) -> Option<ReusableRows<'_>> {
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

        let keys = keys()?;
        candidates.retain(|rows| keys.contains(rows.file.key));
        candidates.sort_by_key(|rows| rows.file.segment);
        candidates.into_iter().find(|rows| rows.segment.is_intact(&self.checksums))
    }

    /// Claims a file's preferred rows whatever their key, unless it has claimed any. They come last
    /// in the order of the inputs.
    pub fn claim_newest(&self, name: &str) -> bool {
        let files = self.files_named(name);
        if files.iter().any(|file| file.claim.load(SeqCst) != UNCLAIMED) {
            return false;
        }
        let mut all_rows = files.iter().map(|file| ReusableRows {
            file,
            segment: &self.segments[file.segment as usize],
            has_moved: false,
        });
        let intact = all_rows.find(|rows| rows.segment.is_intact(&self.checksums));
        intact.is_some_and(|rows| rows.claim(LAST_POSITION as usize))
    }

    /// Whether any earlier input has rows, reusable or not.
    pub fn has_rows(&self) -> bool {
        self.segments.iter().any(|segment| segment.files > 0)
    }

    /// Whether any earlier input lies under this folder. It reads all parts of `archives` again.
    pub fn has_rows_under(&self, folder: &InputRoot) -> Result<bool> {
        let mut has_rows = false;
        for segment in &self.segments {
            segment.for_each_archive(&mut |row| has_rows |= folder.contains(row.file))?;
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

pub fn hash_name(name: &str) -> u64 {
    xxh3_64(name.as_bytes())
}
