//! The top level of a class file, and its fields and methods (JVMS 4.1, 4.5, 4.6).

use std::borrow::Cow;
use std::cell::OnceCell;

use super::attributes::Attributes;
use super::body::Body;
use crate::classfile::access;
use crate::classfile::mutf8;
use crate::classfile::names::member_key;
use crate::classfile::pool::Pool;
use crate::classfile::reader::{Reader, u16_at, u16s};
use crate::classfile::version::{ClassVersion, Release};
use crate::fault::{Checked, require_format};

/// The first four bytes of every class file.
pub const MAGIC: u32 = 0xCAFE_BABE;

/// A class file whose parts have been found. Its indices may still name anything.
pub struct ClassFile<'a> {
    /// The whole file.
    pub bytes: &'a [u8],
    pub minor: u16,
    pub major: u16,
    pub pool: Pool<'a>,
    pub flags: u16,
    /// The pool index of the class itself.
    pub this_class: u16,
    /// The pool index of the superclass, or 0 if there is none.
    pub super_class: u16,
    interfaces: &'a [u8],
    pub fields: Vec<Member<'a>>,
    pub methods: Vec<Member<'a>>,
    pub attributes: Attributes<'a>,
    /// What follows the last attribute: nothing in a valid class.
    pub trailing: &'a [u8],
    /// Both the format checks and the class's summary need these, so they are hashed once.
    member_keys: OnceCell<Vec<u64>>,
    /// See [`Release::reads_short_code_headers`].
    has_short_code_headers: bool,
}

/// A field or a method.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub flags: u16,
    /// The pool index of the name.
    pub name: u16,
    /// The pool index of the descriptor.
    pub descriptor: u16,
    pub attributes: Attributes<'a>,
}

/// Checks the magic number and reads the version, for which the first eight bytes suffice.
pub fn read_version(bytes: &[u8]) -> Checked<ClassVersion> {
    require_format!(!bytes.is_empty(), Truncated, "the file is empty");
    let mut reader = Reader::new(bytes);
    let magic = reader.u32()?;
    require_format!(
        magic == MAGIC,
        Magic,
        "not a class file: it starts with {magic:08X}, not CAFEBABE"
    );
    let minor = reader.u16()?;
    let major = reader.u16()?;
    Ok(ClassVersion { major, minor })
}

impl<'a> ClassFile<'a> {
    /// Finds the parts of a class file. Given the right magic number, this fails only where a
    /// part's extent cannot be known.
    pub fn parse(bytes: &'a [u8]) -> Checked<Self> {
        let ClassVersion { major, minor } = read_version(bytes)?;
        let pool = Pool::parse(bytes)?;
        let mut reader = Reader::new(&bytes[pool.end()..]);
        // The fields are listed in the order of the file, since each reads on from the last.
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
            has_short_code_headers: false,
        })
    }

    /// The same class, with its methods' code read as this Java release reads it.
    pub fn read_by(mut self, release: Release) -> Self {
        self.has_short_code_headers = release.reads_short_code_headers(self.version());
        self
    }

    pub fn version(&self) -> ClassVersion {
        ClassVersion { major: self.major, minor: self.minor }
    }

    /// The class's name with slashes, unless `this_class` is malformed.
    pub fn name(&self) -> Option<&'a [u8]> {
        self.pool.class_name(self.this_class)
    }

    /// The pool index of each direct superinterface.
    pub fn interfaces(&self) -> impl ExactSizeIterator<Item = u16> + use<'a> {
        u16s(self.interfaces)
    }

    pub fn is_interface(&self) -> bool {
        self.flags & access::INTERFACE != 0
    }

    /// The [`member_key`] of each method, and then of each field.
    pub fn member_keys(&self) -> &[u64] {
        let key = |member: &Member| {
            member_key(self.pool.text(member.name), self.pool.text(member.descriptor))
        };
        self.member_keys.get_or_init(|| self.methods.iter().chain(&self.fields).map(key).collect())
    }

    /// A member's name followed by its descriptor, as the tables of a report show it.
    pub fn member_label(&self, member: &Member) -> String {
        format!("{}{}", self.text(member.name), self.text(member.descriptor))
    }

    /// The text of a Utf8 constant, or nothing for any other index.
    pub fn text(&self, utf8: u16) -> Cow<'a, str> {
        mutf8::decode(self.pool.text(utf8))
    }

    /// A method's first `Code` attribute, unless it has none or that one is malformed.
    pub fn body(&self, method: &Member<'a>) -> Option<Body<'a>> {
        let attribute = method.attributes.find(&self.pool, b"Code")?;
        self.parse_body(attribute).ok()
    }

    /// Parses a `Code` attribute of this class.
    #[inline(always)]
    pub fn parse_body(&self, attribute: &'a [u8]) -> Checked<Body<'a>> {
        if self.has_short_code_headers {
            Body::parse_short(attribute)
        } else {
            Body::parse(attribute)
        }
    }

    /// The name in the `SourceFile` attribute.
    pub fn source_file(&self) -> Option<Cow<'a, str>> {
        let attribute = self.attributes.find(&self.pool, b"SourceFile")?;
        let index = u16s(attribute).next()?;
        self.pool.utf8(index).map(mutf8::decode)
    }

    /// Where a slice that was borrowed from this class starts in its file.
    pub fn offset_of(&self, part: &[u8]) -> usize {
        part.as_ptr().addr() - self.bytes.as_ptr().addr()
    }
}

impl<'a> Member<'a> {
    /// The flags, the name, the descriptor and a count of no attributes.
    const LEAST_BYTES: usize = 8;

    fn parse_table(reader: &mut Reader<'a>) -> Checked<Vec<Self>> {
        let count = usize::from(reader.u16()?);
        // A false count must not reserve memory for more members than the file has room for.
        let room = reader.rest().len() / Self::LEAST_BYTES;
        let mut members = Vec::with_capacity(count.min(room));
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
