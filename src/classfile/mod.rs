//! Class files as a view borrowed from their bytes (JVMS 4).
//!
//! [`ClassFile::parse`] only finds the parts, so it also serves invalid classes. [`format`] judges them.

pub mod access;
pub mod bcsl;
pub mod builder;
pub mod descriptor;
pub mod format;
pub mod instruction;
pub mod model;
pub mod module;
pub mod mutf8;
pub mod opcode;
pub mod pool;
mod reader;
pub mod stack_map;
mod syntax;
pub mod version;

use std::borrow::Cow;
use std::cell::OnceCell;

use xxhash_rust::xxh3::xxh3_64;

use crate::fault::{Checked, require_format};
pub use pool::Pool;
pub use reader::{Reader, i32_at, u16_at};

pub const MAGIC: u32 = 0xCAFE_BABE;
pub const OBJECT: &[u8] = b"java/lang/Object";
pub const CONSTRUCTOR: &[u8] = b"<init>";
pub const CLASS_INITIALIZER: &[u8] = b"<clinit>";

pub struct ClassFile<'a> {
    pub bytes: &'a [u8],
    pub minor: u16,
    pub major: u16,
    pub pool: Pool<'a>,
    pub flags: u16,
    pub this_class: u16,
    pub super_class: u16,
    interfaces: &'a [u8],
    pub fields: Vec<Member<'a>>,
    pub methods: Vec<Member<'a>>,
    pub attributes: Attributes<'a>,
    /// What follows the last attribute: nothing in a valid class.
    pub trailing: &'a [u8],
    member_keys: OnceCell<Vec<u64>>,
    short_code_headers: bool,
}

#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub flags: u16,
    pub name: u16,
    pub descriptor: u16,
    pub attributes: Attributes<'a>,
}

#[derive(Clone, Copy)]
pub struct Attribute<'a> {
    pub name: u16,
    pub body: &'a [u8],
}

/// A table of attributes whose lengths are known to fit.
#[derive(Clone, Copy)]
pub struct Attributes<'a>(&'a [u8]);

/// The `Code` attribute (JVMS 4.7.3).
#[derive(Clone, Copy)]
pub struct Body<'a> {
    pub max_stack: u16,
    pub max_locals: u16,
    pub code: &'a [u8],
    /// The code and at least four bytes after it, for reading ahead.
    pub padded_code: &'a [u8],
    handlers: &'a [u8],
    pub attributes: Attributes<'a>,
}

#[derive(Clone, Copy)]
pub struct RawHandler {
    pub start: u16,
    pub end: u16,
    pub target: u16,
    pub catch_type: u16,
}

/// The `(major, minor)` version.
pub fn header(bytes: &[u8]) -> Checked<(u16, u16)> {
    require_format!(!bytes.is_empty(), Truncated, "the file is empty");
    let mut reader = Reader::new(bytes);
    let magic = reader.u32()?;
    require_format!(
        magic == MAGIC,
        Magic,
        "not a class file: it starts with {magic:08X}, not CAFEBABE"
    );
    let minor = reader.u16()?;
    Ok((reader.u16()?, minor))
}

/// The package of a class, with slashes.
pub fn package_of(name: &[u8]) -> &[u8] {
    &name[..memchr::memrchr(b'/', name).unwrap_or(0)]
}

/// A 56-bit hash of a member's name and descriptor. It is fixed, because the built-in snapshot stores it.
#[inline]
pub fn member_key(name: &[u8], descriptor: &[u8]) -> u64 {
    xxh3_64(name).wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_add(xxh3_64(descriptor)) >> 8
}

/// Splits a table of 16-bit numbers.
pub fn u16s(table: &[u8]) -> impl ExactSizeIterator<Item = u16> + Clone {
    table.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair))
}

impl<'a> ClassFile<'a> {
    pub fn parse(bytes: &'a [u8]) -> Checked<Self> {
        let (major, minor) = header(bytes)?;
        let (pool, mut reader) = Pool::parse(bytes)?;
        Ok(Self {
            bytes,
            minor,
            major,
            pool,
            flags: reader.u16()?,
            this_class: reader.u16()?,
            super_class: reader.u16()?,
            interfaces: reader.table(2)?,
            fields: Member::parse_table(&mut reader)?,
            methods: Member::parse_table(&mut reader)?,
            attributes: Attributes::parse(&mut reader)?,
            trailing: reader.rest(),
            member_keys: OnceCell::new(),
            short_code_headers: false,
        })
    }

    pub fn read_by(mut self, release: version::Release) -> Self {
        self.short_code_headers = release.reads_short_code_headers(self.major, self.minor);
        self
    }

    pub fn name(&self) -> Option<&'a [u8]> {
        self.pool.class_name(self.this_class)
    }

    pub fn interfaces(&self) -> impl ExactSizeIterator<Item = u16> + use<'a> {
        u16s(self.interfaces)
    }

    pub fn is_interface(&self) -> bool {
        self.flags & access::INTERFACE != 0
    }

    /// The [`member_key`] of each method, then of each field.
    pub fn member_keys(&self) -> &[u64] {
        let key = |member: &Member| {
            member_key(self.pool.text(member.name), self.pool.text(member.descriptor))
        };
        self.member_keys.get_or_init(|| self.methods.iter().chain(&self.fields).map(key).collect())
    }

    /// Name plus descriptor, as in the tables.
    pub fn member_label(&self, member: &Member) -> String {
        format!("{}{}", self.text(member.name), self.text(member.descriptor))
    }

    pub fn text(&self, utf8: u16) -> Cow<'a, str> {
        mutf8::decode(self.pool.text(utf8))
    }

    pub fn body(&self, method: &Member<'a>) -> Option<Body<'a>> {
        self.parse_body(method.attributes.find(&self.pool, b"Code")?).ok()
    }

    #[inline(always)]
    fn parse_body(&self, attribute: &'a [u8]) -> Checked<Body<'a>> {
        if self.short_code_headers { Body::parse_short(attribute) } else { Body::parse(attribute) }
    }

    pub fn source_file(&self) -> Option<Cow<'a, str>> {
        let index = u16s(self.attributes.find(&self.pool, b"SourceFile")?).next()?;
        self.pool.utf8(index).map(mutf8::decode)
    }
}

impl<'a> Member<'a> {
    fn parse_table(reader: &mut Reader<'a>) -> Checked<Vec<Self>> {
        let count = usize::from(reader.u16()?);
        let mut members = Vec::with_capacity(count.min(reader.rest().len() / 8));
        for _ in 0..count {
            let head = reader.array::<6>()?;
            let attributes = Attributes::parse(reader)?;
            members.push(Self {
                flags: u16_at(head, 0),
                name: u16_at(head, 2),
                descriptor: u16_at(head, 4),
                attributes,
            });
        }
        Ok(members)
    }
}

impl<'a> Attributes<'a> {
    #[inline]
    pub fn parse(reader: &mut Reader<'a>) -> Checked<Self> {
        let count = reader.u16()?;
        let table = reader.rest();
        for _ in 0..count {
            let length = i32_at(reader.array::<6>()?, 2) as u32;
            reader.bytes(length as usize)?;
        }
        Ok(Self(&table[..table.len() - reader.rest().len()]))
    }

    pub fn named(self, pool: &Pool, name: &[u8]) -> impl Iterator<Item = &'a [u8]> {
        self.filter(move |attribute| pool.utf8(attribute.name) == Some(name))
            .map(|attribute| attribute.body)
    }

    #[inline]
    pub fn find(self, pool: &Pool, name: &[u8]) -> Option<&'a [u8]> {
        self.named(pool, name).next()
    }
}

impl<'a> Iterator for Attributes<'a> {
    type Item = Attribute<'a>;

    #[inline]
    fn next(&mut self) -> Option<Attribute<'a>> {
        let (head, rest) = self.0.split_first_chunk::<6>()?;
        let (body, rest) = rest.split_at(i32_at(head, 2) as u32 as usize);
        self.0 = rest;
        Some(Attribute { name: u16_at(head, 0), body })
    }
}

impl<'a> Body<'a> {
    #[inline(always)]
    pub fn parse(attribute: &'a [u8]) -> Checked<Self> {
        let mut reader = Reader::new(attribute);
        let (max_stack, max_locals, length) = (reader.u16()?, reader.u16()?, reader.u32()?);
        Self::after_header(max_stack, max_locals, length, reader)
    }

    #[cold]
    fn parse_short(attribute: &'a [u8]) -> Checked<Self> {
        let mut reader = Reader::new(attribute);
        let ([max_stack, max_locals], length) = (reader.array()?.map(u16::from), reader.u16()?);
        Self::after_header(max_stack, max_locals, length.into(), reader)
    }

    #[inline(always)]
    fn after_header(
        max_stack: u16,
        max_locals: u16,
        length: u32,
        mut reader: Reader<'a>,
    ) -> Checked<Self> {
        let padded_code = reader.rest();
        let code = reader.bytes(length as usize)?;
        let handlers = reader.table(8)?;
        let attributes = Attributes::parse(&mut reader)?;
        require_format!(
            reader.rest().is_empty(),
            MethodBody,
            "the Code attribute is longer than its contents"
        );
        Ok(Self { max_stack, max_locals, code, padded_code, handlers, attributes })
    }

    pub fn handlers(&self) -> impl ExactSizeIterator<Item = RawHandler> + use<'a> {
        self.handlers.as_chunks::<8>().0.iter().map(|row| RawHandler {
            start: u16_at(row, 0),
            end: u16_at(row, 2),
            target: u16_at(row, 4),
            catch_type: u16_at(row, 6),
        })
    }

    /// `(offset, line)` pairs, in no particular order.
    pub fn lines(&self, pool: &Pool) -> impl Iterator<Item = (u16, u16)> {
        let tables = self.attributes.named(pool, b"LineNumberTable");
        tables
            .flat_map(|table| table.get(2..).unwrap_or_default().as_chunks::<4>().0)
            .map(|row| (u16_at(row, 0), u16_at(row, 2)))
    }

    pub fn line_at(&self, pool: &Pool, offset: u32) -> Option<u16> {
        self.lines(pool)
            .filter(|&(start, _)| u32::from(start) <= offset)
            .max_by_key(|&(start, _)| start)
            .map(|(_, line)| line)
    }
}
