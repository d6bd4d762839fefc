//! A big-endian cursor.

use crate::code::Code;
use crate::fault::{Checked, Fault};

#[derive(Clone)]
pub struct Reader<'a>(&'a [u8]);

#[inline]
pub fn u16_at(bytes: &[u8], at: usize) -> u16 {
    let pair = &bytes[at..at + 2];
    u16::from_be_bytes([pair[0], pair[1]])
}

#[inline]
pub fn i32_at(bytes: &[u8], at: usize) -> i32 {
    let quad = &bytes[at..at + 4];
    i32::from_be_bytes([quad[0], quad[1], quad[2], quad[3]])
}

#[cold]
pub fn truncated() -> Fault {
    Fault::format(Code::Truncated, "the data ends in the middle of a structure")
}

impl<'a> Reader<'a> {
    #[inline]
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.0
    }

    #[inline]
    pub fn bytes(&mut self, count: usize) -> Checked<&'a [u8]> {
        let (head, rest) = self.0.split_at_checked(count).ok_or_else(truncated)?;
        self.0 = rest;
        Ok(head)
    }

    #[inline]
    pub fn array<const N: usize>(&mut self) -> Checked<&'a [u8; N]> {
        let (head, rest) = self.0.split_first_chunk().ok_or_else(truncated)?;
        self.0 = rest;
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

    /// A 16-bit count, then that many rows.
    #[inline]
    pub fn table(&mut self, row_bytes: usize) -> Checked<&'a [u8]> {
        let rows = usize::from(self.u16()?);
        self.bytes(rows * row_bytes)
    }
}
