//! Reading the big-endian numbers and counted tables of which a class file is made.

use crate::code::Code;
use crate::fault::{Checked, Fault};

/// The number at `at`, which the caller knows to be inside `bytes`.
#[inline]
pub fn u16_at(bytes: &[u8], at: usize) -> u16 {
    let pair = &bytes[at..at + 2];
    u16::from_be_bytes([pair[0], pair[1]])
}

/// The number at `at`, which the caller knows to be inside `bytes`.
#[inline]
pub fn i32_at(bytes: &[u8], at: usize) -> i32 {
    let quad = &bytes[at..at + 4];
    i32::from_be_bytes([quad[0], quad[1], quad[2], quad[3]])
}

/// The number at `at`, which the caller knows to be inside `bytes`.
#[inline]
pub fn u32_at(bytes: &[u8], at: usize) -> u32 {
    i32_at(bytes, at).cast_unsigned()
}

/// Splits a table of 16-bit numbers. An odd byte at its end is ignored.
pub fn u16s(table: &[u8]) -> impl ExactSizeIterator<Item = u16> + Clone {
    table.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair))
}

/// The fault of data that ends too early.
#[cold]
pub fn truncated() -> Fault {
    Fault::format(Code::Truncated, "the data ends in the middle of a structure")
}

/// A cursor over bytes. Reading past their end is a fault, not a panic.
#[derive(Clone)]
pub struct Reader<'a> {
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    #[inline]
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes }
    }

    /// The bytes that have not been read.
    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    #[inline]
    pub fn bytes(&mut self, count: usize) -> Checked<&'a [u8]> {
        let (head, rest) = self.rest.split_at_checked(count).ok_or_else(truncated)?;
        self.rest = rest;
        Ok(head)
    }

    #[inline]
    pub fn array<const N: usize>(&mut self) -> Checked<&'a [u8; N]> {
        let (head, rest) = self.rest.split_first_chunk().ok_or_else(truncated)?;
        self.rest = rest;
        Ok(head)
    }

    #[inline]
    pub fn u8(&mut self) -> Checked<u8> {
        Ok(self.array::<1>()?[0])
    }

    #[inline]
    pub fn u16(&mut self) -> Checked<u16> {
        Ok(u16::from_be_bytes(*self.array()?))
    }

    #[inline]
    pub fn u32(&mut self) -> Checked<u32> {
        Ok(u32::from_be_bytes(*self.array()?))
    }

    /// Reads a 16-bit count and then that many rows, and returns the rows.
    #[inline]
    pub fn table(&mut self, row_bytes: usize) -> Checked<&'a [u8]> {
        let rows = usize::from(self.u16()?);
        self.bytes(rows * row_bytes)
    }
}
