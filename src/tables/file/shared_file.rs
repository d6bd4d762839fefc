//! An open file that several threads can read at once.
//!
//! Parquet reads a plain `File` by seeking, and all clones of one share a position. Opening the
//! path again is no way out, since another run may have replaced the file by then.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};

/// A file that is only read at given offsets.
pub struct SharedFile {
    file: Arc<File>,
    length: u64,
}

impl SharedFile {
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        Ok(Self { file: Arc::new(file), length })
    }
}

impl Length for SharedFile {
    fn len(&self) -> u64 {
        self.length
    }
}

impl ChunkReader for SharedFile {
    type T = BufReader<FileCursor>;

    fn get_read(&self, offset: u64) -> Result<Self::T> {
        Ok(BufReader::new(FileCursor { file: self.file.clone(), offset }))
    }

    fn get_bytes(&self, offset: u64, length: usize) -> Result<Bytes> {
        // A damaged file may ask for any length, so nothing is allocated before this check.
        let available = self.length.saturating_sub(offset);
        if length as u64 > available {
            let message = format!("Expected to read {length} bytes, read only {available}");
            return Err(ParquetError::EOF(message));
        }
        let mut bytes = vec![0; length];
        self.file.read_exact_at(&mut bytes, offset)?;
        Ok(bytes.into())
    }
}

/// A position of its own in a [`SharedFile`].
pub struct FileCursor {
    file: Arc<File>,
    offset: u64,
}

impl Read for FileCursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.file.read_at(buffer, self.offset)?;
        self.offset += length as u64;
        Ok(length)
    }
}
