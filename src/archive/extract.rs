//! Getting an entry's bytes out of its archive.
//!
//! Like the JVM, this ignores checksums, and reads only as many bytes as the directory declares.

use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use flate2::{Decompress, FlushDecompress, Status};
use zip::unstable::format::blocks::ZipLocalEntryBlock;

use super::directory::EntryLocation;
use super::error::ReadError;
use super::source::{self, ByteSource};
use crate::code::Code;
use crate::limits::archives::{DEFLATE_OVERHEAD_BYTES, KEPT_BUFFER_BYTES, READ_WINDOW_BYTES};

/// The size of a local header without its path and extra fields.
const LOCAL_HEADER_BYTES: u64 = 30;

/// This is enough for most local headers with their path, so that one read fetches header and data.
const TYPICAL_HEADER_BYTES: u64 = 256;

/// A deflate stream expands at most this many times.
const MAX_DEFLATE_RATIO: usize = 1032;

/// libdeflate leaves its fast loop when the output is nearly full, so it gets this much more room.
const OUTPUT_SLACK_BYTES: usize = 320;

/// What `ZipFile` gives the inflater when it asks for more than an entry's data.
const FINAL_PADDING: &[u8] = &[0];

/// A worker's decompressor and buffers. The bytes that it returns last until its next use.
#[derive(Default)]
pub struct Extractor {
    decompressor: libdeflater::Decompressor,
    window: ReadWindow,
    output: Vec<u8>,
}

impl Extractor {
    /// The contents of a zip's entry, unless it declares more than `limit` bytes.
    pub fn entry(
        &mut self,
        source: &ByteSource,
        location: EntryLocation,
        limit: u64,
    ) -> Result<&[u8], ReadError> {
        let Some(size) = location.loaded_size() else {
            return self.entry_of_unknown_size(source, location, limit);
        };
        let size = check_size(size, limit)?;
        let stored = self.window.data(source, location, size as u64)?;
        if !location.is_deflated {
            return stored.get(..size).ok_or_else(shorter_than_declared);
        }

        // A size that the data cannot reach is refused before memory is taken for it.
        if size / MAX_DEFLATE_RATIO > stored.len() {
            return Err(shorter_than_declared());
        }
        let output = make_room(&mut self.output, size + OUTPUT_SLACK_BYTES);
        let inflated = self.decompressor.deflate_decompress(stored, output);
        let output = &mut output[..size];
        if !inflated.is_ok_and(|written| written >= size) {
            inflate_start(stored, output)?;
        }
        Ok(output)
    }

    /// All that an entry's data hold, unless that is more than `limit` bytes.
    #[cold]
    fn entry_of_unknown_size(
        &mut self,
        source: &ByteSource,
        location: EntryLocation,
        limit: u64,
    ) -> Result<&[u8], ReadError> {
        let stored = self.window.data(source, location, limit)?;
        let contents = if location.is_deflated {
            self.output = inflate_whole(stored, limit)?;
            &self.output
        } else {
            stored
        };
        if contents.len() as u64 > limit {
            let message = format!("it is past the limit of {limit} bytes (--max-class-bytes)");
            return Err(ReadError { code: Code::ClassSizeLimit, message });
        }
        Ok(contents)
    }

    /// The contents of a loose file, unless it has more than `limit` bytes.
    pub fn file(&mut self, path: &Path, limit: u64) -> Result<&[u8], ReadError> {
        let mut opened = source::open_regular(path)?;
        let size = check_size(opened.metadata.len(), limit)?;
        let output = make_room(&mut self.output, size);
        opened.file.read_exact(output)?;
        Ok(output)
    }

    /// Copies bytes that were extracted earlier, so that they last as long as any other result.
    pub fn hold(&mut self, bytes: &[u8]) -> &[u8] {
        let output = make_room(&mut self.output, bytes.len());
        output.copy_from_slice(bytes);
        output
    }

    /// An entry's data as they lie in the archive, without reading or inflating them.
    pub(super) fn stored_data(
        &mut self,
        source: &ByteSource,
        location: EntryLocation,
    ) -> Result<ByteSource, ReadError> {
        let offset = self.window.data_offset(source, location)?;
        Ok(source.slice(offset, location.compressed_size))
    }

    /// Fetches the entries from `first` to `last` in one read, if they fit in the window.
    pub(super) fn prefetch(
        &mut self,
        source: &ByteSource,
        first: EntryLocation,
        last: EntryLocation,
    ) {
        let length = (last.offset - first.offset)
            .saturating_add(last.compressed_size)
            .saturating_add(TYPICAL_HEADER_BYTES);
        if length <= READ_WINDOW_BYTES {
            // A failure shows again when the entries are read.
            self.window.get(source, first.offset, length).ok();
        }
    }
}

/// Fills `output` from the start of a stream that libdeflate has refused. That library wants the
/// whole stream to be sound and to fit, but the JVM stops at the declared size.
#[cold]
fn inflate_start(stream: &[u8], output: &mut [u8]) -> Result<(), ReadError> {
    let has_zlib_header = false;
    let mut inflater = Decompress::new(has_zlib_header);
    for input in [stream, FINAL_PADDING] {
        let unfilled = &mut output[inflater.total_out() as usize..];
        // zlib decodes until it has a byte with no room, so it sees an error just past the last.
        if inflater.decompress(input, unfilled, FlushDecompress::Sync).is_err() {
            break;
        }
        if inflater.total_out() == output.len() as u64 {
            return Ok(());
        }
    }
    Err(shorter_than_declared())
}

/// Inflates a stream to its end, or until it has given more than `limit` bytes.
#[cold]
fn inflate_whole(stream: &[u8], limit: u64) -> Result<Vec<u8>, ReadError> {
    let padded = [stream, FINAL_PADDING].concat();
    let has_zlib_header = false;
    let mut inflater = Decompress::new(has_zlib_header);
    let mut output = Vec::new();
    while output.len() as u64 <= limit {
        output.reserve(padded.len());
        let unread = &padded[inflater.total_in() as usize..];
        match inflater.decompress_vec(unread, &mut output, FlushDecompress::Sync) {
            Ok(Status::Ok) => {}
            Ok(Status::StreamEnd) => break,
            Ok(Status::BufError) | Err(_) => return Err(shorter_than_declared()),
        }
    }
    Ok(output)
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

/// Gives the first `length` bytes of a reused buffer, with whatever they held before.
fn make_room(buffer: &mut Vec<u8>, length: usize) -> &mut [u8] {
    let is_too_small = buffer.len() < length;
    let is_too_large = buffer.len() > length.max(KEPT_BUFFER_BYTES);
    if is_too_small || is_too_large {
        // A small buffer doubles, so that entries of rising size do not each allocate.
        let doubled = 2 * buffer.len().min(READ_WINDOW_BYTES as usize);
        *buffer = vec![0; length.max(doubled)];
    }
    &mut buffer[..length]
}

/// The part of a source that was read last.
#[derive(Default)]
struct ReadWindow {
    bytes: Vec<u8>,
    /// The [`ByteSource::identity`] of where the bytes came from.
    source: u64,
    range: Range<u64>,
}

impl ReadWindow {
    /// Up to `length` bytes at `offset`. There are fewer at the end of the source.
    fn get(&mut self, source: &ByteSource, offset: u64, length: u64) -> io::Result<&[u8]> {
        self.get_reading_ahead(source, offset, length, length)
    }

    /// Does as [`Self::get`], but if it has to read, it reads `read_length` bytes for later calls.
    fn get_reading_ahead(
        &mut self,
        source: &ByteSource,
        offset: u64,
        length: u64,
        read_length: u64,
    ) -> io::Result<&[u8]> {
        let offset = offset.min(source.len());
        let available = source.len() - offset;
        let length = length.min(available);

        let is_held = self.source == source.identity()
            && self.range.start <= offset
            && offset + length <= self.range.end;
        if !is_held {
            let read_length = read_length.min(READ_WINDOW_BYTES).clamp(length, available);
            // If the read fails, the window must not claim to hold anything.
            self.range = 0..0;
            source.read_at(offset, make_room(&mut self.bytes, read_length as usize))?;
            self.source = source.identity();
            self.range = offset..offset + read_length;
        }

        let start = (offset - self.range.start) as usize;
        Ok(&self.bytes[start..][..length as usize])
    }

    /// As much of an entry's data as can be needed for `size` bytes of its contents.
    #[inline]
    fn data(
        &mut self,
        source: &ByteSource,
        location: EntryLocation,
        size: u64,
    ) -> Result<&[u8], ReadError> {
        let offset = self.data_offset(source, location)?;
        let most_needed = size.saturating_mul(2).saturating_add(DEFLATE_OVERHEAD_BYTES);
        Ok(self.get(source, offset, location.compressed_size.min(most_needed))?)
    }

    /// Where an entry's data start. Only its local header tells, since the path and the extra
    /// fields there may differ in length from those in the directory.
    fn data_offset(
        &mut self,
        source: &ByteSource,
        location: EntryLocation,
    ) -> Result<u64, ReadError> {
        if let Some(defect) = location.defect() {
            return Err(ReadError::corrupt_entry(defect));
        }
        let with_data = location.compressed_size.saturating_add(TYPICAL_HEADER_BYTES);
        let mut bytes =
            self.get_reading_ahead(source, location.offset, LOCAL_HEADER_BYTES, with_data)?;
        let Ok(header) = ZipLocalEntryBlock::parse(&mut bytes) else {
            return Err(ReadError::corrupt_entry("the entry's local header is missing or corrupt"));
        };

        let variable_bytes =
            u64::from(header.file_name_length) + u64::from(header.extra_field_length);
        Ok(location.offset + LOCAL_HEADER_BYTES + variable_bytes)
    }
}
