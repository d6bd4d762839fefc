//! The directory's record of each entry.

use zip::unstable::format::blocks::ZipCentralEntryBlock;

use super::extra_fields::ExtraFields;
use super::format::RECORD_BYTES;
use super::location::EntryLocation;
use super::oddity::{FoundOddities, ZipOddity};
use crate::archive::error::ReadError;

/// The compression methods that the JDK knows.
const STORED: u16 = 0;
const DEFLATED: u16 = 8;

const ENCRYPTED_FLAG: u16 = 1;

/// The zip specification advises against longer records, though their fields allow them.
const LONGEST_ADVISED_RECORD: usize = u16::MAX as usize;

/// A file or folder in a zip.
pub struct DirectoryEntry<'d> {
    pub path: &'d str,
    pub location: EntryLocation,
}

/// Parses the record at the start of `rest`, and moves past it. Gives `None` for an entry whose
/// name is not UTF-8, since nobody can ask for it. Fails where every release does.
#[inline]
pub fn take_record<'d>(
    rest: &mut &'d [u8],
    oddities: &mut FoundOddities,
) -> Result<Option<DirectoryEntry<'d>>, ReadError> {
    let record = ZipCentralEntryBlock::parse(rest).map_err(|_| corrupt("a record is malformed"))?;
    let name = take_bytes(rest, record.file_name_length)?;
    let extra_bytes = take_bytes(rest, record.extra_field_length)?;
    let comment = take_bytes(rest, record.file_comment_length)?;

    if record.flags & ENCRYPTED_FLAG != 0 {
        return Err(corrupt_record(name, "is encrypted"));
    }
    let is_deflated = match record.compression_method {
        STORED => false,
        DEFLATED => true,
        method => return Err(corrupt_record(name, &format!("uses compression method {method}"))),
    };

    let mut report = |oddity| oddities.note(oddity, Some(name));
    if RECORD_BYTES + name.len() + extra_bytes.len() + comment.len() > LONGEST_ADVISED_RECORD {
        report(ZipOddity::LongRecord);
    }
    let has_malformed_comment = !comment.is_empty() && str::from_utf8(comment).is_err();
    if has_malformed_comment {
        report(ZipOddity::MalformedComment);
    }

    let recorded = EntryLocation {
        offset: record.offset.into(),
        compressed_size: record.compressed_size.into(),
        size: record.uncompressed_size.into(),
        is_deflated,
        has_malformed_comment,
    };
    let is_disk_left_out = record.disk_number == u16::MAX;
    let fields = ExtraFields { bytes: extra_bytes, recorded, is_disk_left_out };
    let location =
        if fields.are_absent_and_needless() { recorded } else { fields.read(&mut report) };

    let Ok(path) = str::from_utf8(name) else {
        report(ZipOddity::MalformedName);
        return Ok(None);
    };
    Ok(Some(DirectoryEntry { path, location }))
}

#[inline]
fn take_bytes<'d>(rest: &mut &'d [u8], length: u16) -> Result<&'d [u8], ReadError> {
    rest.split_off(..length.into()).ok_or_else(|| corrupt("a record is cut off"))
}

/// The error for a directory that no release opens.
#[cold]
pub fn corrupt(detail: &str) -> ReadError {
    ReadError::unreadable(format!(
        "the zip directory is corrupt, and a JVM would not open it: {detail}"
    ))
}

#[cold]
fn corrupt_record(name: &[u8], problem: &str) -> ReadError {
    corrupt(&format!("{} {problem}", String::from_utf8_lossy(name)))
}
