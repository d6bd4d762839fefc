//! Building the constant pool.

use std::collections::HashMap;

use super::constant::Constant;
use super::cursor::Cursor;
use super::error::{AssemblyError, Result};
use super::lexer::Line;
use super::number;
use super::vocabulary::Slot;
use crate::classfile::pool::tag;
use crate::classfile::u16s;

const HIGHEST_INDEX: usize = 65534;
const EMPTY_UTF8: &[u8] = &[tag::UTF8, 0, 0];

pub struct PoolBuilder {
    /// Encoded entries: empty for index 0 and for second halves, `None` for a gap between pinned ones.
    entries: Vec<Option<Vec<u8>>>,
    first_index: HashMap<Vec<u8>, u16>,
}

fn slots(kind: u8) -> usize {
    if matches!(kind, tag::LONG | tag::DOUBLE) { 2 } else { 1 }
}

impl PoolBuilder {
    /// Starts from a class's `.const` lines.
    pub fn pinned(lines: &[&Line]) -> Result<Self> {
        let mut pool = Self { entries: vec![Some(Vec::new())], first_index: HashMap::new() };
        let mut pins = Vec::new();
        for line in lines {
            let mut cursor = line.operands();
            let index =
                cursor.pool_index()?.ok_or_else(|| cursor.expected("an index such as #7"))?;
            cursor.keyword("=")?;
            let constant = Constant::parse(&mut cursor, Slot::ANY)?;
            cursor.finish()?;
            let depth = constant.depth();
            let Constant::Entry { kind, data, parts } = constant else {
                return Err(line.error("a pinned constant needs a kind, as in `Class #7`"));
            };
            pool.reserve(index.into(), kind, line.number)?;
            pins.push((depth, index, kind, data, parts, line.number));
        }
        // Shallow entries go first, for those that spell out their parts to find.
        pins.sort_by_key(|&(depth, index, ..)| (depth, index));
        for (_, index, kind, data, parts, line) in pins {
            let entry = pool.encode(kind, &data, &parts, line)?;
            pool.store(index, entry);
        }
        Ok(pool)
    }

    fn reserve(&mut self, index: usize, kind: u8, line: usize) -> Result {
        let end = index + slots(kind);
        if index == 0 || end > HIGHEST_INDEX + 1 {
            let cause = format!("constant pool overflow: entries go from #1 to #{HIGHEST_INDEX}");
            return Err(AssemblyError::new(line, cause));
        }
        self.entries.resize(end.max(self.entries.len()), None);
        for slot in index..end {
            if self.entries[slot].replace(Vec::new()).is_some() {
                let cause = format!("#{slot} is pinned twice (a Long or Double takes two indices)");
                return Err(AssemblyError::new(line, cause));
            }
        }
        Ok(())
    }

    fn store(&mut self, index: u16, entry: Vec<u8>) {
        self.first_index
            .entry(entry.clone())
            .and_modify(|first| *first = index.min(*first))
            .or_insert(index);
        self.entries[usize::from(index)] = Some(entry);
    }

    fn encode(
        &mut self,
        kind: u8,
        data: &[u8],
        parts: &[Constant],
        line: usize,
    ) -> Result<Vec<u8>> {
        let mut entry = vec![kind];
        if kind == tag::UTF8 {
            entry.extend(number::count(data.len(), "bytes in a string", line)?);
        }
        entry.extend(data);
        for part in parts {
            entry.extend(self.intern(part, line)?.to_be_bytes());
        }
        Ok(entry)
    }

    /// The first entry equal to `constant`, appended if there is none.
    pub fn intern(&mut self, constant: &Constant, line: usize) -> Result<u16> {
        let (kind, entry) = match constant {
            Constant::Index(index) => return Ok(*index),
            Constant::Entry { kind, data, parts } => {
                (*kind, self.encode(*kind, data, parts, line)?)
            }
        };
        if let Some(&index) = self.first_index.get(&entry) {
            return Ok(index);
        }
        let index = self.entries.len();
        self.reserve(index, kind, line)?;
        self.store(index as u16, entry);
        Ok(index as u16)
    }

    pub fn intern_name(&mut self, name: &str, line: usize) -> Result<u16> {
        self.intern(&Constant::utf8(name.as_bytes()), line)
    }

    /// Parses a constant and interns it.
    pub fn read(&mut self, cursor: &mut Cursor, slot: Slot) -> Result<u16> {
        let constant = Constant::parse(cursor, slot)?;
        self.intern(&constant, cursor.line)
    }

    fn entry(&self, index: u16) -> Option<&[u8]> {
        self.entries.get(usize::from(index))?.as_deref()
    }

    pub fn utf8(&self, index: u16) -> Option<&[u8]> {
        self.entry(index)?.strip_prefix(&[tag::UTF8])?.get(2..)
    }

    fn last_part(&self, index: u16) -> Option<u16> {
        u16s(self.entry(index)?.last_chunk::<2>()?).next()
    }

    pub fn class_name(&self, class: u16) -> Option<&[u8]> {
        self.utf8(self.last_part(class)?)
    }

    pub fn member_descriptor(&self, member: u16) -> Option<&[u8]> {
        self.utf8(self.last_part(self.last_part(member)?)?)
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend((self.entries.len() as u16).to_be_bytes());
        for entry in &self.entries {
            out.extend(entry.as_deref().unwrap_or(EMPTY_UTF8));
        }
    }
}
