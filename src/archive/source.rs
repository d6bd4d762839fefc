//! Bytes that any thread can read at any offset.
//!
//! Files are read, not mapped: a mapped file that shrinks kills the process.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, LazyLock};

use rustix::process::{Resource, getrlimit};

use crate::limits::archives::{FILES_KEPT_OPEN, RESERVED_FILE_DESCRIPTORS};

/// Identities start at 1, so that 0 can stand for no source.
static NEXT_IDENTITY: AtomicU64 = AtomicU64::new(1);

/// How many [`KeptFile`]s there are, and how many there may be.
static KEPT_FILES: AtomicUsize = AtomicUsize::new(0);
static MAX_KEPT_FILES: LazyLock<usize> = LazyLock::new(|| {
    let Some(descriptors) = getrlimit(Resource::Nofile).current else { return FILES_KEPT_OPEN };
    let spare = descriptors.saturating_sub(RESERVED_FILE_DESCRIPTORS) as usize;
    FILES_KEPT_OPEN.min(spare / 2)
});

/// The local file behind a [`ByteSource`].
pub struct SourceFile<'s> {
    pub path: &'s Path,
    /// Its state when it was opened.
    pub metadata: &'s Metadata,
}

/// A range of bytes in a file or in memory. Clones and slices share the bytes.
#[derive(Clone)]
pub struct ByteSource {
    backing: Arc<Backing>,
    identity: u64,
    start: u64,
    length: u64,
}

/// What holds the bytes of a source.
enum Backing {
    Memory(Vec<u8>),
    /// A file without a name, which nothing else can change.
    Temporary(Arc<File>),
    Named(NamedFile),
    Downloaded {
        file: NamedFile,
        content_hash: String,
        /// The file may be deleted once this is dropped.
        _lease: Box<dyn Send + Sync>,
    },
}

impl ByteSource {
    /// Opens a file, and keeps it open if the process can spare a descriptor.
    pub fn open(path: &Path) -> io::Result<Self> {
        let RegularFile { file, metadata } = open_regular(path)?;
        let length = metadata.len();
        let file = NamedFile { path: path.to_owned(), kept: KeptFile::keep(file), metadata };
        Ok(Self::new(Arc::new(Backing::Named(file)), 0, length))
    }

    /// Opens a file that stays long and is seldom read. It holds no descriptor between reads.
    pub fn open_for_each_read(path: &Path) -> io::Result<Self> {
        let file = NamedFile::closed(path)?;
        let length = file.metadata.len();
        Ok(Self::new(Arc::new(Backing::Named(file)), 0, length))
    }

    /// Opens a file that stays for as long as `lease` does. Its path means nothing to a later scan,
    /// so it is known by its hash.
    pub fn downloaded(path: &Path, lease: Box<dyn Send + Sync>) -> io::Result<Self> {
        let content_hash = Self::open(path)?.content_hash()?;
        let file = NamedFile::closed(path)?;
        let length = file.metadata.len();
        let backing = Backing::Downloaded { file, content_hash, _lease: lease };
        Ok(Self::new(Arc::new(backing), 0, length))
    }

    pub fn memory(bytes: Vec<u8>) -> Self {
        let length = bytes.len() as u64;
        Self::new(Arc::new(Backing::Memory(bytes)), 0, length)
    }

    /// A range of a temporary file.
    pub(super) fn temporary(file: Arc<File>, start: u64, length: u64) -> Self {
        Self::new(Arc::new(Backing::Temporary(file)), start, length)
    }

    /// A part of this source, which is cut short where it would reach past the end.
    pub(super) fn slice(&self, start: u64, length: u64) -> Self {
        let start = start.min(self.length);
        let length = length.min(self.length - start);
        Self::new(self.backing.clone(), self.start + start, length)
    }

    fn new(backing: Arc<Backing>, start: u64, length: u64) -> Self {
        let identity = NEXT_IDENTITY.fetch_add(1, Relaxed);
        Self { backing, identity, start, length }
    }

    #[inline]
    pub fn len(&self) -> u64 {
        self.length
    }

    /// A number that only its clones share, by which a reader knows bytes that it already holds.
    #[inline]
    pub(super) fn identity(&self) -> u64 {
        self.identity
    }

    /// The local file that these bytes are the whole of, if there is one.
    pub fn file(&self) -> Option<SourceFile<'_>> {
        match &*self.backing {
            Backing::Named(file) if self.length == file.metadata.len() => {
                Some(SourceFile { path: &file.path, metadata: &file.metadata })
            }
            _ => None,
        }
    }

    /// Where the file lies, if the bytes are those of a download.
    pub fn downloaded_to(&self) -> Option<&Path> {
        match &*self.backing {
            Backing::Downloaded { file, .. } => Some(&file.path),
            _ => None,
        }
    }

    /// Fills `buffer` with the bytes at `offset`.
    pub(super) fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        if offset.saturating_add(buffer.len() as u64) > self.length {
            return Err(io::Error::other("an offset in it points past its end"));
        }
        let offset = self.start + offset;
        match &*self.backing {
            Backing::Memory(bytes) => {
                buffer.copy_from_slice(&bytes[offset as usize..][..buffer.len()]);
                Ok(())
            }
            Backing::Temporary(file) => file.read_exact_at(buffer, offset),
            Backing::Named(file) | Backing::Downloaded { file, .. } => file.read_at(offset, buffer),
        }
    }

    /// Up to `length` bytes at `offset`. There are fewer at the end of the source.
    pub fn read_vec(&self, offset: u64, length: u64) -> io::Result<Vec<u8>> {
        let offset = offset.min(self.length);
        let length = length.min(self.length - offset);
        let mut bytes = vec![0; length as usize];
        self.read_at(offset, &mut bytes)?;
        Ok(bytes)
    }

    /// Reads all its bytes in order.
    pub fn stream(&self) -> impl Read + use<> {
        SourceReader { source: self.clone(), position: 0 }
    }

    /// Fails if the file has changed since it was opened, so that its reads may not fit together.
    pub fn check_unchanged(&self) -> io::Result<()> {
        let Backing::Named(file) = &*self.backing else { return Ok(()) };
        let now = match &file.kept {
            Some(kept) => kept.0.metadata()?,
            None => file.path.metadata()?,
        };
        file.check_same_state(&now)
    }

    /// The BLAKE3 hash of its bytes, in hexadecimal.
    pub fn content_hash(&self) -> io::Result<String> {
        if let Backing::Downloaded { file, content_hash, .. } = &*self.backing
            && self.length == file.metadata.len()
        {
            return Ok(content_hash.clone());
        }
        let mut hasher = blake3::Hasher::new();
        hasher.update_reader(self.stream())?;
        Ok(hasher.finalize().to_string())
    }
}

/// A file that other processes may change while it is being read.
struct NamedFile {
    path: PathBuf,
    /// Without this, the file is opened for each read.
    kept: Option<KeptFile>,
    /// Its state when it was first opened.
    metadata: Metadata,
}

impl NamedFile {
    /// Checks that the file can be opened, and closes it again.
    fn closed(path: &Path) -> io::Result<Self> {
        let metadata = open_regular(path)?.metadata;
        Ok(Self { path: path.to_owned(), kept: None, metadata })
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        if let Some(kept) = &self.kept {
            return kept.0.read_exact_at(buffer, offset);
        }
        // The path may lead to another file by now.
        let reopened = open_regular(&self.path)?;
        self.check_same_state(&reopened.metadata)?;
        reopened.file.read_exact_at(buffer, offset)
    }

    fn check_same_state(&self, now: &Metadata) -> io::Result<()> {
        let before = &self.metadata;
        if now.len() < before.len() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        if now.len() != before.len() || now.modified().ok() != before.modified().ok() {
            return Err(io::Error::other("the file changed while it was being read"));
        }
        Ok(())
    }
}

/// An open file that counts against the number that may stay open.
struct KeptFile(File);

impl KeptFile {
    /// Closes the file instead if too many are open.
    fn keep(file: File) -> Option<Self> {
        let reserve = |kept: usize| (kept < *MAX_KEPT_FILES).then_some(kept + 1);
        KEPT_FILES.fetch_update(Relaxed, Relaxed, reserve).ok()?;
        Some(Self(file))
    }
}

impl Drop for KeptFile {
    fn drop(&mut self) {
        KEPT_FILES.fetch_sub(1, Relaxed);
    }
}

/// An open file that is not a pipe, a device or a folder.
pub(super) struct RegularFile {
    pub file: File,
    pub metadata: Metadata,
}

/// Opens a file only if it is a regular one, since opening a pipe could block for ever.
pub(super) fn open_regular(path: &Path) -> io::Result<RegularFile> {
    let metadata = match path.metadata() {
        Ok(metadata) => metadata,
        Err(error) if error.kind() == io::ErrorKind::NotFound && path.is_symlink() => {
            return Err(io::Error::other("it is a symbolic link to nothing"));
        }
        Err(error) => return Err(error),
    };
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    Ok(RegularFile { file: File::open(path)?, metadata })
}

struct SourceReader {
    source: ByteSource,
    position: u64,
}

impl Read for SourceReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let remaining = self.source.length - self.position;
        let count = remaining.min(buffer.len() as u64);
        if count > 0 {
            self.source.read_at(self.position, &mut buffer[..count as usize])?;
            self.position += count;
        }
        Ok(count as usize)
    }
}
