//! Digests of files' contents, remembered from one scan to the next.
//!
//! A digest is remembered under a *stamp*: a hash of the file's path, size and time, or of its URL
//! and version. Each run appends those that it uses to its journal, as 8 bytes of stamp and 16 of
//! digest. That is only a cache. A lost or damaged record costs one reading of the file, so errors
//! in keeping it are ignored.

use std::fs::{File, Metadata};
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::checked_disk::CheckedDisk;
use crate::archive::{ByteSource, ReadError};
use crate::cache::Cache;
use crate::limits::scan::DIGEST_CACHE_BYTES;
use crate::parallel::lock;
use crate::remote::{FileVersion, Remote, is_url};
use crate::tables::{Journal, Shard};

/// The first half of a BLAKE3 hash.
pub type Digest = [u8; 16];

type Stamp = [u8; 8];

/// About what a hash in hexadecimal takes up on the heap.
const HEX_HASH_BYTES: usize = 96;

/// The tick of a file system that keeps whole seconds. That of FAT is two.
const COARSE_TICK: Duration = Duration::from_secs(2);

/// More than the tick of the kernel's clock, from which other file systems take their times.
const FINE_TICK: Duration = Duration::from_millis(25);

pub fn digest_of(bytes: &[u8]) -> Digest {
    first_half(blake3::hash(bytes))
}

/// The digest that goes with a whole hash, as the column `content_hash` has it.
pub fn digest_from_hex(content_hash: &str) -> Option<Digest> {
    blake3::Hash::from_hex(content_hash).ok().map(first_half)
}

fn first_half(hash: blake3::Hash) -> Digest {
    std::array::from_fn(|index| hash.as_bytes()[index])
}

/// What tells one version of a file from another, without reading it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileState {
    /// A local file's size and time of modification.
    Local { size: u64, seconds: i64, nanos: i64 },
    /// The digest of a download.
    Downloaded(Digest),
}

impl FileState {
    pub fn of(metadata: &Metadata) -> Self {
        Self::Local {
            size: metadata.len(),
            seconds: metadata.mtime(),
            nanos: metadata.mtime_nsec(),
        }
    }

    /// The state in which an open file was opened.
    pub fn of_source(source: &ByteSource) -> Option<Self> {
        if source.downloaded_to().is_some() {
            return digest_of_source(source).map(Self::Downloaded);
        }
        let metadata = source.file()?.metadata;
        Some(Self::of(metadata))
    }

    /// Stored stamps depend on these bytes staying as they are.
    pub fn to_bytes(self) -> Vec<u8> {
        match self {
            Self::Local { size, seconds, nanos } => {
                [size.to_le_bytes(), seconds.to_le_bytes(), nanos.to_le_bytes()].concat()
            }
            Self::Downloaded(digest) => digest.to_vec(),
        }
    }
}

/// A file's digest, with the state of the file that it was taken from.
#[derive(Clone, Copy)]
pub struct DigestedFile {
    pub state: FileState,
    pub digest: Digest,
}

/// A record of an earlier run's journal.
struct RememberedDigest {
    stamp: Stamp,
    digest: Digest,
    /// Whether this run's journal has the record too.
    is_recorded: AtomicBool,
}

/// Gives the digests of files, and reads as few of them as it can. All workers share one.
pub struct Digests {
    /// It makes stamps independent of where the scan is started.
    working_folder: PathBuf,
    /// Sorted by stamp.
    remembered: Vec<RememberedDigest>,
    /// The whole hashes, in hexadecimal, of the files that this run has read, by stamp.
    hashes: Cache<Option<Arc<str>>>,
    dependencies: Cache<Option<DigestedFile>>,
    remote: Option<Arc<Remote>>,
    /// Each jar that is digested is held against the inventory.
    pub disk: CheckedDisk,
    journal: Option<Mutex<BufWriter<File>>>,
}

impl Digests {
    /// Reads the journals of `trusted_reports`, and starts this run's in `report`.
    pub fn new(
        report: &Path,
        run_id: &str,
        trusted_reports: &[&Path],
        remote: Option<Arc<Remote>>,
        disk: CheckedDisk,
    ) -> Self {
        let mut remembered = Vec::new();
        for trusted in trusted_reports {
            for journal in Journal::Digests.all_in(trusted, Shard::of_run(run_id)) {
                read_journal(&journal, &mut remembered);
            }
        }
        remembered.sort_unstable_by_key(|record| (record.stamp, record.digest));
        remembered.dedup_by_key(|record| (record.stamp, record.digest));
        remembered.shrink_to_fit();

        let journal = File::create(Journal::Digests.path(report, run_id)).ok();
        Self {
            working_folder: std::env::current_dir().unwrap_or_default(),
            remembered,
            hashes: Cache::new(DIGEST_CACHE_BYTES, |_| HEX_HASH_BYTES),
            dependencies: Cache::new(DIGEST_CACHE_BYTES, |_| 0),
            remote,
            disk,
            journal: journal.map(|file| Mutex::new(BufWriter::new(file))),
        }
    }

    fn stamp_of_file(&self, path: &Path, metadata: &Metadata) -> Stamp {
        let path = self.working_folder.join(path.strip_prefix(".").unwrap_or(path));
        let seed = xxh3_64_with_seed(&FileState::of(metadata).to_bytes(), 0);
        xxh3_64_with_seed(path.as_os_str().as_encoded_bytes(), seed).to_le_bytes()
    }

    fn record(&self, stamp: Stamp, digest: Digest) {
        let Some(journal) = &self.journal else { return };
        let mut journal = lock(journal);
        if journal.write_all(&stamp).is_ok() {
            journal.write_all(&digest).ok();
        }
    }

    /// Looks a stamp up among those of earlier runs, and passes it on to the next.
    fn recall(&self, stamp: Stamp) -> Option<Digest> {
        let first = self.remembered.partition_point(|record| record.stamp < stamp);
        let mut matches = self.remembered[first..].iter().take_while(|each| each.stamp == stamp);
        let record = matches.next()?;
        // With two contents under one stamp, this file's time says nothing.
        if matches.next().is_some() {
            return None;
        }

        let was_recorded = record.is_recorded.swap(true, Relaxed);
        if !was_recorded {
            self.record(stamp, record.digest);
        }
        Some(record.digest)
    }

    /// Passes on the digests that this run has not asked for, unless there are more than `most`.
    /// An input that a note has settled asks for none, but those who come to depend on it will.
    pub fn pass_on_unused(&self, most: usize) {
        if self.remembered.len() > most {
            return;
        }
        for same_stamp in self.remembered.chunk_by(|one, other| one.stamp == other.stamp) {
            if let [only] = same_stamp
                && !only.is_recorded.swap(true, Relaxed)
            {
                self.record(only.stamp, only.digest);
            }
        }
    }

    /// The whole hash in hexadecimal. It is always of bytes that this run has read.
    pub fn content_hash(&self, source: &ByteSource) -> io::Result<String> {
        let Some(file) = source.file() else { return source.content_hash() };
        let stamp = self.stamp_of_file(file.path, file.metadata);
        let cached = self.hashes.get_or_compute(&stamp, || {
            // This is asked before the reading, during which the file might still change.
            let may_record = has_settled(file.metadata);
            let hash = source.content_hash().ok()?;
            self.disk.check_read(file.path);
            if may_record {
                self.record(stamp, digest_from_hex(&hash)?);
            }
            Some(hash.into())
        });
        match cached {
            Some(hash) => Ok(hash.to_string()),
            // The cache keeps no errors, so the failure is repeated for its cause.
            None => source.content_hash(),
        }
    }

    /// The digest of an open file.
    pub fn of_source(&self, source: &ByteSource) -> Option<Digest> {
        if let Some(file) = source.file()
            && let Some(digest) = self.recall(self.stamp_of_file(file.path, file.metadata))
        {
            return Some(digest);
        }
        digest_from_hex(&self.content_hash(source).ok()?)
    }

    /// The digest of a local file or a URL.
    pub fn of_file(&self, path: &Path) -> Option<Digest> {
        match &self.remote {
            Some(remote) if is_url(path) => self.of_url(remote, path),
            _ => self.of_local_jar(path, &path.metadata().ok()?),
        }
    }

    fn of_local_jar(&self, path: &Path, metadata: &Metadata) -> Option<Digest> {
        self.of_local_file(path, metadata).inspect(|_| self.disk.check_read(path))
    }

    fn of_local_file(&self, path: &Path, metadata: &Metadata) -> Option<Digest> {
        let remembered = self.recall(self.stamp_of_file(path, metadata));
        remembered.or_else(|| self.of_source(&ByteSource::open(path).ok()?))
    }

    fn of_url(&self, remote: &Remote, url: &Path) -> Option<Digest> {
        if let Some(version) = remote.version(url)
            && let Some(digest) = self.recall(stamp_of_url(url, version))
        {
            return Some(digest);
        }
        digest_of_source(&self.download(remote, url).ok()?)
    }

    /// Downloads a file, and records its digest if the server gives it a version.
    pub fn download(&self, remote: &Remote, url: &Path) -> Result<ByteSource, ReadError> {
        let download = remote.download(url)?;
        let digest = digest_from_hex(&download.source.content_hash()?);
        if let Some((version, digest)) = download.version.zip(digest) {
            self.record(stamp_of_url(url, version), digest);
        }
        Ok(download.source)
    }

    /// Like [`Self::of_file`], for a file that many ask about. It is looked at only once.
    pub fn of_dependency(&self, path: &Path) -> Option<DigestedFile> {
        self.dependencies.get_or_compute(path.as_os_str().as_encoded_bytes(), || {
            if is_url(path) {
                let digest = self.of_file(path)?;
                return Some(DigestedFile { state: FileState::Downloaded(digest), digest });
            }
            let metadata = path.metadata().ok()?;
            let digest = self.of_local_jar(path, &metadata)?;
            Some(DigestedFile { state: FileState::of(&metadata), digest })
        })
    }

    /// The digest of a folder's class files and their names.
    ///
    /// Returns `None` if one cannot be read, or has changed after `unchanged_since`.
    pub fn of_folder(
        &self,
        root: &Path,
        files: &[PathBuf],
        max_class_bytes: u64,
        unchanged_since: Option<SystemTime>,
    ) -> Option<Digest> {
        let mut hasher = blake3::Hasher::new();
        for file in files {
            let metadata = file.metadata().ok()?;
            if unchanged_since.is_some_and(|time| last_change(&metadata) > time) {
                return None;
            }
            // A file past the limit is never read, so its rows depend on its size alone.
            let digest = if metadata.len() > max_class_bytes {
                digest_of(&metadata.len().to_le_bytes())
            } else {
                self.of_local_file(file, &metadata)?
            };
            let name = file.strip_prefix(root).unwrap_or(file).as_os_str().as_encoded_bytes();
            hasher.update(name).update(b"\0").update(&digest);
        }
        Some(first_half(hasher.finalize()))
    }
}

/// Adds the whole records of a journal. A killed run may have left half a one at the end.
fn read_journal(path: &Path, records: &mut Vec<RememberedDigest>) {
    let Ok(file) = File::open(path) else { return };
    let mut reader = BufReader::new(file);
    let mut stamp = Stamp::default();
    let mut digest = Digest::default();
    while reader.read_exact(&mut stamp).is_ok() && reader.read_exact(&mut digest).is_ok() {
        records.push(RememberedDigest { stamp, digest, is_recorded: AtomicBool::new(false) });
    }
}

fn stamp_of_url(url: &Path, version: FileVersion) -> Stamp {
    xxh3_64_with_seed(url.as_os_str().as_encoded_bytes(), version.0).to_le_bytes()
}

fn digest_of_source(source: &ByteSource) -> Option<Digest> {
    digest_from_hex(&source.content_hash().ok()?)
}

/// Whether the file's time can be trusted. Within one tick of the file system's clock, a file can
/// change again and keep its time.
fn has_settled(metadata: &Metadata) -> bool {
    let Ok(modified) = metadata.modified() else { return false };
    let tick = if metadata.mtime_nsec() == 0 { COARSE_TICK } else { FINE_TICK };
    // A time in the future is as good, since a change would set it to the present.
    let distance = modified.elapsed().unwrap_or_else(|ahead| ahead.duration());
    distance > tick
}

/// When the file last changed. Unlike the time of modification, no program can set this back.
pub fn last_change(metadata: &Metadata) -> SystemTime {
    let seconds = metadata.ctime().max(0) as u64;
    SystemTime::UNIX_EPOCH + Duration::new(seconds, metadata.ctime_nsec() as u32)
}
