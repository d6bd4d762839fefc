//! Showing pool entries.

use std::cell::Cell;
use std::collections::{BTreeSet, HashSet};

use super::words;
use crate::asm::number;
use crate::asm::vocabulary::{HANDLE_KINDS, Slot};
use crate::classfile::pool::tag;
use crate::classfile::{ClassFile, Pool, u16_at, u16s};

/// Two bytes of code can name 64 KiB of text. Past this much text, operands are shown as `#n`.
const TEXT_ALLOWANCE: usize = 16 << 20;
const TEXT_PER_FILE_BYTE: usize = 16;

pub struct Constants<'a> {
    pub pool: &'a Pool<'a>,
    /// Entries equal to an earlier one, which is where their text would lead the assembler.
    repeats: HashSet<u16>,
    text_left: Cell<usize>,
}

impl<'a> Constants<'a> {
    /// For text that is only read, where equal entries need not be told apart.
    pub fn readable(class: &'a ClassFile<'a>) -> Self {
        let text_left =
            class.bytes.len().saturating_mul(TEXT_PER_FILE_BYTE).saturating_add(TEXT_ALLOWANCE);
        Self { pool: &class.pool, repeats: HashSet::new(), text_left: Cell::new(text_left) }
    }

    pub fn exact(class: &'a ClassFile<'a>) -> Self {
        let pool = &class.pool;
        let mut seen = HashSet::new();
        let repeats = (1..pool.count())
            .filter(|&index| !seen.insert((pool.tag(index), pool.contents(index))));
        Self { repeats: repeats.collect(), ..Self::readable(class) }
    }

    /// Whether a directive that implies the attribute name `name` would get this index.
    pub fn is_name(&self, index: u16, name: &str) -> bool {
        self.pool.utf8(index) == Some(name.as_bytes()) && !self.repeats.contains(&index)
    }

    pub fn operand(&self, index: u16, slot: Slot) -> String {
        self.symbolic(index, slot).unwrap_or_else(|| format!("#{index}"))
    }

    /// Says in a comment what each `#n` in `line` holds. Many real classes repeat their Class entries.
    pub fn annotated(&self, line: &str) -> String {
        if !line.contains('#') || line.contains('"') {
            return line.to_owned();
        }
        let readable =
            Self { pool: self.pool, repeats: HashSet::new(), text_left: self.text_left.clone() };
        let indices: BTreeSet<u16> =
            line.split(' ').filter_map(|word| word.strip_prefix('#')?.parse().ok()).collect();
        let note = |index| Some(format!(" ; #{index} is {}", readable.symbolic(index, Slot::ANY)?));
        let notes: String = indices.into_iter().filter_map(note).collect();
        self.text_left.set(readable.text_left.get());
        format!("{line}{notes}")
    }

    fn symbolic(&self, index: u16, slot: Slot) -> Option<String> {
        let kind = self.pool.tag(index);
        let fits = match slot {
            Slot::Utf8 => kind == tag::UTF8,
            Slot::Class => kind == tag::CLASS,
            Slot::NameAndType => kind == tag::NAME_AND_TYPE,
            Slot::Member(_) => matches!(kind, tag::FIELD | tag::METHOD | tag::INTERFACE_METHOD),
            Slot::Value(_) => kind != tag::NONE,
        };
        if !fits || self.repeats.contains(&index) {
            return None;
        }
        let contents = self.pool.contents(index);
        self.text_left.set(self.text_left.get().checked_sub(contents.len())?);
        if kind == tag::STRING {
            let text = self.pool.first(index);
            let name = self.symbolic(text, Slot::Utf8)?;
            return Some(if name.starts_with('"') { name } else { format!("\"{name}\"") });
        }
        let text = self.contents(index, |part, slot| self.symbolic(part, slot))?;
        let kind_is_implied = match slot {
            Slot::Utf8 | Slot::Class | Slot::NameAndType => true,
            Slot::Member(_) => false,
            Slot::Value(unsuffixed) => {
                !text.starts_with("0x") && unsuffixed.tag_of(&text) == Some(kind)
            }
        };
        Some(if kind_is_implied { text } else { format!("{} {text}", tag::name(kind)) })
    }

    /// What follows an entry's kind.
    fn contents(
        &self,
        index: u16,
        show_part: impl Fn(u16, Slot) -> Option<String>,
    ) -> Option<String> {
        let (kind, contents) = (self.pool.tag(index), self.pool.contents(index));
        let slots = Slot::parts_of(kind);
        let (data, parts) = contents.split_at(contents.len() - 2 * slots.len());
        let mut shown = match kind {
            tag::UTF8 => vec![words::name(data)],
            tag::INTEGER..=tag::DOUBLE => vec![number::decode(kind, data)],
            tag::METHOD_HANDLE => {
                let name = HANDLE_KINDS.get(usize::from(data[0].wrapping_sub(1)));
                vec![name.map_or_else(|| data[0].to_string(), |&name| name.to_owned())]
            }
            tag::DYNAMIC | tag::INVOKE_DYNAMIC => vec![u16_at(data, 0).to_string()],
            _ => Vec::new(),
        };
        for (part, &slot) in u16s(parts).zip(slots) {
            shown.push(show_part(part, slot)?);
        }
        Some(shown.join(" "))
    }

    /// A `.const` line for every entry.
    pub fn pins(&self) -> impl Iterator<Item = String> {
        (1..self.pool.count()).filter(|&index| self.pool.tag(index) != tag::NONE).filter_map(
            |index| {
                let contents = self.contents(index, |part, _| Some(format!("#{part}")))?;
                Some(format!(".const #{index} = {} {contents}", tag::name(self.pool.tag(index))))
            },
        )
    }
}
