//! Finding the record at the end of a zip, which says where the directory is.

use std::io;

use zip::unstable::format::blocks::Zip64CentralDirectoryEndLocator;

use super::format::{
    END_SIGNATURE, ENTRY_SIGNATURE, IN_ZIP64, LOCAL_HEADER_SIGNATURE, ZIP64_END_SIGNATURE,
    is_negative, u16_at, u32_at, u64_at,
};
use crate::archive::source::ByteSource;

/// The size of an end record without its comment, and the offsets of its fields.
const END_BYTES: usize = 22;
const ENTRY_COUNT_AT: usize = 10;
const DIRECTORY_SIZE_AT: usize = 12;
const DIRECTORY_OFFSET_AT: usize = 16;
const COMMENT_LENGTH_AT: usize = 20;

/// The JDK makes an array with this many elements for each entry that the record claims.
const ARRAY_ELEMENTS_PER_ENTRY: i32 = 3;

/// How far from the end the JDK looks for the record: a little further than the longest comment.
const SEARCHED_BYTES: u64 = 65_636;

/// The size of the locator, which lies just before the plain record and points at the zip64 one.
const ZIP64_LOCATOR_BYTES: u64 = 20;

/// The size of a zip64 end record, and the offsets of its fields.
const ZIP64_END_BYTES: u64 = 56;
const ZIP64_ENTRY_COUNT_AT: usize = 32;
const ZIP64_DIRECTORY_SIZE_AT: usize = 40;
const ZIP64_DIRECTORY_OFFSET_AT: usize = 48;

/// A plain or a zip64 end record.
pub struct EndRecord {
    /// Where the record itself starts in the file.
    pub position: u64,
    pub directory_size: u64,
    /// Where the directory starts, counted from the start of the zip proper.
    directory_offset: u64,
    pub entry_count: u64,
    /// Whether the file ends before the comment of the plain record does.
    pub is_comment_cut_off: bool,
}

/// Where the parts of a zip are in its file.
pub struct ZipPlacement {
    pub directory_start: u64,
    /// How many bytes come before the zip proper, as a launch script does.
    pub prefix_bytes: u64,
}

impl EndRecord {
    /// Finds the record that the JDK would use. A file without one is not a zip.
    pub fn find(source: &ByteSource) -> io::Result<Option<Self>> {
        // Nearly every jar ends with the record, so a short read is tried first.
        for tail_bytes in [END_BYTES as u64, SEARCHED_BYTES] {
            if let Some(plain) = Self::find_plain(source, tail_bytes)? {
                let zip64 = plain.find_zip64(source)?;
                return Ok(Some(zip64.unwrap_or(plain)));
            }
        }
        Ok(None)
    }

    /// Gives `None` if the record describes more than the file has before it.
    pub fn placement(&self) -> Option<ZipPlacement> {
        let directory_start = self.position.checked_sub(self.directory_size)?;
        let prefix_bytes = directory_start.wrapping_sub(self.directory_offset);
        (!is_negative(prefix_bytes)).then_some(ZipPlacement { directory_start, prefix_bytes })
    }

    /// Whether any release can make its table of entries. Those that do not check the count take
    /// it for an `int`.
    pub fn has_usable_count(&self) -> bool {
        let count = self.entry_count as i32;
        count >= 0 && count.checked_mul(ARRAY_ELEMENTS_PER_ENTRY).is_some()
    }

    /// Finds the last credible record in the file's last `tail_bytes`.
    fn find_plain(source: &ByteSource, tail_bytes: u64) -> io::Result<Option<Self>> {
        let tail_start = source.len().saturating_sub(tail_bytes);
        let tail = source.read_vec(tail_start, tail_bytes)?;
        for at in memchr::memmem::rfind_iter(&tail, END_SIGNATURE) {
            let bytes = &tail[at..];
            let Some(record) = Self::parse_plain(bytes, tail_start + at as u64) else { continue };

            // A record that is followed by padding is believed only if what it describes is there.
            let ends_the_file = length_with_comment(bytes) == Some(bytes.len());
            if ends_the_file || record.points_at_headers(source)? {
                return Ok(Some(record));
            }
        }
        Ok(None)
    }

    /// Parses the record at the start of `bytes`, which reach to the end of the file.
    fn parse_plain(bytes: &[u8], position: u64) -> Option<Self> {
        Some(Self {
            position,
            directory_size: u32_at(bytes, DIRECTORY_SIZE_AT)?.into(),
            directory_offset: u32_at(bytes, DIRECTORY_OFFSET_AT)?.into(),
            entry_count: u16_at(bytes, ENTRY_COUNT_AT)?.into(),
            is_comment_cut_off: length_with_comment(bytes)? > bytes.len(),
        })
    }

    fn points_at_headers(&self, source: &ByteSource) -> io::Result<bool> {
        let Some(placement) = self.placement() else { return Ok(false) };
        Ok(has_signature(source, placement.directory_start, ENTRY_SIGNATURE)?
            && has_signature(source, placement.prefix_bytes, LOCAL_HEADER_SIGNATURE)?)
    }

    /// Finds the zip64 record that goes with this plain one. It counts only if the two agree.
    fn find_zip64(&self, source: &ByteSource) -> io::Result<Option<Self>> {
        let Some(locator_position) = self.position.checked_sub(ZIP64_LOCATOR_BYTES) else {
            return Ok(None);
        };
        let bytes = source.read_vec(locator_position, ZIP64_LOCATOR_BYTES)?;
        let Ok(locator) = Zip64CentralDirectoryEndLocator::parse(&mut bytes.as_slice()) else {
            return Ok(None);
        };

        // The JDK counts this offset from the start of the file, whatever comes before the zip.
        let position = locator.end_of_central_directory_offset;
        let bytes = source.read_vec(position, ZIP64_END_BYTES)?;
        Ok(self.parse_zip64(&bytes, position).filter(|zip64| self.agrees_with(zip64)))
    }

    fn parse_zip64(&self, bytes: &[u8], position: u64) -> Option<Self> {
        if !bytes.starts_with(ZIP64_END_SIGNATURE) {
            return None;
        }
        Some(Self {
            position,
            directory_size: u64_at(bytes, ZIP64_DIRECTORY_SIZE_AT)?,
            directory_offset: u64_at(bytes, ZIP64_DIRECTORY_OFFSET_AT)?,
            entry_count: u64_at(bytes, ZIP64_ENTRY_COUNT_AT)?,
            is_comment_cut_off: self.is_comment_cut_off,
        })
    }

    /// Whether each field of this plain record repeats the zip64 one's, or defers to it.
    fn agrees_with(&self, zip64: &Self) -> bool {
        const COUNT_IN_ZIP64: u64 = u16::MAX as u64;
        [zip64.directory_size, IN_ZIP64].contains(&self.directory_size)
            && [zip64.directory_offset, IN_ZIP64].contains(&self.directory_offset)
            && [zip64.entry_count, COUNT_IN_ZIP64].contains(&self.entry_count)
    }
}

/// The length that the plain record at the start of `bytes` claims.
fn length_with_comment(bytes: &[u8]) -> Option<usize> {
    Some(END_BYTES + usize::from(u16_at(bytes, COMMENT_LENGTH_AT)?))
}

fn has_signature(source: &ByteSource, position: u64, signature: &[u8]) -> io::Result<bool> {
    Ok(source.read_vec(position, signature.len() as u64)? == signature)
}
