//! Tables of attributes (JVMS 4.7).

use crate::classfile::pool::Pool;
use crate::classfile::reader::{Reader, u16_at, u32_at};
use crate::fault::Checked;

/// One attribute of a class, a member or a method's code.
#[derive(Clone, Copy)]
pub struct Attribute<'a> {
    /// The pool index of the name.
    pub name: u16,
    pub body: &'a [u8],
}

impl Attribute<'_> {
    /// The name and the length, which stand before the body.
    pub const HEAD_BYTES: usize = 6;
}

/// An iterator over a table of attributes whose lengths are known to fit.
#[derive(Clone, Copy)]
pub struct Attributes<'a> {
    rest: &'a [u8],
}

impl<'a> Attributes<'a> {
    /// Reads a count, and passes over that many attributes.
    #[inline]
    pub fn parse(reader: &mut Reader<'a>) -> Checked<Self> {
        let count = reader.u16()?;
        let start = reader.rest();
        for _ in 0..count {
            let head = reader.array::<{ Attribute::HEAD_BYTES }>()?;
            reader.bytes(u32_at(head, 2) as usize)?;
        }
        let length = start.len() - reader.rest().len();
        Ok(Self { rest: &start[..length] })
    }

    /// The body of each attribute of this name.
    pub fn named(self, pool: &Pool, name: &[u8]) -> impl Iterator<Item = &'a [u8]> {
        self.filter(move |attribute| pool.utf8(attribute.name) == Some(name))
            .map(|attribute| attribute.body)
    }

    /// The body of the first attribute of this name.
    #[inline]
    pub fn find(self, pool: &Pool, name: &[u8]) -> Option<&'a [u8]> {
        self.named(pool, name).next()
    }
}

impl<'a> Iterator for Attributes<'a> {
    type Item = Attribute<'a>;

    #[inline]
    fn next(&mut self) -> Option<Attribute<'a>> {
        let (head, rest) = self.rest.split_first_chunk::<{ Attribute::HEAD_BYTES }>()?;
        let (body, rest) = rest.split_at(u32_at(head, 2) as usize);
        self.rest = rest;
        Some(Attribute { name: u16_at(head, 0), body })
    }
}
