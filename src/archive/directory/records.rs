//! The directory's record of each entry.

use zip::unstable::format::blocks::ZipCentralEntryBlock;

use super::diagnosis::describe_non_zip;
use super::end_record::EndRecord;
use super::format::{IN_ZIP64, u64_at};
use crate::archive::error::ReadError;
use crate::archive::source::ByteSource;
use crate::classfile::version::Release;
use crate::limits::archives::{DIAGNOSED_BYTES, DIRECTORY_BYTES};

/// A record has 46 bytes before its path, and a class's path is about as long again.
const TYPICAL_RECORD_BYTES: usize = 92;

/// The compression methods that the JDK knows.
const STORED: u16 = 0;
const DEFLATED: u16 = 8;

const ENCRYPTED_FLAG: u16 = 1;

/// The tag of the extra field that holds the numbers which are too large for the record.
const ZIP64_TAG: u16 = 1;

/// The sizes that a zip64 field can have: up to three 64-bit numbers, and then a disk number.
const ZIP64_FIELD_SIZES: [usize; 5] = [0, 8, 16, 24, 28];

/// Where an entry's bytes are, and how they are stored.
#[derive(Clone, Copy, Default)]
pub struct EntryLocation {
    /// Where its local header starts in the file. The data follow that header.
    pub offset: u64,
    pub compressed_size: u64,
    pub size: u64,
    pub is_deflated: bool,
}

/// A file or folder in a zip.
pub struct DirectoryEntry<'d> {
    pub path: &'d str,
    pub location: EntryLocation,
}

/// The bytes of a zip's directory, which its entries borrow their paths from.
#[derive(Default)]
pub struct Directory {
    records: Vec<u8>,
    /// How many bytes come before the zip proper. The records' offsets leave them out.
    prefix_bytes: u64,
}

/// Finds and reads the directory of a zip, without parsing its records.
pub fn read(source: &ByteSource) -> Result<Directory, ReadError> {
    let Some(end) = EndRecord::find(source)? else {
        let head = source.read_vec(0, DIAGNOSED_BYTES)?;
        return Err(ReadError::unreadable(describe_non_zip(&head)));
    };
    // A zip that is only an end record is empty to the JDK, whatever the record says.
    if end.position == 0 {
        return Ok(Directory::default());
    }

    let Some(placement) = end.placement() else {
        return Err(corrupt("its size or offset is larger than the file"));
    };
    if end.directory_size > DIRECTORY_BYTES {
        let message = format!("its directory is past the limit of {DIRECTORY_BYTES} bytes");
        return Err(ReadError::unreadable(message));
    }
    let records = source.read_vec(placement.directory_start, end.directory_size)?;
    Ok(Directory { records, prefix_bytes: placement.prefix_bytes })
}

/// The entries of a zip, as one release sees them.
pub struct Listing<'d> {
    pub entries: Vec<DirectoryEntry<'d>>,
    pub refusals: Vec<ReleaseRefusal>,
}

/// Something in a zip that other releases refuse.
pub struct ReleaseRefusal {
    /// The entry that they cannot read, unless they refuse the whole zip.
    pub entry: Option<String>,
    pub message: String,
}

impl Directory {
    /// Lists the entries, unless this release would not open the zip.
    pub fn list(&self, _release: Release) -> Result<Listing<'_>, ReadError> {
        Ok(Listing { entries: self.entries()?, refusals: Vec::new() })
    }

    /// Parses every record, whatever count the end record gives. As in the JDK, one bad record
    /// makes the whole zip unreadable.
    pub fn entries(&self) -> Result<Vec<DirectoryEntry<'_>>, ReadError> {
        let mut entries = Vec::with_capacity(self.records.len() / TYPICAL_RECORD_BYTES);
        let mut rest = self.records.as_slice();
        while !rest.is_empty() {
            let mut entry = take_record(&mut rest)?;
            entry.location.offset = entry.location.offset.saturating_add(self.prefix_bytes);
            entries.push(entry);
        }
        Ok(entries)
    }
}

/// Parses the record at the start of `rest`, and moves past it.
#[inline]
fn take_record<'d>(rest: &mut &'d [u8]) -> Result<DirectoryEntry<'d>, ReadError> {
    let record = ZipCentralEntryBlock::parse(rest).map_err(|_| corrupt("a record is malformed"))?;
    let name = take_bytes(rest, record.file_name_length)?;
    let extra_fields = take_bytes(rest, record.extra_field_length)?;
    let comment = take_bytes(rest, record.file_comment_length)?;

    let (Ok(path), Ok(_)) = (str::from_utf8(name), str::from_utf8(comment)) else {
        return Err(corrupt_record(name, "has a name or comment that is not UTF-8"));
    };
    if record.flags & ENCRYPTED_FLAG != 0 {
        return Err(corrupt_record(name, "is encrypted"));
    }
    let is_deflated = match record.compression_method {
        STORED => false,
        DEFLATED => true,
        method => return Err(corrupt_record(name, &format!("uses compression method {method}"))),
    };

    let mut location = EntryLocation {
        offset: record.offset.into(),
        compressed_size: record.compressed_size.into(),
        size: record.uncompressed_size.into(),
        is_deflated,
    };
    if read_extra_fields(extra_fields, record.disk_number, &mut location).is_none() {
        return Err(corrupt_record(name, "has a malformed extra field"));
    }
    Ok(DirectoryEntry { path, location })
}

#[inline]
fn take_bytes<'d>(rest: &mut &'d [u8], length: u16) -> Result<&'d [u8], ReadError> {
    rest.split_off(..length.into()).ok_or_else(|| corrupt("a record is cut off"))
}

/// Fills in the numbers that the record leaves to its zip64 field, and ignores the contents of all
/// other extra fields. Gives `None` if the JDK would refuse the fields.
#[inline]
fn read_extra_fields(
    mut rest: &[u8],
    disk_number: u16,
    location: &mut EntryLocation,
) -> Option<()> {
    // This is their order in the field, which has only those that the record leaves out.
    let mut numbers = [&mut location.size, &mut location.compressed_size, &mut location.offset];
    let left_out = numbers.iter().filter(|number| ***number == IN_ZIP64).count();
    let mut needed_bytes = left_out * size_of::<u64>();
    // A disk number is left out in the same way. It is never read, but it takes room in the field.
    if disk_number == u16::MAX {
        needed_bytes += size_of::<u32>();
    }
    if rest.is_empty() && needed_bytes > 0 {
        return None;
    }

    while let Some((header, after_header)) = rest.split_first_chunk::<4>() {
        let tag = u16::from_le_bytes([header[0], header[1]]);
        let length = u16::from_le_bytes([header[2], header[3]]);
        let (field, after_field) = after_header.split_at_checked(length.into())?;
        rest = after_field;
        if tag == ZIP64_TAG {
            read_zip64_field(field, needed_bytes, &mut numbers)?;
        }
    }
    Some(())
}

fn read_zip64_field(field: &[u8], needed_bytes: usize, numbers: &mut [&mut u64]) -> Option<()> {
    // Updates of Java 17 take any size that such a field can have, and Java 25 only the exact one.
    let is_roomy = field.len() > needed_bytes && ZIP64_FIELD_SIZES.contains(&field.len());
    if field.len() != needed_bytes && !is_roomy {
        return None;
    }

    let mut offset = 0;
    for number in numbers {
        if **number == IN_ZIP64 {
            // Java reads a signed number, and refuses a negative one.
            **number = u64_at(field, offset).filter(|&value| i64::try_from(value).is_ok())?;
            offset += size_of::<u64>();
        }
    }
    Some(())
}

#[cold]
fn corrupt(detail: &str) -> ReadError {
    ReadError::unreadable(format!(
        "the zip directory is corrupt, and a JVM would not open it: {detail}"
    ))
}

#[cold]
fn corrupt_record(name: &[u8], problem: &str) -> ReadError {
    corrupt(&format!("{} {problem}", String::from_utf8_lossy(name)))
}
