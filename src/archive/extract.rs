//! Getting an entry's bytes out of its archive. Like the JVM, this ignores checksums and reads only the declared size.

use std::io::{self, Read};
use std::path::Path;

use zip::unstable::format::blocks::ZipLocalEntryBlock;

use super::directory::Location;
use super::{ReadError, Source, source};
use crate::code::Code;

const LOCAL_HEADER_BYTES: u64 = 30;
/// Enough for most headers with their name, so that one read fetches header and data.
const HEADER_GUESS: u64 = 256;
const MAX_WINDOW: u64 = 1 << 20;
/// libdeflate leaves its fast loop when the output is nearly full.
const OUTPUT_SLACK: usize = 320;

/// A worker's decompressor and buffers.
#[derive(Default)]
pub struct Extractor {
    decompressor: libdeflater::Decompressor,
    window: Window,
    output: Vec<u8>,
}

/// The part of a source that was read last.
#[derive(Default)]
struct Window {
    bytes: Vec<u8>,
    source: u64,
    range: std::ops::Range<u64>,
}

/// Grows a buffer without clearing it, and gives back what a rare large entry took.
fn room(buffer: &mut Vec<u8>, length: usize) -> &mut [u8] {
    if buffer.len() < length || buffer.len() > length.max(4 * MAX_WINDOW as usize) {
        *buffer = vec![0; length.max(2 * buffer.len().min(MAX_WINDOW as usize))];
    }
    &mut buffer[..length]
}

impl Window {
    /// Up to `length` bytes. If they must be read, reads `ahead` bytes instead.
    fn get(&mut self, source: &Source, offset: u64, length: u64, ahead: u64) -> io::Result<&[u8]> {
        let offset = offset.min(source.len());
        let available = source.len() - offset;
        let length = length.min(available);
        if self.source != source.identity()
            || offset < self.range.start
            || offset + length > self.range.end
        {
            let ahead = ahead.min(MAX_WINDOW).clamp(length, available);
            self.range = 0..0;
            source.read_at(offset, room(&mut self.bytes, ahead as usize))?;
            (self.source, self.range) = (source.identity(), offset..offset + ahead);
        }
        Ok(&self.bytes[(offset - self.range.start) as usize..][..length as usize])
    }

    fn data_offset(&mut self, source: &Source, location: Location) -> Result<u64, ReadError> {
        let ahead = location.compressed_size.saturating_add(HEADER_GUESS);
        let header = ZipLocalEntryBlock::parse(&mut self.get(
            source,
            location.offset,
            LOCAL_HEADER_BYTES,
            ahead,
        )?);
        let header = header.map_err(|_| {
            ReadError::corrupt_entry("the entry's local header is missing or corrupt")
        })?;
        Ok(location.offset
            + LOCAL_HEADER_BYTES
            + u64::from(header.file_name_length)
            + u64::from(header.extra_field_length))
    }
}

fn check_size(size: u64, limit: u64) -> Result<usize, ReadError> {
    if size > limit {
        let message = format!("it is {size} bytes, past the limit of {limit} (--max-class-bytes)");
        return Err(ReadError { code: Code::ClassSizeLimit, message });
    }
    Ok(size as usize)
}

fn shorter_than_declared() -> ReadError {
    ReadError::corrupt_entry("the entry's data is corrupt, or shorter than its declared size")
}

impl Extractor {
    /// A failure shows again when the entries are read.
    pub(super) fn prefetch(&mut self, source: &Source, first: Location, last: Location) {
        let span = (last.offset - first.offset)
            .saturating_add(last.compressed_size)
            .saturating_add(HEADER_GUESS);
        if span <= MAX_WINDOW {
            self.window.get(source, first.offset, span, 0).ok();
        }
    }

    pub fn entry(
        &mut self,
        source: &Source,
        location: Location,
        limit: u64,
    ) -> Result<&[u8], ReadError> {
        let size = check_size(location.size, limit)?;
        let offset = self.window.data_offset(source, location)?;
        // No honest encoder doubles its input, so an absurd declared size is not read.
        let stored = location.compressed_size.min(2 * location.size + MAX_WINDOW);
        let data = self.window.get(source, offset, stored, 0)?;
        if !location.deflated {
            return data.get(..size).ok_or_else(shorter_than_declared);
        }
        // Deflate expands at most 1,032 times.
        if size / 1032 > data.len() {
            return Err(shorter_than_declared());
        }
        let output = room(&mut self.output, size + OUTPUT_SLACK);
        if !self.decompressor.deflate_decompress(data, output).is_ok_and(|written| written >= size)
        {
            // libdeflate wants the whole stream to be sound; the JVM stops at the declared size.
            let mut inflater = flate2::Decompress::new(false);
            inflater.decompress(data, &mut output[..size], flate2::FlushDecompress::Sync).ok();
            if inflater.total_out() < location.size {
                return Err(shorter_than_declared());
            }
        }
        Ok(&output[..size])
    }

    /// Takes bytes that were extracted earlier as its output.
    pub fn hold(&mut self, bytes: &[u8]) -> &[u8] {
        let output = room(&mut self.output, bytes.len());
        output.copy_from_slice(bytes);
        output
    }

    /// An entry's bytes as they lie in the archive.
    pub(super) fn raw(&mut self, source: &Source, location: Location) -> Result<Source, ReadError> {
        Ok(source.slice(self.window.data_offset(source, location)?, location.compressed_size))
    }

    pub fn file(&mut self, path: &Path, limit: u64) -> Result<&[u8], ReadError> {
        let (mut file, metadata) = source::open_regular(path)?;
        let output = room(&mut self.output, check_size(metadata.len(), limit)?);
        file.read_exact(output)?;
        Ok(output)
    }
}
