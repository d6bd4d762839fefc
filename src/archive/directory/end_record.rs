//! Finding the record at the end of a zip, which says where the directory is.

use std::io;

use zip::unstable::format::blocks::{Zip32CentralDirectoryEnd, Zip64CentralDirectoryEndLocator};

use super::format::{
    END_SIGNATURE, ENTRY_SIGNATURE, IN_ZIP64, LOCAL_HEADER_SIGNATURE, ZIP64_END_SIGNATURE, u64_at,
};
use crate::archive::source::ByteSource;

/// The size of an end record without its comment.
const END_BYTES: usize = 22;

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
    entry_count: u64,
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
        let prefix_bytes = directory_start.checked_sub(self.directory_offset)?;
        Some(ZipPlacement { directory_start, prefix_bytes })
    }

    /// Finds the last credible record in the file's last `tail_bytes`.
    fn find_plain(source: &ByteSource, tail_bytes: u64) -> io::Result<Option<Self>> {
        let tail_start = source.len().saturating_sub(tail_bytes);
        let tail = source.read_vec(tail_start, tail_bytes)?;
        for at in memchr::memmem::rfind_iter(&tail, END_SIGNATURE) {
            let Ok(parsed) = Zip32CentralDirectoryEnd::parse(&mut &tail[at..]) else { continue };
            let record = Self {
                position: tail_start + at as u64,
                directory_size: parsed.central_directory_size.into(),
                directory_offset: parsed.central_directory_offset.into(),
                entry_count: parsed.number_of_files.into(),
            };

            // A record that is followed by padding is believed only if what it describes is there.
            let ends_the_file = at + END_BYTES + parsed.zip_file_comment.len() == tail.len();
            if ends_the_file || record.points_at_headers(source)? {
                return Ok(Some(record));
            }
        }
        Ok(None)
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
        Ok(Self::parse_zip64(&bytes, position).filter(|zip64| self.agrees_with(zip64)))
    }

    fn parse_zip64(bytes: &[u8], position: u64) -> Option<Self> {
        if !bytes.starts_with(ZIP64_END_SIGNATURE) {
            return None;
        }
        Some(Self {
            position,
            directory_size: u64_at(bytes, ZIP64_DIRECTORY_SIZE_AT)?,
            directory_offset: u64_at(bytes, ZIP64_DIRECTORY_OFFSET_AT)?,
            entry_count: u64_at(bytes, ZIP64_ENTRY_COUNT_AT)?,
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

fn has_signature(source: &ByteSource, position: u64, signature: &[u8]) -> io::Result<bool> {
    Ok(source.read_vec(position, signature.len() as u64)? == signature)
}
