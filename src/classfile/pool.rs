//! The constant pool (JVMS 4.4).

use super::reader::{Reader, i32_at, truncated, u16_at};
use crate::code::Code;
use crate::fault::{Checked, Fault, require_format};

/// After the magic number, the version and the count.
const FIRST_ENTRY: usize = 10;

pub mod tag {
    /// Index 0, the second half of a long or double, or an index past the end.
    pub const NONE: u8 = 0;
    pub const UTF8: u8 = 1;
    pub const INTEGER: u8 = 3;
    pub const FLOAT: u8 = 4;
    pub const LONG: u8 = 5;
    pub const DOUBLE: u8 = 6;
    pub const CLASS: u8 = 7;
    pub const STRING: u8 = 8;
    pub const FIELD: u8 = 9;
    pub const METHOD: u8 = 10;
    pub const INTERFACE_METHOD: u8 = 11;
    pub const NAME_AND_TYPE: u8 = 12;
    pub const METHOD_HANDLE: u8 = 15;
    pub const METHOD_TYPE: u8 = 16;
    pub const DYNAMIC: u8 = 17;
    pub const INVOKE_DYNAMIC: u8 = 18;
    pub const MODULE: u8 = 19;
    pub const PACKAGE: u8 = 20;

    /// Each tag's name, and the bytes that follow it (a Utf8 has its text besides).
    pub const KINDS: [(&str, u8); 21] = [
        ("", 0),
        ("Utf8", 2),
        ("", 0),
        ("Integer", 4),
        ("Float", 4),
        ("Long", 8),
        ("Double", 8),
        ("Class", 2),
        ("String", 2),
        ("Field", 4),
        ("Method", 4),
        ("InterfaceMethod", 4),
        ("NameAndType", 4),
        ("", 0),
        ("", 0),
        ("MethodHandle", 3),
        ("MethodType", 2),
        ("Dynamic", 4),
        ("InvokeDynamic", 4),
        ("Module", 2),
        ("Package", 2),
    ];

    pub fn name(tag: u8) -> &'static str {
        KINDS[usize::from(tag)].0
    }
}

#[derive(Clone, Copy)]
struct Entry {
    /// Where the contents start in the class file; for a Utf8, its text.
    start: u32,
    /// The four bytes after the tag, which hold its indices, or a Utf8's length and first bytes.
    head: u32,
    length: u16,
    previous_of_group: u16,
    tag: u8,
}

impl Entry {
    const NONE: Self = Self { start: 0, head: 0, length: 0, previous_of_group: 0, tag: tag::NONE };
}

pub struct Pool<'a> {
    file: &'a [u8],
    entries: Vec<Entry>,
    end: usize,
    last_of_group: [u16; 4],
    odd_bytes_outside_texts: usize,
}

/// Entries are chained by kind. A loop over one kind has branches that the processor can predict.
#[derive(Clone, Copy)]
pub enum Group {
    Utf8,
    NameAndType,
    /// Fields, methods and interface methods.
    Member,
    Other,
}

#[derive(Clone, Copy)]
struct Layout {
    /// Selects the bytes of fixed meaning after the tag, as a little-endian word.
    mask: u64,
    /// Their number; 0 for an unknown tag.
    fixed: u8,
    group: Group,
}

const LAYOUTS: [Layout; 256] = {
    let mut layouts = [Layout { mask: 0, fixed: 0, group: Group::Other }; 256];
    let mut kind = 0;
    while kind < tag::KINDS.len() {
        let fixed = tag::KINDS[kind].1;
        let group = match kind as u8 {
            tag::UTF8 => Group::Utf8,
            tag::NAME_AND_TYPE => Group::NameAndType,
            tag::FIELD..=tag::INTERFACE_METHOD => Group::Member,
            _ => Group::Other,
        };
        layouts[kind] = Layout { mask: ((1_u128 << (8 * fixed)) - 1) as u64, fixed, group };
        kind += 1;
    }
    layouts
};

/// How many of the bytes under `mask` are 0 or above 127.
#[inline(always)]
fn count_odd_bytes(word: u64, mask: u64) -> usize {
    const HIGH_BITS: u64 = 0x8080_8080_8080_8080;
    let odd = (word | !((word & !HIGH_BITS) + !HIGH_BITS)) & HIGH_BITS & mask;
    ((odd >> 7).wrapping_mul(HIGH_BITS >> 7) >> 56) as usize
}

/// A field, method or dynamic reference.
#[derive(Clone, Copy)]
pub struct Reference {
    /// The class, or the bootstrap method of a dynamic entry.
    pub owner: u16,
    pub name: u16,
    pub descriptor: u16,
}

impl<'a> Pool<'a> {
    /// Also returns a reader at the end of the pool.
    pub(super) fn parse(file: &'a [u8]) -> Checked<(Self, Reader<'a>)> {
        let count = usize::from(Reader::new(&file[FIRST_ENTRY - 2..]).u16()?);
        require_format!(count > 0, ConstantPool, "the constant pool has a count of 0");
        require_format!(
            u32::try_from(file.len()).is_ok(),
            TrailingBytes,
            "the file is larger than 4 GiB"
        );
        let mut entries = vec![Entry::NONE; count];
        let (mut at, mut index) = (FIRST_ENTRY, 1);
        let (mut last_of_group, mut odd_bytes_outside_texts) = ([0; 4], 0);
        // Each entry's place depends on the one before. While the processor waits for that, the rest is free.
        while index < count {
            // More than nine bytes follow the last entry's tag in any class.
            let &[tag, ref after_tag @ ..]: &[u8; 9] =
                file.get(at..at + 9).and_then(<[u8]>::first_chunk).ok_or_else(truncated)?;
            let layout = &LAYOUTS[usize::from(tag)];
            if layout.fixed == 0 {
                return Err(Fault::format(
                    Code::ConstantPool,
                    format!("constant #{index} has the unknown tag {tag}"),
                ));
            }
            odd_bytes_outside_texts += count_odd_bytes(u64::from_le_bytes(*after_tag), layout.mask);
            let (start, length) = std::hint::select_unpredictable(
                tag == tag::UTF8,
                (at + 3, u16_at(after_tag, 0)),
                (at + 1, layout.fixed.into()),
            );
            let previous_of_group =
                std::mem::replace(&mut last_of_group[layout.group as usize], index as u16);
            entries[index] = Entry {
                start: start as u32,
                head: i32_at(after_tag, 0) as u32,
                length,
                previous_of_group,
                tag,
            };
            at = start + usize::from(length);
            index += 1 + usize::from(layout.fixed == 8);
        }
        require_format!(
            index == count,
            ConstantPool,
            "the last constant is a long or double with room for half of it"
        );
        let rest = file.get(at..).ok_or_else(truncated)?;
        Ok((
            Self { file, entries, end: at, last_of_group, odd_bytes_outside_texts },
            Reader::new(rest),
        ))
    }

    /// One more than the highest index.
    pub fn count(&self) -> u16 {
        self.entries.len() as u16
    }

    #[inline]
    fn entry(&self, index: u16) -> &Entry {
        self.entries.get(usize::from(index)).unwrap_or(&Entry::NONE)
    }

    #[inline]
    pub fn tag(&self, index: u16) -> u8 {
        self.entry(index).tag
    }

    /// The indices of a group's entries, from the last to the first.
    #[inline]
    pub fn group(&self, group: Group) -> impl Iterator<Item = u16> {
        let mut next = self.last_of_group[group as usize];
        std::iter::from_fn(move || {
            let index = next;
            next = self.entry(index).previous_of_group;
            (index != 0).then_some(index)
        })
    }

    /// Whether every byte of every Utf8 is from 1 to 127. That holds if the pool has no more other bytes than its
    /// lengths, indices and numbers account for, which takes one pass without a branch for each string.
    pub fn texts_are_ascii(&self) -> bool {
        let count = |bytes: &[u8]| {
            usize::from(bytes.iter().fold(0_u8, |count, &byte| count + u8::from(byte as i8 <= 0)))
        };
        let (chunks, rest) = self.file[FIRST_ENTRY..self.end].as_chunks::<128>();
        chunks.iter().map(|chunk| count(chunk)).sum::<usize>() + count(rest)
            == self.odd_bytes_outside_texts
    }

    /// What follows the tag; for a Utf8, the text alone.
    #[inline]
    pub fn contents(&self, index: u16) -> &'a [u8] {
        let entry = self.entry(index);
        &self.file[entry.start as usize..entry.start as usize + usize::from(entry.length)]
    }

    /// The file from an entry's contents on, and their length, for scans that read whole vectors.
    #[inline]
    pub(super) fn padded(&self, index: u16) -> (&'a [u8], usize) {
        let entry = self.entry(index);
        (&self.file[entry.start as usize..], entry.length.into())
    }

    #[inline]
    pub fn utf8(&self, index: u16) -> Option<&'a [u8]> {
        (self.tag(index) == tag::UTF8).then(|| self.contents(index))
    }

    /// A Utf8 whose index has passed the format checks; empty otherwise.
    #[inline]
    pub fn text(&self, index: u16) -> &'a [u8] {
        self.utf8(index).unwrap_or_default()
    }

    /// The first index that an entry holds.
    #[inline]
    pub fn first(&self, index: u16) -> u16 {
        self.pair(index).0
    }

    /// The two indices that an entry holds.
    #[inline]
    pub fn pair(&self, index: u16) -> (u16, u16) {
        let head = self.entry(index).head;
        ((head >> 16) as u16, head as u16)
    }

    /// Whether the constant is a Utf8 that starts with `byte`.
    #[inline]
    pub fn starts_with(&self, index: u16, byte: u8) -> bool {
        let entry = self.entry(index);
        (entry.tag == tag::UTF8) & (entry.length > 0) & ((entry.head >> 8) as u8 == byte)
    }

    /// The text behind a Class, String, Module or Package.
    #[inline]
    pub fn text_of(&self, index: u16, tag: u8) -> Option<&'a [u8]> {
        if self.tag(index) == tag { self.utf8(self.first(index)) } else { None }
    }

    #[inline]
    pub fn class_name(&self, index: u16) -> Option<&'a [u8]> {
        self.text_of(index, tag::CLASS)
    }

    #[inline]
    pub fn reference(&self, index: u16) -> Reference {
        let (owner, name_and_type) = self.pair(index);
        let (name, descriptor) = self.pair(name_and_type);
        Reference { owner, name, descriptor }
    }
}
