//! Digests of files' contents, remembered from one scan to the next by path, size and time, or by URL and version.
//!
//! Each run appends those that it uses to a hidden file in the report. That is only a cache: a lost or damaged record
//! costs one reading of the file, so errors in keeping it are ignored.

use std::fs::{File, Metadata};
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::archive::{ReadError, Source};
use crate::cache::Cache;
use crate::remote::{Remote, Version, is_url};
use crate::scan::input::inputs::Inputs;
use crate::tables::{Journal, Shard};

const CACHE_BYTES: usize = 32 << 20;

/// The first half of a BLAKE3 hash.
pub type Digest = [u8; 16];
/// A hash of a file's path and [`State`].
type Stamp = [u8; 8];

pub fn digest_of(bytes: &[u8]) -> Digest {
    truncated(blake3::hash(bytes))
}

pub fn digest_from_hex(content_hash: &str) -> Option<Digest> {
    blake3::Hash::from_hex(content_hash).ok().map(truncated)
}

fn truncated(hash: blake3::Hash) -> Digest {
    std::array::from_fn(|index| hash.as_bytes()[index])
}

/// A file's size and time of modification, or the digest of a download.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct State([i64; 3]);

impl State {
    pub fn of(metadata: &Metadata) -> Self {
        Self([metadata.len() as i64, metadata.mtime(), metadata.mtime_nsec()])
    }

    fn of_download(digest: Digest) -> Self {
        let whole = i128::from_le_bytes(digest);
        Self([-1, whole as i64, (whole >> 64) as i64])
    }

    pub fn of_source(source: &Source) -> Option<Self> {
        match source.downloaded_to() {
            Some(_) => digest_from_hex(&source.content_hash().ok()?).map(Self::of_download),
            None => Some(Self::of(source.file()?.1)),
        }
    }

    pub fn bytes(self) -> [[u8; 8]; 3] {
        self.0.map(i64::to_le_bytes)
    }
}

/// Within one tick of the file system's clock, a file can change again and keep its time.
fn has_settled(metadata: &Metadata) -> bool {
    let tick =
        if metadata.mtime_nsec() == 0 { Duration::from_secs(2) } else { Duration::from_millis(25) };
    metadata
        .modified()
        .is_ok_and(|time| time.elapsed().unwrap_or_else(|ahead| ahead.duration()) > tick)
}

pub struct Digests {
    working_folder: PathBuf,
    /// Sorted. The flag says that this run's journal has the record too.
    earlier: Vec<(Stamp, Digest, AtomicBool)>,
    /// In hexadecimal, by stamp.
    hashed: Cache<Option<Arc<str>>>,
    dependencies: Cache<Option<(State, Digest)>>,
    remote: Option<Arc<Remote>>,
    journal: Option<Mutex<BufWriter<File>>>,
}

fn stamp_of_url(url: &Path, version: Version) -> Stamp {
    xxh3_64_with_seed(url.as_os_str().as_encoded_bytes(), version.0).to_le_bytes()
}

impl Digests {
    pub fn new(report: &Path, run_id: &str, earlier_reports: &[&Path], inputs: &Inputs) -> Self {
        let mut earlier = Vec::new();
        let journals = earlier_reports
            .iter()
            .flat_map(|report| Journal::Digests.all_in(report, Shard::of_run(run_id)));
        for file in journals.flat_map(File::open) {
            let (mut file, mut stamp, mut digest) =
                (BufReader::new(file), Stamp::default(), Digest::default());
            while file.read_exact(&mut stamp).and_then(|()| file.read_exact(&mut digest)).is_ok() {
                earlier.push((stamp, digest, AtomicBool::new(false)));
            }
        }
        earlier.sort_unstable_by_key(|record| (record.0, record.1));
        earlier.dedup_by_key(|record| (record.0, record.1));
        earlier.shrink_to_fit();
        Self {
            working_folder: std::env::current_dir().unwrap_or_default(),
            earlier,
            hashed: Cache::new(CACHE_BYTES, |_| 96),
            dependencies: Cache::new(CACHE_BYTES, |_| 0),
            journal: File::create(Journal::Digests.path(report, run_id))
                .ok()
                .map(|file| Mutex::new(BufWriter::new(file))),
            remote: inputs.remote.clone(),
        }
    }

    fn stamp(&self, path: &Path, metadata: &Metadata) -> Stamp {
        let path = self.working_folder.join(path.strip_prefix(".").unwrap_or(path));
        let seed = xxh3_64_with_seed(State::of(metadata).bytes().as_flattened(), 0);
        xxh3_64_with_seed(path.as_os_str().as_encoded_bytes(), seed).to_le_bytes()
    }

    fn record(&self, stamp: Stamp, digest: Digest) {
        if let Some(journal) = &self.journal {
            let mut journal = journal.lock().unwrap_or_else(PoisonError::into_inner);
            journal.write_all(&stamp).and_then(|()| journal.write_all(&digest)).ok();
        }
    }

    fn remembered(&self, stamp: Stamp) -> Option<Digest> {
        let later = &self.earlier[self.earlier.partition_point(|record| record.0 < stamp)..];
        let (_, digest, recorded) = later.first().filter(|record| record.0 == stamp)?;
        // Two contents under one stamp: this file's time says nothing.
        if later.get(1).is_some_and(|next| next.0 == stamp) {
            return None;
        }
        if !recorded.swap(true, Relaxed) {
            self.record(stamp, *digest);
        }
        Some(*digest)
    }

    /// The whole hash in hexadecimal, of bytes that this run has read.
    pub fn content_hash(&self, source: &Source) -> io::Result<String> {
        let Some((path, metadata)) = source.file() else { return source.content_hash() };
        let stamp = self.stamp(path, metadata);
        let read = || {
            let settled = has_settled(metadata);
            let hash = source.content_hash().ok()?;
            if settled {
                self.record(stamp, digest_from_hex(&hash)?);
            }
            Some(hash.into())
        };
        // The cache keeps no errors, so a failure is repeated for its cause.
        self.hashed
            .get_or_compute(&stamp, read)
            .map_or_else(|| source.content_hash(), |hash| Ok(hash.to_string()))
    }

    pub fn of_source(&self, source: &Source) -> Option<Digest> {
        let remembered =
            source.file().and_then(|(path, metadata)| self.remembered(self.stamp(path, metadata)));
        remembered.or_else(|| digest_from_hex(&self.content_hash(source).ok()?))
    }

    fn of_file_in(&self, path: &Path, metadata: &Metadata) -> Option<Digest> {
        self.remembered(self.stamp(path, metadata))
            .or_else(|| self.of_source(&Source::open(path).ok()?))
    }

    pub fn download(&self, remote: &Remote, url: &Path) -> Result<Source, ReadError> {
        let download = remote.download(url)?;
        if let Some((version, digest)) =
            download.version.zip(digest_from_hex(&download.source.content_hash()?))
        {
            self.record(stamp_of_url(url, version), digest);
        }
        Ok(download.source)
    }

    pub fn of_file(&self, path: &Path) -> Option<Digest> {
        if let Some(remote) = self.remote.as_ref().filter(|_| is_url(path)) {
            let remembered = remote
                .version(path)
                .and_then(|version| self.remembered(stamp_of_url(path, version)));
            return remembered.or_else(|| {
                digest_from_hex(&self.download(remote, path).ok()?.content_hash().ok()?)
            });
        }
        self.of_file_in(path, &path.metadata().ok()?)
    }

    /// For a file that many ask about. Also says which state of it the digest is of.
    pub fn of_dependency(&self, path: &Path) -> Option<(State, Digest)> {
        self.dependencies.get_or_compute(path.as_os_str().as_encoded_bytes(), || {
            if is_url(path) {
                return self.of_file(path).map(|digest| (State::of_download(digest), digest));
            }
            let metadata = path.metadata().ok()?;
            Some((State::of(&metadata), self.of_file_in(path, &metadata)?))
        })
    }

    /// Of class files and their names. `None` if one cannot be read, or has changed after `unchanged_since`.
    pub fn of_folder(
        &self,
        root: &Path,
        files: &[PathBuf],
        class_bytes: u64,
        unchanged_since: Option<SystemTime>,
    ) -> Option<Digest> {
        let mut hasher = blake3::Hasher::new();
        for file in files {
            let metadata = file.metadata().ok()?;
            let changed =
                Duration::new(metadata.ctime().max(0) as u64, metadata.ctime_nsec() as u32);
            if unchanged_since.is_some_and(|time| SystemTime::UNIX_EPOCH + changed > time) {
                return None;
            }
            // A file past the limit is never read.
            let digest = if metadata.len() > class_bytes {
                digest_of(&metadata.len().to_le_bytes())
            } else {
                self.of_file_in(file, &metadata)?
            };
            let name = file.strip_prefix(root).unwrap_or(file).as_os_str().as_encoded_bytes();
            hasher.update(name).update(&[0]).update(&digest);
        }
        Some(truncated(hasher.finalize()))
    }
}
