//! Keeping inflated archives, so that they can be read at any offset.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::sync::Arc;

use flate2::read::DeflateDecoder;

use super::directory::EntryLocation;
use super::error::ReadError;
use super::extract::Extractor;
use super::source::ByteSource;
use crate::limits::archives::NESTED_BYTES_IN_MEMORY;

/// The size of each write to the temporary file.
const COPY_BUFFER_BYTES: usize = 256 << 10;

/// Holds archives in memory while there is room, and then in one temporary file without a name.
#[derive(Default)]
pub(super) struct InflatedStore {
    bytes_in_memory: u64,
    temporary_file: Option<Arc<File>>,
}

impl InflatedStore {
    /// The bytes of an archive that is an entry of the zip `outer`.
    pub fn extract(
        &mut self,
        outer: &ByteSource,
        location: EntryLocation,
        extractor: &mut Extractor,
    ) -> Result<ByteSource, ReadError> {
        // What is one corrupt entry to the outer archive is the whole of the inner one.
        let stored = extractor
            .stored_data(outer, location)
            .map_err(|error| ReadError::unreadable(error.message))?;
        if !location.is_deflated {
            return Ok(stored);
        }
        self.keep(&mut DeflateDecoder::new(stored.stream()), location.size)
            .map_err(|error| ReadError::unreadable(format!("it could not be inflated: {error}")))
    }

    /// Keeps the next `size` bytes of a stream, or as many as it has.
    pub fn keep(&mut self, stream: &mut dyn Read, size: u64) -> io::Result<ByteSource> {
        let mut stream = stream.take(size);
        if self.bytes_in_memory + size <= NESTED_BYTES_IN_MEMORY {
            self.bytes_in_memory += size;
            let mut bytes = Vec::with_capacity(size as usize);
            stream.read_to_end(&mut bytes)?;
            return Ok(ByteSource::memory(bytes));
        }

        let mut file = match &self.temporary_file {
            Some(file) => file.clone(),
            None => Arc::new(tempfile::tempfile()?),
        };
        self.temporary_file = Some(file.clone());
        let start = file.stream_position()?;
        let length = io::copy(&mut BufReader::with_capacity(COPY_BUFFER_BYTES, stream), &mut file)?;
        Ok(ByteSource::temporary(file, start, length))
    }
}
