//! The bytes in which an inventory keeps numbers, texts and files.
//!
//! A number is written as LEB128, and a text as its length and its bytes. A file is:
//!
//! | Field | Form |
//! |---|---|
//! | How many bytes its path shares with the path before it | A number |
//! | The rest of its path | A text |
//! | Which of the next two follow, and whether the version is by SHA-1 | One byte of flags |
//! | Its size | A number |
//! | Its version | Eight bytes, little-endian |

use std::io;

use super::entry::{FileFacts, FileVersion};

const HAS_SIZE: u8 = 1;
const HAS_VERSION: u8 = 2;
const IS_BY_SHA1: u8 = 4;

const BITS_PER_BYTE_OF_NUMBER: usize = 7;
const MORE_BYTES_FOLLOW: u8 = 0x80;

pub fn put_number(out: &mut Vec<u8>, mut number: u64) {
    while number >= u64::from(MORE_BYTES_FOLLOW) {
        out.push(number as u8 | MORE_BYTES_FOLLOW);
        number >>= BITS_PER_BYTE_OF_NUMBER;
    }
    out.push(number as u8);
}

pub fn put_text(out: &mut Vec<u8>, text: &[u8]) {
    put_number(out, text.len() as u64);
    out.extend_from_slice(text);
}

/// Appends a file that follows the one at `previous_path`.
pub fn put_file(out: &mut Vec<u8>, previous_path: &[u8], path: &[u8], facts: FileFacts) {
    let shared = previous_path.iter().zip(path).take_while(|(one, other)| one == other).count();
    put_number(out, shared as u64);
    put_text(out, &path[shared..]);

    let size_flag = if facts.size.is_some() { HAS_SIZE } else { 0 };
    let version_flag = if facts.version.is_some() { HAS_VERSION } else { 0 };
    let sha1_flag = if facts.is_by_sha1 { IS_BY_SHA1 } else { 0 };
    out.push(size_flag | version_flag | sha1_flag);
    if let Some(size) = facts.size {
        put_number(out, size);
    }
    if let Some(version) = facts.version {
        out.extend_from_slice(&version.0.to_le_bytes());
    }
}

/// Reads what the functions above have written.
pub struct FieldReader<'a> {
    pub rest: &'a [u8],
}

impl<'a> FieldReader<'a> {
    pub fn number(&mut self) -> io::Result<u64> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(BITS_PER_BYTE_OF_NUMBER) {
            let [byte] = self.array()?;
            number |= u64::from(byte & !MORE_BYTES_FOLLOW) << shift;
            if byte & MORE_BYTES_FOLLOW == 0 {
                return Ok(number);
            }
        }
        Err(damaged())
    }

    pub fn text(&mut self) -> io::Result<&'a [u8]> {
        let length = self.number()? as usize;
        self.rest.split_off(..length).ok_or_else(damaged)
    }

    /// Reads a file, and turns `path` from that of the file before it into its own.
    pub fn file(&mut self, path: &mut Vec<u8>) -> io::Result<FileFacts> {
        path.truncate(self.number()? as usize);
        path.extend_from_slice(self.text()?);

        let [flags] = self.array()?;
        let mut facts = FileFacts { is_by_sha1: flags & IS_BY_SHA1 != 0, ..FileFacts::default() };
        if flags & HAS_SIZE != 0 {
            facts.size = Some(self.number()?);
        }
        if flags & HAS_VERSION != 0 {
            facts.version = Some(FileVersion(u64::from_le_bytes(self.array()?)));
        }
        Ok(facts)
    }

    fn array<const LENGTH: usize>(&mut self) -> io::Result<[u8; LENGTH]> {
        let (array, rest) = self.rest.split_first_chunk().ok_or_else(damaged)?;
        self.rest = rest;
        Ok(*array)
    }
}

#[cold]
pub fn damaged() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "the inventory is damaged")
}
