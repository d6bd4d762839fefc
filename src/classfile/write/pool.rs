//! Building a constant pool.
//!
//! A constant gets the lowest index whose entry has the same bytes, or else is appended after its
//! parts. A caller that wants an entry at an index of its own choice *pins* it: it reserves all
//! such indices first, so that nothing is appended there, and then fills them.

use std::ops::Range;

use super::bytes::{put_count, put_u16};
use super::constant::Constant;
use super::error::{HIGHEST_POOL_INDEX, WriteError};
use crate::classfile::pool::{Pool, tag};
use crate::classfile::reader::u16s;

/// What is written for a gap between pinned entries, since a pool cannot skip an index.
const EMPTY_UTF8: &[u8] = &[tag::UTF8, 0, 0];

/// A constant pool that can grow.
pub struct PoolBuilder {
    /// What each index holds.
    slots: Vec<PoolSlot>,
    /// The encoded entries, each with its tag, in the order in which they were stored.
    bytes: Vec<u8>,
    /// The lowest index of each encoded entry.
    lowest_index: foldhash::HashMap<Vec<u8>, u16>,
}

#[derive(Clone)]
enum PoolSlot {
    /// The index lies between pinned entries, and is free to be pinned.
    Gap,
    /// The index is 0, the second half of a long or double, or waits for its entry.
    Reserved,
    /// The index has the entry at this place in [`PoolBuilder::bytes`].
    Filled(Range<usize>),
}

impl Default for PoolBuilder {
    fn default() -> Self {
        // No constant has the index 0 (JVMS 4.1).
        Self { slots: vec![PoolSlot::Reserved], bytes: Vec::new(), lowest_index: <_>::default() }
    }
}

impl PoolBuilder {
    /// Starts with all entries of a parsed pool, each at its own index.
    pub fn copy_of(pool: &Pool) -> Self {
        let mut copy = Self::default();
        copy.slots.resize(pool.count().into(), PoolSlot::Reserved);
        for index in pool.indices() {
            let contents = pool.contents(index);
            let mut entry = vec![pool.tag(index)];
            if pool.tag(index) == tag::UTF8 {
                put_u16(&mut entry, contents.len() as u16);
            }
            entry.extend(contents);
            copy.store(index, entry);
        }
        copy
    }

    /// The index of a constant, which is added to the pool if it is not there.
    pub fn intern(&mut self, constant: &Constant) -> Result<u16, WriteError> {
        match constant {
            Constant::Index(index) => Ok(*index),
            Constant::Value(_) => {
                let entry = self.encode(constant.tag(), constant.data(), constant.parts())?;
                self.intern_encoded(entry)
            }
        }
    }

    /// The index of the Utf8 with this text, which is added to the pool if it is not there.
    pub fn intern_utf8(&mut self, text: &[u8]) -> Result<u16, WriteError> {
        let entry = self.encode(tag::UTF8, text, &[])?;
        self.intern_encoded(entry)
    }

    /// Keeps `index` free for an entry with this tag, which [`Self::pin`] must then put there.
    pub fn reserve(&mut self, index: usize, tag: u8) -> Result<(), WriteError> {
        let end = index + usize::from(tag::slots(tag));
        if index == 0 || end > HIGHEST_POOL_INDEX + 1 {
            return Err(WriteError::PoolOverflow);
        }
        if end > self.slots.len() {
            self.slots.resize(end, PoolSlot::Gap);
        }
        for slot in index..end {
            if !matches!(self.slots[slot], PoolSlot::Gap) {
                return Err(WriteError::IndexTaken(slot as u16));
            }
            self.slots[slot] = PoolSlot::Reserved;
        }
        Ok(())
    }

    /// Puts a constant that is spelled out at a reserved index, even if the pool has it already.
    pub fn pin(&mut self, index: u16, constant: &Constant) -> Result<(), WriteError> {
        let entry = self.encode(constant.tag(), constant.data(), constant.parts())?;
        self.store(index, entry);
        Ok(())
    }

    /// Encodes an entry, for which it interns the parts.
    fn encode(&mut self, tag: u8, data: &[u8], parts: &[Constant]) -> Result<Vec<u8>, WriteError> {
        let mut entry = Vec::with_capacity(3 + data.len() + 2 * parts.len());
        entry.push(tag);
        if tag == tag::UTF8 {
            put_count(&mut entry, data.len(), "bytes in a string")?;
        }
        entry.extend(data);
        for part in parts {
            put_u16(&mut entry, self.intern(part)?);
        }
        Ok(entry)
    }

    fn intern_encoded(&mut self, entry: Vec<u8>) -> Result<u16, WriteError> {
        if let Some(&index) = self.lowest_index.get(&entry) {
            return Ok(index);
        }
        let index = self.slots.len();
        self.reserve(index, entry[0])?;
        self.store(index as u16, entry);
        Ok(index as u16)
    }

    fn store(&mut self, index: u16, entry: Vec<u8>) {
        let start = self.bytes.len();
        self.bytes.extend(&entry);
        self.slots[usize::from(index)] = PoolSlot::Filled(start..self.bytes.len());

        // Entries are pinned in any order, so an equal one may be there with a higher index.
        let lowest = self.lowest_index.entry(entry).or_insert(index);
        *lowest = index.min(*lowest);
    }

    /// The text of an entry, if it is a Utf8.
    pub fn utf8(&self, index: u16) -> Option<&[u8]> {
        match self.entry(index)? {
            [tag::UTF8, _, _, text @ ..] => Some(text),
            _ => None,
        }
    }

    /// The name behind an entry that should be a Class.
    pub fn class_name(&self, class: u16) -> Option<&[u8]> {
        self.utf8(self.last_part(class)?)
    }

    /// The descriptor behind an entry that should be a field or a method.
    pub fn member_descriptor(&self, member: u16) -> Option<&[u8]> {
        let name_and_type = self.last_part(member)?;
        self.utf8(self.last_part(name_and_type)?)
    }

    /// The index with which an entry ends, whatever its tag.
    fn last_part(&self, index: u16) -> Option<u16> {
        u16s(self.entry(index)?.last_chunk::<2>()?).next()
    }

    fn entry(&self, index: u16) -> Option<&[u8]> {
        match self.slots.get(usize::from(index))? {
            PoolSlot::Filled(place) => Some(&self.bytes[place.clone()]),
            PoolSlot::Gap | PoolSlot::Reserved => None,
        }
    }

    /// Appends the count and the entries.
    pub(super) fn write(&self, out: &mut Vec<u8>) {
        put_u16(out, self.slots.len() as u16);
        for slot in &self.slots {
            match slot {
                PoolSlot::Gap => out.extend(EMPTY_UTF8),
                PoolSlot::Reserved => {}
                PoolSlot::Filled(place) => out.extend(&self.bytes[place.clone()]),
            }
        }
    }
}
