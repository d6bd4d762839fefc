//! Reading the members of a tar stream, one after the other.
//!
//! Each member is a header of one block and its data, padded to whole blocks. A path that is too
//! long for the header comes in a member before it: GNU's has the bare path, and POSIX's has
//! records of the form `LENGTH key=value\n`. A block of zeros ends the stream.

use std::io::{self, Read};
use std::ops::Range;

use crate::limits::launch::TAR_EXTENSION_BYTES;

pub(super) const BLOCK_BYTES: usize = 512;

// The fields of a header.
const NAME: Range<usize> = 0..100;
const SIZE: Range<usize> = 124..136;
const CHECKSUM: Range<usize> = 148..156;
const TYPE: usize = 156;
const LINK_TARGET: Range<usize> = 157..257;
const MAGIC: Range<usize> = 257..263;
const NAME_PREFIX: Range<usize> = 345..500;

/// Only POSIX's headers have a prefix of the name. GNU's keep other things there.
const POSIX_MAGIC: &[u8] = b"ustar\0";

/// A file, link or folder in a tar stream.
pub(super) struct TarMember {
    pub path: String,
    pub kind: TarMemberKind,
}

pub(super) enum TarMemberKind {
    /// Its data are the next bytes that the [`TarReader`] gives.
    File {
        size: u64,
    },
    /// The target is relative to the link's folder.
    SymbolicLink {
        target: String,
    },
    /// The target is the path of an earlier member.
    HardLink {
        target: String,
    },
    Other,
}

/// What earlier members have said about the next one.
#[derive(Default)]
struct HeaderOverrides {
    path: Option<String>,
    link_target: Option<String>,
    size: Option<u64>,
}

/// A cursor in a tar stream. Reading from it gives the data of the current member.
pub(super) struct TarReader<'s> {
    /// Its limit is what remains of the current member's data.
    data: io::Take<&'s mut dyn Read>,
    padding_bytes: u64,
}

impl<'s> TarReader<'s> {
    pub fn new(stream: &'s mut dyn Read) -> Self {
        Self { data: stream.take(0), padding_bytes: 0 }
    }

    pub fn next_member(&mut self) -> io::Result<Option<TarMember>> {
        let mut overrides = HeaderOverrides::default();
        while let Some(header) = self.next_header()? {
            let size = overrides.size.take().or_else(|| number(&header[SIZE]));
            let size = size.ok_or_else(|| malformed("a member's size is not a number"))?;
            self.data.set_limit(size);
            self.padding_bytes = size.wrapping_neg() % BLOCK_BYTES as u64;

            match header[TYPE] {
                b'L' => overrides.path = Some(text(&self.read_extension()?)),
                b'K' => overrides.link_target = Some(text(&self.read_extension()?)),
                b'x' => overrides.add_records(&self.read_extension()?),
                _ => return Ok(Some(member_of(&header, size, overrides))),
            }
        }
        Ok(None)
    }

    /// Passes over what is left of the current member, and reads the header of the next.
    fn next_header(&mut self) -> io::Result<Option<[u8; BLOCK_BYTES]>> {
        self.data.set_limit(self.data.limit().saturating_add(self.padding_bytes));
        io::copy(&mut self.data, &mut io::sink())?;
        let is_member_whole = self.data.limit() == 0;

        let mut block = Vec::with_capacity(BLOCK_BYTES);
        self.data.set_limit(BLOCK_BYTES as u64);
        self.data.read_to_end(&mut block)?;
        // Some writers leave out the closing zeros.
        if is_member_whole && block.iter().all(|&byte| byte == 0) {
            return Ok(None);
        }
        let header = block.try_into().map_err(|_| malformed("it is cut off"))?;
        if !is_header(&header) {
            return Err(malformed("a member's header has the wrong checksum"));
        }
        Ok(Some(header))
    }

    fn read_extension(&mut self) -> io::Result<Vec<u8>> {
        if self.data.limit() > TAR_EXTENSION_BYTES {
            return Err(malformed("a member's extended header is too large"));
        }
        let mut bytes = Vec::new();
        self.data.read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

impl Read for TarReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.data.read(buffer)
    }
}

impl HeaderOverrides {
    fn add_records(&mut self, records: &[u8]) {
        for record in String::from_utf8_lossy(records).lines() {
            let Some((_length, assignment)) = record.split_once(' ') else { continue };
            match assignment.split_once('=') {
                Some(("path", path)) => self.path = Some(path.to_owned()),
                Some(("linkpath", target)) => self.link_target = Some(target.to_owned()),
                Some(("size", size)) => self.size = size.parse().ok(),
                _ => {}
            }
        }
    }
}

/// Whether the block has the checksum of a header, in which that field itself counts as spaces.
pub(super) fn is_header(block: &[u8; BLOCK_BYTES]) -> bool {
    let sum = |bytes: &[u8]| bytes.iter().map(|&byte| u64::from(byte)).sum::<u64>();
    let spaces = CHECKSUM.len() as u64 * u64::from(b' ');
    number(&block[CHECKSUM]) == Some(sum(block) - sum(&block[CHECKSUM]) + spaces)
}

fn member_of(header: &[u8; BLOCK_BYTES], size: u64, overrides: HeaderOverrides) -> TarMember {
    let path = overrides.path.unwrap_or_else(|| {
        let name = text(&header[NAME]);
        let has_prefix = header[MAGIC] == *POSIX_MAGIC && header[NAME_PREFIX.start] != 0;
        if has_prefix { format!("{}/{name}", text(&header[NAME_PREFIX])) } else { name }
    });
    let target = overrides.link_target.unwrap_or_else(|| text(&header[LINK_TARGET]));
    let kind = match header[TYPE] {
        0 | b'0' | b'7' => TarMemberKind::File { size },
        b'1' => TarMemberKind::HardLink { target },
        b'2' => TarMemberKind::SymbolicLink { target },
        _ => TarMemberKind::Other,
    };
    TarMember { path, kind }
}

/// The text of a field, which ends at its first zero byte.
fn text(field: &[u8]) -> String {
    let length = memchr::memchr(0, field).unwrap_or(field.len());
    String::from_utf8_lossy(&field[..length]).into_owned()
}

/// The value of a field of octal digits.
fn number(field: &[u8]) -> Option<u64> {
    u64::from_str_radix(text(field).trim(), 8).ok()
}

fn malformed(problem: &str) -> io::Error {
    io::Error::other(format!("it is not a sound tar archive: {problem}"))
}
