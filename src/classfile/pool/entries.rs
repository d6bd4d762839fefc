//! Finding the entries of a constant pool, and looking them up by index.
//!
//! The pool is most of a class file, and its tags come in no order that a processor can predict.
//! So parsing takes what it needs about a tag from a table, not from a branch, and it chains the
//! entries of each [`TagGroup`] so that later passes can take one kind at a time.

use super::tag;
use crate::classfile::reader::{Reader, truncated, u16_at, u32_at};
use crate::code::Code;
use crate::fault::{Checked, Fault, require_format};

/// The pool's count follows the magic number and the version.
const COUNT_OFFSET: usize = 8;
const FIRST_ENTRY_OFFSET: usize = 10;

/// The constant pool of a class file. Any index may be looked up: one that names no entry has the
/// tag [`tag::NONE`] and no contents.
pub struct Pool<'a> {
    file: &'a [u8],
    entries: Vec<PoolEntry>,
    /// Where the pool ends in the file.
    end: usize,
    /// The index of each group's last entry, or 0 if it has none.
    last_of_group: [u16; TagGroup::COUNT],
    /// How many bytes of lengths, indices and numbers are 0 or above 127.
    non_ascii_outside_texts: usize,
}

/// Where one constant is in the file.
#[derive(Clone, Copy)]
struct PoolEntry {
    /// Where the contents start. Those of a Utf8 are its text.
    start: u32,
    /// The four bytes after the tag, which hold its indices, or a Utf8's length and first bytes.
    /// This copy spares most lookups a second access to memory.
    head: u32,
    /// The length of the contents.
    length: u16,
    /// The index of the entry before this one in its group, or 0 if there is none.
    previous_of_group: u16,
    tag: u8,
}

impl PoolEntry {
    const NONE: Self = Self { start: 0, head: 0, length: 0, previous_of_group: 0, tag: tag::NONE };
}

/// Kinds of entries that are treated alike. A loop over one group has predictable branches.
#[derive(Clone, Copy)]
pub enum TagGroup {
    Utf8,
    NameAndType,
    /// Fields, methods and interface methods.
    Member,
    Other,
}

impl TagGroup {
    const COUNT: usize = 4;
}

/// What parsing needs to know about a tag.
#[derive(Clone, Copy)]
struct TagLayout {
    /// Selects the fixed bytes from the eight after the tag, read as a little-endian word.
    fixed_mask: u64,
    /// See [`tag::fixed_bytes`].
    fixed_bytes: u8,
    /// See [`tag::slots`].
    slots: u8,
    group: TagGroup,
}

impl TagLayout {
    const fn of(tag: u8) -> Self {
        let fixed_bytes = tag::fixed_bytes(tag);
        let fixed_mask = ((1_u128 << (8 * fixed_bytes)) - 1) as u64;
        let group = match tag {
            tag::UTF8 => TagGroup::Utf8,
            tag::NAME_AND_TYPE => TagGroup::NameAndType,
            tag::FIELD | tag::METHOD | tag::INTERFACE_METHOD => TagGroup::Member,
            _ => TagGroup::Other,
        };
        Self { fixed_mask, fixed_bytes, slots: tag::slots(tag), group }
    }
}

const LAYOUTS: [TagLayout; 256] = {
    let mut layouts = [TagLayout::of(tag::NONE); 256];
    let mut tag = 0;
    while tag < layouts.len() {
        layouts[tag] = TagLayout::of(tag as u8);
        tag += 1;
    }
    layouts
};

/// The pool indices that a field, method or dynamic constant leads to.
#[derive(Clone, Copy)]
pub struct Reference {
    /// The class, or the number of a dynamic constant's bootstrap method.
    pub owner: u16,
    pub name: u16,
    pub descriptor: u16,
}

impl<'a> Pool<'a> {
    /// Finds the entries in a class file whose version has been read.
    pub fn parse(file: &'a [u8]) -> Checked<Self> {
        let count = usize::from(Reader::new(&file[COUNT_OFFSET..]).u16()?);
        require_format!(count > 0, ConstantPool, "the constant pool has a count of 0");
        require_format!(
            u32::try_from(file.len()).is_ok(),
            TrailingBytes,
            "the file is larger than 4 GiB"
        );

        let mut entries = vec![PoolEntry::NONE; count];
        let mut last_of_group = [0; TagGroup::COUNT];
        let mut non_ascii_outside_texts = 0;
        let mut at = FIRST_ENTRY_OFFSET;
        let mut index = 1;
        // Each entry's place depends on the one before. While the processor waits for that, the
        // counting and the chaining cost nothing.
        while index < count {
            // More than eight bytes follow the last entry's tag in any class.
            let &[tag, ref after_tag @ ..]: &[u8; 9] =
                file.get(at..at + 9).and_then(<[u8]>::first_chunk).ok_or_else(truncated)?;
            let layout = &LAYOUTS[usize::from(tag)];
            if layout.fixed_bytes == 0 {
                return Err(unknown_tag(index, tag));
            }
            non_ascii_outside_texts +=
                count_non_ascii_in_word(u64::from_le_bytes(*after_tag), layout.fixed_mask);

            let (start, length) = std::hint::select_unpredictable(
                tag == tag::UTF8,
                (at + 3, u16_at(after_tag, 0)),
                (at + 1, layout.fixed_bytes.into()),
            );
            entries[index] = PoolEntry {
                start: start as u32,
                head: u32_at(after_tag, 0),
                length,
                previous_of_group: last_of_group[layout.group as usize],
                tag,
            };
            last_of_group[layout.group as usize] = index as u16;
            at = start + usize::from(length);
            index += usize::from(layout.slots);
        }

        require_format!(
            index == count,
            ConstantPool,
            "the last constant is a long or double with room for half of it"
        );
        if at > file.len() {
            return Err(truncated());
        }
        Ok(Self { file, entries, end: at, last_of_group, non_ascii_outside_texts })
    }

    /// The offset in the file just after the pool.
    #[inline]
    pub fn end(&self) -> usize {
        self.end
    }

    /// One more than the highest index.
    #[inline]
    pub fn count(&self) -> u16 {
        self.entries.len() as u16
    }

    /// The index of every entry, in ascending order.
    pub fn indices(&self) -> impl Iterator<Item = u16> {
        (1..self.count()).filter(|&index| self.tag(index) != tag::NONE)
    }

    /// The indices of a group's entries, from the last to the first.
    #[inline]
    pub fn group(&self, group: TagGroup) -> impl Iterator<Item = u16> {
        let mut next = self.last_of_group[group as usize];
        std::iter::from_fn(move || {
            let index = next;
            next = self.entry(index).previous_of_group;
            (index != 0).then_some(index)
        })
    }

    /// Whether every byte of every Utf8 is from 1 to 127.
    ///
    /// That holds if the pool has no more other bytes than its lengths, indices and numbers account
    /// for. Counting them takes one pass, without a branch for each string.
    pub fn texts_are_ascii(&self) -> bool {
        // A chunk's count fits a byte, which lets the compiler count a whole vector at a time.
        let (chunks, rest) = self.file[FIRST_ENTRY_OFFSET..self.end].as_chunks::<128>();
        let in_chunks: usize = chunks.iter().map(|chunk| count_non_ascii(chunk)).sum();
        in_chunks + count_non_ascii(rest) == self.non_ascii_outside_texts
    }

    #[inline]
    fn entry(&self, index: u16) -> &PoolEntry {
        self.entries.get(usize::from(index)).unwrap_or(&PoolEntry::NONE)
    }

    #[inline]
    pub fn tag(&self, index: u16) -> u8 {
        self.entry(index).tag
    }

    /// The bytes that follow an entry's tag. For a Utf8 they are the text alone.
    #[inline]
    pub fn contents(&self, index: u16) -> &'a [u8] {
        let entry = self.entry(index);
        let start = entry.start as usize;
        &self.file[start..start + usize::from(entry.length)]
    }

    /// The length of an entry's [`contents`](Self::contents).
    #[inline]
    pub fn contents_length(&self, index: u16) -> usize {
        self.entry(index).length.into()
    }

    /// The file from an entry's contents on, for scans that read whole vectors.
    #[inline]
    pub fn padded_contents(&self, index: u16) -> &'a [u8] {
        &self.file[self.entry(index).start as usize..]
    }

    /// The text of an entry, if it is a Utf8.
    #[inline]
    pub fn utf8(&self, index: u16) -> Option<&'a [u8]> {
        if self.tag(index) == tag::UTF8 { Some(self.contents(index)) } else { None }
    }

    /// The text of an entry that is known to be a Utf8. Any other entry gives an empty text.
    #[inline]
    pub fn text(&self, index: u16) -> &'a [u8] {
        self.utf8(index).unwrap_or_default()
    }

    /// The first index that an entry holds.
    #[inline]
    pub fn first(&self, index: u16) -> u16 {
        (self.entry(index).head >> 16) as u16
    }

    /// The second index of an entry that holds two.
    #[inline]
    pub fn second(&self, index: u16) -> u16 {
        self.entry(index).head as u16
    }

    /// Whether the constant is a Utf8 that starts with `byte`.
    #[inline]
    pub fn starts_with(&self, index: u16, byte: u8) -> bool {
        let entry = self.entry(index);
        let first_byte = (entry.head >> 8) as u8;
        // Unlike `&&`, `&` makes one branch of the three tests.
        (entry.tag == tag::UTF8) & (entry.length > 0) & (first_byte == byte)
    }

    /// The text behind a Class, String, Module or Package, if the entry has that `tag`.
    #[inline]
    pub fn text_of(&self, index: u16, tag: u8) -> Option<&'a [u8]> {
        if self.tag(index) == tag { self.utf8(self.first(index)) } else { None }
    }

    /// The name behind an entry, if it is a Class.
    #[inline]
    pub fn class_name(&self, index: u16) -> Option<&'a [u8]> {
        self.text_of(index, tag::CLASS)
    }

    /// Follows an entry that is known to be a field, a method or a dynamic constant.
    #[inline]
    pub fn reference(&self, index: u16) -> Reference {
        let name_and_type = self.second(index);
        Reference {
            owner: self.first(index),
            name: self.first(name_and_type),
            descriptor: self.second(name_and_type),
        }
    }
}

#[cold]
fn unknown_tag(index: usize, tag: u8) -> Fault {
    Fault::format(Code::ConstantPool, format!("constant #{index} has the unknown tag {tag}"))
}

/// Counts the bytes that are 0 or above 127, among at most 255.
#[inline(always)]
fn count_non_ascii(bytes: &[u8]) -> usize {
    let mut count = 0_u8;
    for byte in bytes {
        count += u8::from(byte.cast_signed() <= 0);
    }
    count.into()
}

/// Counts the bytes under `mask` that are 0 or above 127.
#[inline(always)]
fn count_non_ascii_in_word(word: u64, mask: u64) -> usize {
    const HIGH_BITS: u64 = 0x8080_8080_8080_8080;
    const LOW_BITS: u64 = !HIGH_BITS;
    const ONES: u64 = HIGH_BITS >> 7;

    // Adding 127 to a byte's low bits sets its high bit, unless they were all zero.
    let has_low_bits = (word & LOW_BITS) + LOW_BITS;
    let non_ascii = (word | !has_low_bits) & HIGH_BITS & mask;
    // The multiplication adds up all eight bytes in the highest one.
    ((non_ascii >> 7).wrapping_mul(ONES) >> 56) as usize
}
