//! Class names as small numbers, private to one worker.

use std::hash::BuildHasher;

use hashbrown::HashTable;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(pub u32);

macro_rules! well_known {
    ($($constant:ident = $number:literal $text:literal,)*) => {
        impl Name { $(pub const $constant: Name = Name($number);)* }
        const WELL_KNOWN: &[&str] = &[$($text,)*];
    };
}

well_known! {
    OBJECT = 0 "java/lang/Object",
    STRING = 1 "java/lang/String",
    CLASS = 2 "java/lang/Class",
    THROWABLE = 3 "java/lang/Throwable",
    CLONEABLE = 4 "java/lang/Cloneable",
    SERIALIZABLE = 5 "java/io/Serializable",
    METHOD_TYPE = 6 "java/lang/invoke/MethodType",
    METHOD_HANDLE = 7 "java/lang/invoke/MethodHandle",
}

#[derive(Clone, Copy)]
struct Slot {
    start: u32,
    length: u32,
    name: Name,
}

#[derive(Default)]
pub struct Names {
    text: Vec<u8>,
    spans: Vec<(u32, u32)>,
    table: HashTable<Slot>,
    hasher: foldhash::fast::RandomState,
}

impl Names {
    pub fn reset(&mut self) {
        self.text.clear();
        self.spans.clear();
        self.table.clear();
        for text in WELL_KNOWN {
            self.intern(text.as_bytes());
        }
    }

    pub fn len(&self) -> usize {
        self.spans.len()
    }

    pub fn text_bytes(&self) -> usize {
        self.text.len()
    }

    #[inline]
    pub fn intern(&mut self, text: &[u8]) -> Name {
        let Self { text: all, spans, table, hasher } = self;
        let hash = hasher.hash_one(text);
        if let Some(slot) =
            table.find(hash, |slot| all[slot.start as usize..][..slot.length as usize] == *text)
        {
            return slot.name;
        }
        let slot = Slot {
            start: all.len() as u32,
            length: text.len() as u32,
            name: Name(spans.len() as u32),
        };
        all.extend_from_slice(text);
        spans.push((slot.start, slot.length));
        table.insert_unique(hash, slot, |slot| {
            hasher.hash_one(&all[slot.start as usize..][..slot.length as usize])
        });
        slot.name
    }

    #[inline]
    pub fn text(&self, name: Name) -> &[u8] {
        let (start, length) = self.spans[name.0 as usize];
        &self.text[start as usize..][..length as usize]
    }
}
