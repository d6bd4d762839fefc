//! Showing pool entries.

use std::cell::Cell;
use std::collections::{BTreeSet, HashSet};

use super::listing::Listing;
use super::words;
use crate::asm::number;
use crate::asm::vocabulary::{ConstantSyntax, REFERENCE_KINDS};
use crate::classfile::pool::{reference_kind, tag};
use crate::classfile::{ClassFile, Pool, u16_at, u16s};
use crate::limits::assembly::{LISTED_CONSTANT_BYTES, LISTED_PER_FILE_BYTE};

/// Shows the constants of one class: spelled out where that reads back, and otherwise as `#n`.
pub struct ConstantPrinter<'a> {
    pub pool: &'a Pool<'a>,
    /// Entries that equal an earlier one, to which their text would lead the assembler.
    repeats: HashSet<u16>,
    /// How many more bytes of constants may be spelled out.
    bytes_left: Cell<usize>,
}

impl<'a> ConstantPrinter<'a> {
    /// A printer for text that is only read, where equal entries need not be told apart.
    pub fn readable(class: &'a ClassFile<'a>) -> Self {
        let for_size = class.bytes.len().saturating_mul(LISTED_PER_FILE_BYTE);
        let bytes_left = Cell::new(for_size.saturating_add(LISTED_CONSTANT_BYTES));
        Self { pool: &class.pool, repeats: HashSet::new(), bytes_left }
    }

    /// A printer for text that must assemble to the same indices.
    pub fn exact(class: &'a ClassFile<'a>) -> Self {
        let mut printer = Self::readable(class);
        let mut seen = HashSet::new();
        for index in class.pool.indices() {
            let is_first = seen.insert((class.pool.tag(index), class.pool.contents(index)));
            if !is_first {
                printer.repeats.insert(index);
            }
        }
        printer
    }

    /// Whether a directive that implies this attribute name would get this index for it.
    pub fn is_implied_name(&self, index: u16, name: &str) -> bool {
        self.pool.utf8(index) == Some(name.as_bytes()) && !self.repeats.contains(&index)
    }

    /// Shows an index in a place with this syntax.
    pub fn operand(&self, index: u16, syntax: ConstantSyntax) -> String {
        self.spelled_out(index, syntax).unwrap_or_else(|| format!("#{index}"))
    }

    /// Shows an index in a place that wants a Utf8.
    pub fn utf8(&self, index: u16) -> String {
        self.operand(index, ConstantSyntax::Utf8)
    }

    /// Shows an index in a place that wants a Class.
    pub fn class(&self, index: u16) -> String {
        self.operand(index, ConstantSyntax::Class)
    }

    /// Adds a comment that says what each `#n` in `line` holds. Many real classes repeat their
    /// Class entries, and their code would be hard to read without this.
    pub fn annotated(&self, line: &str) -> String {
        let mut annotated = line.to_owned();
        // Inside a string, `#n` is only text.
        if !line.contains('#') || line.contains('"') {
            return annotated;
        }

        let indices: BTreeSet<u16> =
            line.split(' ').filter_map(|word| word.strip_prefix('#')?.parse().ok()).collect();
        // A comment is not assembled, so it can spell out repeats. It draws on the same allowance.
        let readable =
            Self { pool: self.pool, repeats: HashSet::new(), bytes_left: self.bytes_left.clone() };
        for index in indices {
            if let Some(constant) = readable.spelled_out(index, ConstantSyntax::ANY) {
                annotated += &format!(" ; #{index} is {constant}");
            }
        }
        self.bytes_left.set(readable.bytes_left.get());
        annotated
    }

    /// Prints a `.const` line for every entry.
    pub fn print_pins(&self, listing: &mut Listing) {
        for index in self.pool.indices() {
            let kind = tag::name(self.pool.tag(index));
            if let Some(contents) = self.contents(index, &|part, _| Some(format!("#{part}"))) {
                listing.line(0, &format!(".const #{index} = {kind} {contents}"));
            }
        }
    }

    /// Spells out an entry with its parts, if all of them would read back as the same indices.
    fn spelled_out(&self, index: u16, syntax: ConstantSyntax) -> Option<String> {
        let tag = self.pool.tag(index);
        if !can_spell(syntax, tag) || self.repeats.contains(&index) {
            return None;
        }
        let bytes_left = self.bytes_left.get().checked_sub(self.pool.contents_length(index))?;
        self.bytes_left.set(bytes_left);

        if tag == tag::STRING {
            let text = self.spelled_out(self.pool.first(index), ConstantSyntax::Utf8)?;
            return Some(if text.starts_with('"') { text } else { format!("\"{text}\"") });
        }
        let contents = self.contents(index, &|part, syntax| self.spelled_out(part, syntax))?;
        let is_kind_implied = match syntax {
            ConstantSyntax::Utf8 | ConstantSyntax::Class | ConstantSyntax::NameAndType => true,
            ConstantSyntax::Member(_) => false,
            // The bits of a NaN would pass for a whole number.
            ConstantSyntax::Value(default_tags) => {
                !contents.starts_with("0x") && default_tags.tag_of(&contents) == Some(tag)
            }
        };
        Some(if is_kind_implied { contents } else { format!("{} {contents}", tag::name(tag)) })
    }

    /// Shows what follows an entry's kind: its data, and then its parts.
    fn contents(
        &self,
        index: u16,
        show_part: &dyn Fn(u16, ConstantSyntax) -> Option<String>,
    ) -> Option<String> {
        let tag = self.pool.tag(index);
        let contents = self.pool.contents(index);
        let part_syntaxes = ConstantSyntax::of_parts(tag);
        let (data, parts) = contents.split_at(contents.len() - 2 * part_syntaxes.len());

        let mut shown = Vec::new();
        match tag {
            tag::UTF8 => shown.push(words::name(data)),
            tag::INTEGER..=tag::DOUBLE => shown.push(number::decode(tag, data)),
            tag::METHOD_HANDLE => shown.push(show_reference_kind(data[0])),
            tag::DYNAMIC | tag::INVOKE_DYNAMIC => shown.push(u16_at(data, 0).to_string()),
            _ => {}
        }
        for (part, &syntax) in u16s(parts).zip(part_syntaxes) {
            shown.push(show_part(part, syntax)?);
        }
        Some(shown.join(" "))
    }
}

/// Whether an entry with this tag is spelled out in a place with this syntax.
///
/// No tag is allowed among its own parts, so a pool whose entries form a circle ends in `#n`.
fn can_spell(syntax: ConstantSyntax, tag: u8) -> bool {
    match syntax {
        ConstantSyntax::Utf8 => tag == tag::UTF8,
        ConstantSyntax::Class => tag == tag::CLASS,
        ConstantSyntax::NameAndType => tag == tag::NAME_AND_TYPE,
        ConstantSyntax::Member(_) => {
            matches!(tag, tag::FIELD | tag::METHOD | tag::INTERFACE_METHOD)
        }
        ConstantSyntax::Value(_) => tag != tag::NONE,
    }
}

/// A reference kind's name, or its number if it is illegal.
fn show_reference_kind(kind: u8) -> String {
    let position = kind.checked_sub(reference_kind::GET_FIELD).map(usize::from);
    match position.and_then(|position| REFERENCE_KINDS.get(position)) {
        Some(name) => (*name).to_owned(),
        None => kind.to_string(),
    }
}
