//! A zip file's central directory.
//!
//! The `zip` crate parses the records. Which records count is decided here, as `java.util.zip.ZipFile` decides it:
//! the crate's own reader trusts the entry count, renames entries by their extra fields, and refuses some that load.

use zip::unstable::format::blocks::{
    Zip32CentralDirectoryEnd, Zip64CentralDirectoryEndLocator, ZipCentralEntryBlock,
};

use super::{ReadError, Source};

pub const LOCAL_SIGNATURE: &[u8] = b"PK\x03\x04";
const ENTRY_SIGNATURE: &[u8] = b"PK\x01\x02";
const END_SIGNATURE: &[u8] = b"PK\x05\x06";
const END64_SIGNATURE: &[u8] = b"PK\x06\x06";
const ENTRY_BYTES: usize = 46;
const END_BYTES: usize = 22;
const END64_BYTES: u64 = 56;
const LOCATOR_BYTES: u64 = 20;
const ZIP64_FIELD: u16 = 1;
const IN_ZIP64: u64 = u32::MAX as u64;
const STORED: u16 = 0;
const DEFLATED: u16 = 8;
const ENCRYPTED: u16 = 1;

/// Where an entry's bytes are.
#[derive(Clone, Copy, Default)]
pub struct Location {
    /// Of its local header.
    pub offset: u64,
    pub compressed_size: u64,
    pub size: u64,
    pub deflated: bool,
}

pub struct Entry<'a> {
    pub path: &'a str,
    pub location: Location,
}

pub struct Directory {
    records: Vec<u8>,
    /// Bytes before the zip proper, such as a launch script.
    prefix: u64,
}

struct End {
    position: u64,
    directory_size: u64,
    directory_offset: u64,
}

impl End {
    /// Where the directory starts, and how many bytes precede the zip.
    fn placement(&self) -> Option<(u64, u64)> {
        let start = self.position.checked_sub(self.directory_size)?;
        Some((start, start.checked_sub(self.directory_offset)?))
    }
}

fn corrupt(detail: impl std::fmt::Display) -> ReadError {
    ReadError::unreadable(format!(
        "the zip directory is corrupt, and a JVM would not open it: {detail}"
    ))
}

fn u64_at(bytes: &[u8], at: usize) -> Option<u64> {
    bytes.get(at..)?.first_chunk().map(|word| u64::from_le_bytes(*word))
}

pub fn read(source: &Source) -> Result<Directory, ReadError> {
    let Some(end) = find_end(source)? else {
        return Err(ReadError::unreadable(describe_non_zip(&source.read_vec(0, 1024)?)));
    };
    if end.position == 0 {
        return Ok(Directory { records: Vec::new(), prefix: 0 });
    }
    let (start, prefix) =
        end.placement().ok_or_else(|| corrupt("its size or offset is larger than the file"))?;
    if end.directory_size > crate::limits::archives::DIRECTORY_BYTES {
        return Err(ReadError::unreadable(format!(
            "its directory is past the limit of {} bytes",
            crate::limits::archives::DIRECTORY_BYTES
        )));
    }
    Ok(Directory { records: source.read_vec(start, end.directory_size)?, prefix })
}

fn find_end(source: &Source) -> Result<Option<End>, ReadError> {
    // Nearly every jar ends with the record. The JDK looks a little further than the longest comment.
    for reach in [END_BYTES as u64, 65_636] {
        let start = source.len().saturating_sub(reach);
        let tail = source.read_vec(start, reach)?;
        for at in memchr::memmem::rfind_iter(&tail, END_SIGNATURE) {
            let Ok(record) = Zip32CentralDirectoryEnd::parse(&mut &tail[at..]) else { continue };
            let end = End {
                position: start + at as u64,
                directory_size: record.central_directory_size.into(),
                directory_offset: record.central_directory_offset.into(),
            };
            if at + END_BYTES + record.zip_file_comment.len() == tail.len()
                || points_at_headers(source, &end)?
            {
                return Ok(Some(zip64_end(source, &end, record.number_of_files)?.unwrap_or(end)));
            }
        }
    }
    Ok(None)
}

/// A record followed by padding is believed only if what it describes is there.
fn points_at_headers(source: &Source, end: &End) -> Result<bool, ReadError> {
    let Some((start, prefix)) = end.placement() else { return Ok(false) };
    Ok(source.read_vec(start, 4)? == ENTRY_SIGNATURE
        && source.read_vec(prefix, 4)? == LOCAL_SIGNATURE)
}

/// The locator's offset is absolute, and the record counts only if it agrees with the plain one.
fn zip64_end(source: &Source, plain: &End, plain_count: u16) -> Result<Option<End>, ReadError> {
    let Some(locator_position) = plain.position.checked_sub(LOCATOR_BYTES) else { return Ok(None) };
    let locator = source.read_vec(locator_position, LOCATOR_BYTES)?;
    let Ok(locator) = Zip64CentralDirectoryEndLocator::parse(&mut locator.as_slice()) else {
        return Ok(None);
    };
    let position = locator.end_of_central_directory_offset;
    let record = source.read_vec(position, END64_BYTES)?;
    let [Some(count), Some(directory_size), Some(directory_offset)] =
        [32, 40, 48].map(|at| u64_at(&record, at))
    else {
        return Ok(None);
    };
    let agrees = record.starts_with(END64_SIGNATURE)
        && [directory_size, IN_ZIP64].contains(&plain.directory_size)
        && [directory_offset, IN_ZIP64].contains(&plain.directory_offset)
        && [count, u16::MAX.into()].contains(&plain_count.into());
    Ok(agrees.then_some(End { position, directory_size, directory_offset }))
}

fn describe_non_zip(head: &[u8]) -> &'static str {
    let text = String::from_utf8_lossy(head).replace('\0', "").to_ascii_lowercase();
    let text = text.trim_start_matches(['\u{feff}', '\u{fffd}']).trim_start();
    if head.is_empty() {
        "the file is empty"
    } else if LOCAL_SIGNATURE.starts_with(head)
        || memchr::memmem::find(head, LOCAL_SIGNATURE).is_some()
    {
        "the file is truncated, like a cut-off download: it starts as a zip but has no directory at its end"
    } else if ["<!doctype html", "<html", "<head", "<body"].iter().any(|tag| text.contains(tag)) {
        "the file is an HTML page, not a zip: probably an error page that a download saved"
    } else if text.starts_with('<') {
        "the file is an XML or HTML document, not a zip: probably an error page that a download saved"
    } else if text.starts_with("version https://git-lfs") {
        "the file is a Git LFS pointer, not a zip: run `git lfs pull`"
    } else if head.starts_with(b"\x1f\x8b") {
        "the file is compressed with gzip, not a zip"
    } else {
        "the file is not a zip: it has no directory at its end"
    }
}

impl Directory {
    /// Every record, whatever count the end record gives.
    pub fn entries(&self) -> Result<Vec<Entry<'_>>, ReadError> {
        let mut entries = Vec::with_capacity(self.records.len() / (2 * ENTRY_BYTES));
        let mut rest = self.records.as_slice();
        while !rest.is_empty() {
            let record = ZipCentralEntryBlock::parse(&mut rest)
                .map_err(|_| corrupt("a record is malformed"))?;
            let lengths =
                [record.file_name_length, record.extra_field_length, record.file_comment_length];
            let [Some(name), Some(extra), Some(comment)] =
                lengths.map(|length| rest.split_off(..length.into()))
            else {
                return Err(corrupt("a record is cut off"));
            };
            let of_entry =
                |detail: &str| corrupt(format_args!("{} {detail}", String::from_utf8_lossy(name)));
            let (Ok(path), Ok(_)) = (str::from_utf8(name), str::from_utf8(comment)) else {
                return Err(of_entry("has a name or comment that is not UTF-8"));
            };
            if record.flags & ENCRYPTED != 0 {
                return Err(of_entry("is encrypted"));
            }
            let method = record.compression_method;
            if method != STORED && method != DEFLATED {
                return Err(of_entry(&format!("uses compression method {method}")));
            }
            let mut fields =
                [record.uncompressed_size, record.compressed_size, record.offset].map(u64::from);
            read_extra(extra, &mut fields, record.disk_number == u16::MAX)
                .ok_or_else(|| of_entry("has a malformed extra field"))?;
            let [size, compressed_size, offset] = fields;
            let location = Location {
                offset: offset.saturating_add(self.prefix),
                compressed_size,
                size,
                deflated: method == DEFLATED,
            };
            entries.push(Entry { path, location });
        }
        Ok(entries)
    }
}

/// Fills in the fields that are too large for the record. The contents of all other extra fields are ignored.
#[inline]
fn read_extra(mut extra: &[u8], fields: &mut [u64; 3], disk_in_zip64: bool) -> Option<()> {
    let wanted = 8 * fields.iter().filter(|&&field| field == IN_ZIP64).count()
        + 4 * usize::from(disk_in_zip64);
    if extra.is_empty() && wanted > 0 {
        return None;
    }
    while let Some((head, rest)) = extra.split_first_chunk::<4>() {
        let (block, rest) = rest.split_at_checked(u16::from_le_bytes([head[2], head[3]]).into())?;
        extra = rest;
        if u16::from_le_bytes([head[0], head[1]]) == ZIP64_FIELD {
            // Updates of Java 17 take any size that some set of fields could have; Java 25 only the exact one.
            if block.len() < wanted || ![0, 8, 16, 24, 28, wanted].contains(&block.len()) {
                return None;
            }
            for (index, field) in fields.iter_mut().filter(|field| **field == IN_ZIP64).enumerate()
            {
                *field = u64_at(block, 8 * index).filter(|&value| value <= i64::MAX as u64)?;
            }
        }
    }
    Some(())
}
