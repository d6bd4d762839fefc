//! Showing the handlers and attributes of code.

use super::attributes;
use super::code::Marks;
use super::constants::Constants;
use crate::asm::contract;
use crate::asm::vocabulary::{CATCH_ALL, CodeTable, Slot};
use crate::classfile::stack_map::{
    Change, Item, SAME_EXTENDED, SAME_LOCALS_ONE_ITEM_EXTENDED, read_frame_head,
};
use crate::classfile::{Body, RawHandler, Reader, u16_at};

#[derive(Default)]
pub struct Directives {
    /// Those that stand before an instruction, in the order of their offsets.
    pub inline: Vec<(usize, String)>,
    pub after_code: Vec<String>,
}

impl Directives {
    pub fn of(body: &Body, constants: &Constants, marks: &Marks) -> Self {
        let printer = Printer { constants, marks };
        let after_code = body.handlers().map(|handler| printer.handler(handler)).collect();
        let mut all = Self { inline: Vec::new(), after_code };
        let mut shown = Vec::new();
        // Each attribute's `.place` or `.attribute` line.
        let mut order = Vec::new();
        let mut has_empty_table = false;
        for attribute in body.attributes {
            let is_this = |table: &CodeTable| {
                !shown.contains(table) && constants.is_name(attribute.name, table.attribute())
            };
            if let Some(table) = CodeTable::ALL.into_iter().find(is_this)
                && let Some(rows) = printer.table(table, attribute.body)
            {
                has_empty_table |= rows.inline.is_empty() && rows.after_code.is_empty();
                all.inline.extend(rows.inline);
                all.after_code.extend(rows.after_code);
                shown.push(table);
                order.push((Some(table), format!(".place {}", table.attribute())));
            } else {
                order.push((None, attributes::raw(attribute, constants)));
            }
        }
        if !has_empty_table && order.is_sorted_by_key(|(table, _)| (table.is_none(), *table)) {
            order.retain(|(table, _)| table.is_none());
        }
        all.after_code.extend(order.into_iter().map(|(_, line)| line));
        all.inline.sort_by_key(|&(offset, _)| offset);
        all
    }
}

struct Printer<'a> {
    constants: &'a Constants<'a>,
    marks: &'a Marks,
}

impl Printer<'_> {
    fn handler(&self, handler: RawHandler) -> String {
        let class = match handler.catch_type {
            0 => CATCH_ALL.to_owned(),
            index => self.constants.operand(index, Slot::Class),
        };
        let [start, end, target] =
            [handler.start, handler.end, handler.target].map(|at| self.marks.label(at.into()));
        format!(".catch {class} from {start} to {end} using {target}")
    }

    /// `None` if directives cannot say exactly this.
    fn table(&self, table: CodeTable, body: &[u8]) -> Option<Directives> {
        let mut reader = Reader::new(body);
        let directives = match table {
            CodeTable::Lines => self.line_numbers(reader.table(4).ok()?),
            CodeTable::Variables | CodeTable::VariableTypes => {
                let rows = reader.table(10).ok()?.as_chunks().0.iter();
                Directives {
                    inline: Vec::new(),
                    after_code: rows.map(|row| self.variable(table, row)).collect(),
                }
            }
            CodeTable::Frames => {
                Directives { inline: self.frames(&mut reader)?, after_code: Vec::new() }
            }
            CodeTable::Contracts => {
                return Some(Directives { inline: self.contracts(body)?, after_code: Vec::new() });
            }
        };
        reader.rest().is_empty().then_some(directives)
    }

    fn contracts(&self, body: &[u8]) -> Option<Vec<(usize, String)>> {
        let rows =
            contract::decode(body).ok().filter(|rows| rows.is_sorted_by_key(|row| row.offset))?;
        let show = |row: &contract::Row| {
            let offset = Some(usize::from(row.offset)).filter(|&at| self.marks.is_boundary(at))?;
            Some((
                offset,
                row.directive(contract::CODE_DIRECTIVE, |from| self.marks.label(from.into()))?,
            ))
        };
        rows.iter().map(show).collect()
    }

    fn line_numbers(&self, rows: &[u8]) -> Directives {
        let rows = rows.as_chunks::<4>().0.iter().map(|row| (u16_at(row, 0), u16_at(row, 2)));
        let starts = rows.clone().map(|(start, _)| usize::from(start));
        let mut directives = Directives::default();
        if starts.clone().is_sorted() && starts.clone().all(|start| self.marks.is_boundary(start)) {
            directives
                .inline
                .extend(rows.map(|(start, line)| (start.into(), format!(".line {line}"))));
        } else {
            let placed = |(start, line): (u16, u16)| {
                format!(".line {line} at {}", self.marks.label(start.into()))
            };
            directives.after_code.extend(rows.map(placed));
        }
        directives
    }

    fn variable(&self, table: CodeTable, row: &[u8; 10]) -> String {
        let [start, length, name, descriptor, local] = [0, 2, 4, 6, 8].map(|at| u16_at(row, at));
        let [name, descriptor] =
            [name, descriptor].map(|index| self.constants.operand(index, Slot::Utf8));
        let [from, to] =
            [0, length].map(|past| self.marks.label(i64::from(start) + i64::from(past)));
        format!("{} {local} is {name} {descriptor} from {from} to {to}", table.directive())
    }

    fn frames(&self, reader: &mut Reader) -> Option<Vec<(usize, String)>> {
        let mut frames = Vec::new();
        let mut next_free_offset = 0;
        for _ in 0..reader.u16().ok()? {
            let is_extended =
                matches!(*reader.rest().first()?, SAME_EXTENDED | SAME_LOCALS_ONE_ITEM_EXTENDED);
            let suffix = if is_extended { "_extended" } else { "" };
            let (change, delta) = read_frame_head(reader).ok()?;
            let offset = Some(next_free_offset + usize::from(delta))
                .filter(|&at| self.marks.is_boundary(at))?;
            next_free_offset = offset + 1;
            let text = match change {
                Change::Same => format!("same{suffix}"),
                Change::OneItem => format!("stack_1{suffix}{}", self.items(1, reader)?),
                Change::Chop(count) => format!("chop {count}"),
                Change::Append(count) => format!("append{}", self.items(count.into(), reader)?),
                Change::Full => {
                    let locals = self.items(reader.u16().ok()?, reader)?;
                    format!("full locals{locals} stack{}", self.items(reader.u16().ok()?, reader)?)
                }
            };
            frames.push((offset, format!(".stack {text}")));
        }
        Some(frames)
    }

    /// Each type with a space before it.
    fn items(&self, count: u16, reader: &mut Reader) -> Option<String> {
        let show = |item| match item {
            Item::Plain(tag) => format!(" {}", Item::PLAIN_NAMES[usize::from(tag)]),
            Item::Object(class) => {
                format!(" Object {}", self.constants.operand(class, Slot::Class))
            }
            Item::Uninitialized(offset) => {
                format!(" Uninitialized {}", self.marks.label(offset.into()))
            }
        };
        (0..count).map(|_| Item::read(reader).ok().map(show)).collect()
    }
}
