//! Class names as small numbers, private to one worker.

use std::hash::BuildHasher;

use hashbrown::HashTable;

/// The number that one worker's hierarchy has given to a class name. It means nothing to another
/// worker, and outlives a class only while the hierarchy's `revision` stays the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(pub u32);

/// Declares the names that have the same number in every table. They must be numbered in order.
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

/// Where a name lies in [`NameTable::text`].
#[derive(Clone, Copy)]
struct TextSpan {
    start: u32,
    length: u32,
}

impl TextSpan {
    #[inline]
    fn of(self, text: &[u8]) -> &[u8] {
        &text[self.start as usize..][..self.length as usize]
    }
}

/// It repeats the name's span, so that a lookup need not go through [`NameTable::spans`].
#[derive(Clone, Copy)]
struct IndexedName {
    span: TextSpan,
    name: Name,
}

/// Gives each distinct class name the next free number.
#[derive(Default)]
pub struct NameTable {
    /// All names, end to end.
    text: Vec<u8>,
    /// By number.
    spans: Vec<TextSpan>,
    index: HashTable<IndexedName>,
    hasher: foldhash::fast::RandomState,
}

impl NameTable {
    /// A table with only the well-known names.
    pub fn new() -> Self {
        let mut table = Self::default();
        table.reset();
        table
    }

    /// Forgets all names but the well-known ones, and keeps the memory.
    pub fn reset(&mut self) {
        self.text.clear();
        self.spans.clear();
        self.index.clear();
        for text in WELL_KNOWN {
            self.intern(text.as_bytes());
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// The length of all names together.
    #[inline]
    pub fn text_bytes(&self) -> usize {
        self.text.len()
    }

    /// The number of a name, which is added if it is new.
    #[inline]
    pub fn intern(&mut self, name_text: &[u8]) -> Name {
        let Self { text, spans, index, hasher } = self;
        let hash = hasher.hash_one(name_text);
        if let Some(known) = index.find(hash, |known| known.span.of(text) == name_text) {
            return known.name;
        }

        let name = Name(spans.len() as u32);
        let span = TextSpan { start: text.len() as u32, length: name_text.len() as u32 };
        text.extend_from_slice(name_text);
        spans.push(span);
        let rehash = |known: &IndexedName| hasher.hash_one(known.span.of(text));
        index.insert_unique(hash, IndexedName { span, name }, rehash);
        name
    }

    #[inline]
    pub fn text(&self, name: Name) -> &[u8] {
        self.spans[name.0 as usize].of(&self.text)
    }
}
