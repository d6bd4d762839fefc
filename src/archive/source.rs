//! Bytes that any thread can read at any offset.
//!
//! Files are read, not mapped: a mapped file that shrinks kills the process.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

/// A class path may have more jars than a process may open. The rest are opened for each read.
const MAX_KEPT_OPEN: usize = 512;
static KEPT_OPEN: AtomicUsize = AtomicUsize::new(0);
static NEXT_IDENTITY: AtomicU64 = AtomicU64::new(1);

#[derive(Clone)]
pub struct Source {
    backing: Arc<Backing>,
    /// Tells a reader whether bytes that it holds came from here.
    identity: u64,
    start: u64,
    length: u64,
}

enum Backing {
    Memory(Vec<u8>),
    Temporary(Arc<File>),
    Named { path: PathBuf, kept: Option<File>, seen: Metadata },
    Downloaded { file: Source, content_hash: String, _lease: Box<dyn Send + Sync> },
}

impl Drop for Backing {
    fn drop(&mut self) {
        if let Self::Named { kept: Some(_), .. } = self {
            KEPT_OPEN.fetch_sub(1, Relaxed);
        }
    }
}

/// Opening a pipe would block for ever.
pub fn open_regular(path: &Path) -> io::Result<(File, Metadata)> {
    let metadata = path.metadata().map_err(|error| match error.kind() {
        io::ErrorKind::NotFound if path.is_symlink() => {
            io::Error::other("it is a symbolic link to nothing")
        }
        _ => error,
    })?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    Ok((File::open(path)?, metadata))
}

fn kept_open_allowance() -> usize {
    static ALLOWANCE: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
    *ALLOWANCE.get_or_init(|| {
        let limit = rustix::process::getrlimit(rustix::process::Resource::Nofile).current;
        limit
            .map_or(MAX_KEPT_OPEN, |limit| MAX_KEPT_OPEN.min(limit.saturating_sub(32) as usize / 2))
    })
}

fn check_unchanged(now: &Metadata, seen: &Metadata) -> io::Result<()> {
    if now.len() < seen.len() {
        Err(io::ErrorKind::UnexpectedEof.into())
    } else if now.len() != seen.len() || now.modified().ok() != seen.modified().ok() {
        Err(io::Error::other("the file changed while it was being read"))
    } else {
        Ok(())
    }
}

impl Source {
    fn new(backing: Arc<Backing>, start: u64, length: u64) -> Self {
        Self { backing, identity: NEXT_IDENTITY.fetch_add(1, Relaxed), start, length }
    }

    pub fn open(path: &Path) -> io::Result<Self> {
        let (file, seen) = open_regular(path)?;
        let room = KEPT_OPEN.fetch_update(Relaxed, Relaxed, |open| {
            (open < kept_open_allowance()).then_some(open + 1)
        });
        let length = seen.len();
        Ok(Self::new(
            Arc::new(Backing::Named { path: path.to_owned(), kept: room.ok().map(|_| file), seen }),
            0,
            length,
        ))
    }

    /// For a file that stays long and is seldom read: it takes up no file descriptor in between.
    pub fn open_for_each_read(path: &Path) -> io::Result<Self> {
        let (_, seen) = open_regular(path)?;
        let length = seen.len();
        Ok(Self::new(
            Arc::new(Backing::Named { path: path.to_owned(), kept: None, seen }),
            0,
            length,
        ))
    }

    /// A file that stays for as long as `lease` does. Its path means nothing to a later scan.
    pub fn downloaded(path: &Path, lease: Box<dyn Send + Sync>) -> io::Result<Self> {
        let content_hash = Self::open(path)?.content_hash()?;
        let file = Self::open_for_each_read(path)?;
        let length = file.length;
        Ok(Self::new(
            Arc::new(Backing::Downloaded { file, content_hash, _lease: lease }),
            0,
            length,
        ))
    }

    pub fn downloaded_to(&self) -> Option<&Path> {
        let Backing::Downloaded { file, .. } = &*self.backing else { return None };
        Some(file.file()?.0)
    }

    /// The file's path and its state when it was opened, if this is a whole file.
    pub fn file(&self) -> Option<(&Path, &Metadata)> {
        match &*self.backing {
            Backing::Named { path, seen, .. } if self.length == seen.len() => Some((path, seen)),
            _ => None,
        }
    }

    pub fn memory(bytes: Vec<u8>) -> Self {
        let length = bytes.len() as u64;
        Self::new(Arc::new(Backing::Memory(bytes)), 0, length)
    }

    pub fn temporary(file: Arc<File>, start: u64, length: u64) -> Self {
        Self::new(Arc::new(Backing::Temporary(file)), start, length)
    }

    /// Cut short where it would reach past the end.
    pub fn slice(&self, start: u64, length: u64) -> Self {
        let start = start.min(self.length);
        Self::new(self.backing.clone(), self.start + start, length.min(self.length - start))
    }

    pub fn len(&self) -> u64 {
        self.length
    }

    pub fn identity(&self) -> u64 {
        self.identity
    }

    pub fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        use std::os::unix::fs::FileExt;
        if offset.saturating_add(buffer.len() as u64) > self.length {
            return Err(io::Error::other("an offset in it points past its end"));
        }
        let offset = self.start + offset;
        match &*self.backing {
            Backing::Memory(bytes) => {
                buffer.copy_from_slice(&bytes[offset as usize..][..buffer.len()]);
                Ok(())
            }
            Backing::Downloaded { file, .. } => file.read_at(offset, buffer),
            Backing::Temporary(file) => file.read_exact_at(buffer, offset),
            Backing::Named { kept: Some(file), .. } => file.read_exact_at(buffer, offset),
            Backing::Named { path, seen, .. } => {
                let (file, now) = open_regular(path)?;
                check_unchanged(&now, seen)?;
                file.read_exact_at(buffer, offset)
            }
        }
    }

    /// Up to `length` bytes, fewer at the end.
    pub fn read_vec(&self, offset: u64, length: u64) -> io::Result<Vec<u8>> {
        let offset = offset.min(self.length);
        let mut bytes = vec![0; length.min(self.length - offset) as usize];
        self.read_at(offset, &mut bytes)?;
        Ok(bytes)
    }

    /// Whether all that was read came from one state of the file.
    pub fn check_unchanged(&self) -> io::Result<()> {
        match &*self.backing {
            Backing::Named { kept: Some(file), seen, .. } => {
                check_unchanged(&file.metadata()?, seen)
            }
            Backing::Named { path, seen, .. } => check_unchanged(&path.metadata()?, seen),
            _ => Ok(()),
        }
    }

    pub fn stream(&self) -> impl Read + use<> {
        Stream { source: self.clone(), position: 0 }
    }

    /// BLAKE3, in hexadecimal.
    pub fn content_hash(&self) -> io::Result<String> {
        match &*self.backing {
            Backing::Downloaded { file, content_hash, .. } if file.length == self.length => {
                Ok(content_hash.clone())
            }
            _ => Ok(blake3::Hasher::new().update_reader(self.stream())?.finalize().to_string()),
        }
    }
}

struct Stream {
    source: Source,
    position: u64,
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (self.source.length - self.position).min(buffer.len() as u64);
        if count > 0 {
            self.source.read_at(self.position, &mut buffer[..count as usize])?;
            self.position += count;
        }
        Ok(count as usize)
    }
}
