//! The bytes of Parquet's pages, in the few encodings that the tables use.
//!
//! A data page has the definition levels of its rows, if the column is nullable, and then the
//! values that are not null. Numbers and flags are `PLAIN`. Text is `PLAIN` too, or else is indices
//! into a dictionary. Levels and indices are each one bit-packed run, which zstd then shrinks.

use std::hash::BuildHasher;

use arrow_array::builder::BooleanBufferBuilder;
use hashbrown::HashTable;

/// A bit-packed run consists of groups of this many values.
const VALUES_PER_GROUP: usize = 8;

/// An index into a [`Dictionary`]. Packed at their full width, these are little-endian numbers.
pub type DictionaryIndex = u16;

/// Appends a string in the encoding `PLAIN`: its length, and then its bytes.
#[inline]
pub fn push_plain_text(bytes: &mut Vec<u8>, text: &[u8]) {
    bytes.extend_from_slice(&(text.len() as u32).to_le_bytes());
    bytes.extend_from_slice(text);
}

/// Appends the definition levels of a page. Arrow packs the bits in Parquet's order.
pub fn push_levels(page: &mut Vec<u8>, is_present: &BooleanBufferBuilder) {
    let mut run = run_header(is_present.len());
    run.extend_from_slice(is_present.as_slice());
    page.extend_from_slice(&(run.len() as u32).to_le_bytes());
    page.extend_from_slice(&run);
}

/// Appends the values of a page that uses a dictionary, given the bytes of its indices.
pub fn push_indices(page: &mut Vec<u8>, indices: &[u8]) {
    page.push(DictionaryIndex::BITS as u8);
    let count = indices.len() / size_of::<DictionaryIndex>();
    if count == 0 {
        return;
    }

    page.extend_from_slice(&run_header(count));
    let padded_bytes = count.next_multiple_of(VALUES_PER_GROUP) * size_of::<DictionaryIndex>();
    let end = page.len() + padded_bytes;
    page.extend_from_slice(indices);
    page.resize(end, 0);
}

/// The start of a bit-packed run: its number of groups above a set bit, in LEB128.
fn run_header(values: usize) -> Vec<u8> {
    const MORE_FOLLOWS: usize = 0x80;

    let mut rest = values.div_ceil(VALUES_PER_GROUP) << 1 | 1;
    let mut header = Vec::new();
    while rest >= MORE_FOLLOWS {
        header.push((rest | MORE_FOLLOWS) as u8);
        rest >>= 7;
    }
    header.push(rest as u8);
    header
}

/// The distinct strings of one column of a row group.
#[derive(Default)]
pub struct Dictionary {
    /// The strings in the encoding `PLAIN`, which makes this the dictionary's page.
    page: Vec<u8>,
    entries: HashTable<DictionaryEntry>,
    hasher: foldhash::fast::RandomState,
    /// The last string that was asked for. Most rows repeat the one before.
    latest: Option<DictionaryEntry>,
}

#[derive(Clone, Copy)]
struct DictionaryEntry {
    /// Where its text is in the page.
    start: u32,
    length: u32,
    index: DictionaryIndex,
}

impl DictionaryEntry {
    #[inline]
    fn text(self, page: &[u8]) -> &[u8] {
        &page[self.start as usize..][..self.length as usize]
    }
}

impl Dictionary {
    pub fn page(&self) -> &[u8] {
        &self.page
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether this many new strings would still have indices.
    pub fn has_room_for(&self, strings: usize) -> bool {
        self.len() + strings <= DictionaryIndex::MAX.into()
    }

    /// The index of a string, which is added if it is new. There must be room for it.
    #[inline]
    pub fn index_of(&mut self, text: &[u8]) -> DictionaryIndex {
        if let Some(latest) = self.latest
            && latest.text(&self.page) == text
        {
            return latest.index;
        }

        let hash = self.hasher.hash_one(text);
        let entry = match self.entries.find(hash, |entry| entry.text(&self.page) == text) {
            Some(&entry) => entry,
            None => self.add(hash, text),
        };
        self.latest = Some(entry);
        entry.index
    }

    fn add(&mut self, hash: u64, text: &[u8]) -> DictionaryEntry {
        let Self { page, entries, hasher, .. } = self;
        push_plain_text(page, text);
        let entry = DictionaryEntry {
            start: (page.len() - text.len()) as u32,
            length: text.len() as u32,
            index: entries.len() as DictionaryIndex,
        };
        entries.insert_unique(hash, entry, |entry| hasher.hash_one(entry.text(page)));
        entry
    }

    /// Forgets the strings, and keeps the memory.
    pub fn clear(&mut self) {
        self.page.clear();
        self.entries.clear();
        self.latest = None;
    }
}
