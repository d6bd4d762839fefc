//! Showing the handlers and attributes of code.

use super::attributes::raw_line;
use super::constants::ConstantPrinter;
use super::labels::LabelMarks;
use crate::asm::contract;
use crate::asm::vocabulary::{CATCH_ALL, CODE_CONTRACT, CodeTable, PLAIN_TYPES};
use crate::classfile::stack_map::{FrameChange, FrameHead, StoredType, frame_type};
use crate::classfile::{Attribute, Body, LineNumber, LocalVariable, RawHandler, Reader, bcsl};

/// The directives that go with the instructions of one `Code` attribute.
#[derive(Default)]
pub struct CodeDirectives {
    /// Those that stand before an instruction, in the order of their offsets.
    pub inline: Vec<InlineDirective>,
    /// Those that follow the last instruction.
    pub after_code: Vec<String>,
}

/// A directive that applies to the instruction which it stands before.
pub struct InlineDirective {
    pub offset: usize,
    pub text: String,
}

/// How one attribute of the code is shown.
enum ShownAttribute {
    /// By the directives of its rows.
    Table(CodeTable),
    /// By this `.attribute` line.
    Raw(String),
}

impl CodeDirectives {
    pub fn of(body: &Body, constants: &ConstantPrinter, marks: &LabelMarks) -> Self {
        let printer = TablePrinter { constants, marks };
        let mut directives = Self::default();
        for handler in body.handlers() {
            directives.after_code.push(printer.handler(handler));
        }

        let mut attributes = Vec::new();
        let mut tables_shown = Vec::new();
        let mut has_empty_table = false;
        for attribute in body.attributes {
            // A second table of the same name stays raw, or the assembler would merge the two.
            if let Some(table) = printer.table_of(attribute)
                && !tables_shown.contains(&table)
                && let Some(rows) = printer.rows(table, attribute.body)
            {
                has_empty_table |= rows.inline.is_empty() && rows.after_code.is_empty();
                directives.inline.extend(rows.inline);
                directives.after_code.extend(rows.after_code);
                tables_shown.push(table);
                attributes.push(ShownAttribute::Table(table));
            } else {
                attributes.push(ShownAttribute::Raw(raw_line(attribute, constants)));
            }
        }

        // Without `.place`, the assembler would leave out a table that has no rows.
        let needs_places = has_empty_table || !is_in_default_order(&attributes);
        for attribute in attributes {
            match attribute {
                ShownAttribute::Raw(line) => directives.after_code.push(line),
                ShownAttribute::Table(table) if needs_places => {
                    directives.after_code.push(format!(".place {}", table.attribute()));
                }
                ShownAttribute::Table(_) => {}
            }
        }
        directives.inline.sort_by_key(|directive| directive.offset);
        directives
    }
}

/// Whether the tables come first and in their own order, as the assembler puts them by default.
fn is_in_default_order(attributes: &[ShownAttribute]) -> bool {
    attributes.is_sorted_by_key(|attribute| match attribute {
        ShownAttribute::Table(table) => *table as usize,
        ShownAttribute::Raw(_) => CodeTable::ALL.len(),
    })
}

/// Shows the rows of tables. A method gives `None` where directives cannot say exactly the same.
struct TablePrinter<'a> {
    constants: &'a ConstantPrinter<'a>,
    marks: &'a LabelMarks,
}

impl TablePrinter<'_> {
    fn label(&self, offset: u16) -> String {
        self.marks.label(offset.into())
    }

    fn handler(&self, handler: RawHandler) -> String {
        let class = match handler.catch_type {
            0 => CATCH_ALL.to_owned(),
            index => self.constants.class(index),
        };
        let start = self.label(handler.start);
        let end = self.label(handler.end);
        let target = self.label(handler.target);
        format!(".catch {class} from {start} to {end} using {target}")
    }

    fn table_of(&self, attribute: Attribute) -> Option<CodeTable> {
        let mut tables = CodeTable::ALL.into_iter();
        tables.find(|table| self.constants.is_implied_name(attribute.name, table.attribute()))
    }

    fn rows(&self, table: CodeTable, body: &[u8]) -> Option<CodeDirectives> {
        let mut reader = Reader::new(body);
        let mut directives = CodeDirectives::default();
        match table {
            CodeTable::Lines => directives = self.line_numbers(&mut reader)?,
            CodeTable::Variables | CodeTable::VariableTypes => {
                for row in reader.table(LocalVariable::BYTES).ok()?.as_chunks().0 {
                    directives.after_code.push(self.variable(table, LocalVariable::from_row(row)));
                }
            }
            CodeTable::Frames => directives.inline = self.frames(&mut reader)?,
            CodeTable::Contracts => {
                directives.inline = self.contracts(body)?;
                return Some(directives);
            }
        }
        reader.rest().is_empty().then_some(directives)
    }

    fn line_numbers(&self, reader: &mut Reader) -> Option<CodeDirectives> {
        let rows = reader.table(LineNumber::BYTES).ok()?.as_chunks().0;
        let rows: Vec<_> = rows.iter().map(LineNumber::from_row).collect();
        // Rows that stand among the instructions are read back in the order of the code.
        let can_be_inline = rows.is_sorted_by_key(|row| row.start)
            && rows.iter().all(|row| self.marks.is_boundary(row.start.into()));

        let mut directives = CodeDirectives::default();
        for LineNumber { start, line } in rows {
            if can_be_inline {
                let text = format!(".line {line}");
                directives.inline.push(InlineDirective { offset: start.into(), text });
            } else {
                directives.after_code.push(format!(".line {line} at {}", self.label(start)));
            }
        }
        Some(directives)
    }

    fn variable(&self, table: CodeTable, variable: LocalVariable) -> String {
        let directive = table.directive();
        let name = self.constants.utf8(variable.name);
        let descriptor = self.constants.utf8(variable.descriptor);
        let start = self.label(variable.start);
        let end = self.marks.label(i64::from(variable.start) + i64::from(variable.length));
        format!("{directive} {} is {name} {descriptor} from {start} to {end}", variable.local)
    }

    fn contracts(&self, body: &[u8]) -> Option<Vec<InlineDirective>> {
        let rows = bcsl::decode(body).ok()?;
        if !rows.is_sorted_by_key(|row| row.offset) {
            return None;
        }
        let mut directives = Vec::new();
        for row in &rows {
            let offset = usize::from(row.offset);
            if !self.marks.is_boundary(offset) {
                return None;
            }
            let text = contract::show(CODE_CONTRACT, row, &|from| self.label(from))?;
            directives.push(InlineDirective { offset, text });
        }
        Some(directives)
    }

    fn frames(&self, reader: &mut Reader) -> Option<Vec<InlineDirective>> {
        let mut directives = Vec::new();
        let mut next_free_offset = 0;
        for _ in 0..reader.u16().ok()? {
            let first_byte = *reader.rest().first()?;
            let head = FrameHead::read(reader).ok()?;
            let offset = next_free_offset + usize::from(head.delta);
            if !self.marks.is_boundary(offset) {
                return None;
            }
            next_free_offset = offset + 1;

            let frame = self.frame(first_byte, head.change, reader)?;
            directives.push(InlineDirective { offset, text: format!(".stack {frame}") });
        }
        Some(directives)
    }

    /// Shows a frame whose head has been read.
    fn frame(&self, first_byte: u8, change: FrameChange, reader: &mut Reader) -> Option<String> {
        // A frame may be extended without need, which the text has to keep.
        let suffix = match first_byte {
            frame_type::SAME_EXTENDED | frame_type::ONE_ITEM_EXTENDED => "_extended",
            _ => "",
        };
        Some(match change {
            FrameChange::Same => format!("same{suffix}"),
            FrameChange::OneItem => format!("stack_1{suffix}{}", self.types(1, reader)?),
            FrameChange::Chop(count) => format!("chop {count}"),
            FrameChange::Append(count) => format!("append{}", self.types(count.into(), reader)?),
            FrameChange::Full => {
                let locals = self.types(reader.u16().ok()?, reader)?;
                let stack = self.types(reader.u16().ok()?, reader)?;
                format!("full locals{locals} stack{stack}")
            }
        })
    }

    /// Shows `count` types, each with a space before it.
    fn types(&self, count: u16, reader: &mut Reader) -> Option<String> {
        let mut text = String::new();
        for _ in 0..count {
            text += &match StoredType::read(reader).ok()? {
                StoredType::Plain(tag) => format!(" {}", PLAIN_TYPES[usize::from(tag)]),
                StoredType::Object(class) => format!(" Object {}", self.constants.class(class)),
                StoredType::Uninitialized(offset) => {
                    format!(" Uninitialized {}", self.label(offset))
                }
            };
        }
        Some(text)
    }
}
