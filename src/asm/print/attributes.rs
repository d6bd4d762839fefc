//! Showing the attributes of classes, fields and methods.

use super::constants::Constants;
use super::{Listing, words};
use crate::asm::contract;
use crate::asm::vocabulary::{CLASS_FLAGS, Column, FORMS, Form, Slot};
use crate::classfile::{Attribute, Reader, u16s};

pub fn raw(attribute: Attribute, constants: &Constants) -> String {
    format!(
        ".attribute {} {}",
        constants.operand(attribute.name, Slot::Utf8),
        words::hex(attribute.body)
    )
}

/// Prints the attributes of one owner.
pub struct AttributePrinter<'a> {
    constants: &'a Constants<'a>,
    depth: usize,
    /// A second table of the same name stays raw, or the assembler would merge the two.
    tables_shown: Vec<&'static str>,
}

impl<'a> AttributePrinter<'a> {
    pub fn new(constants: &'a Constants<'a>, depth: usize) -> Self {
        Self { constants, depth, tables_shown: Vec::new() }
    }

    pub fn print(&mut self, attribute: Attribute, listing: &mut Listing) {
        let lines =
            self.directives(attribute).unwrap_or_else(|| vec![raw(attribute, self.constants)]);
        lines.iter().for_each(|line| listing.line(self.depth, line));
    }

    fn directives(&mut self, attribute: Attribute) -> Option<Vec<String>> {
        if self.constants.is_name(attribute.name, contract::ATTRIBUTE) {
            return self.contracts(attribute.body);
        }
        let form =
            FORMS.iter().find(|form| self.constants.is_name(attribute.name, form.attribute))?;
        let mut reader = Reader::new(attribute.body);
        let rows = if form.is_table { reader.u16().ok()? } else { 1 };
        let lines = (0..rows).map(|_| self.row(form, &mut reader)).collect::<Option<Vec<_>>>()?;
        if lines.is_empty()
            || !reader.rest().is_empty()
            || self.tables_shown.contains(&form.attribute)
        {
            return None;
        }
        if form.is_table {
            self.tables_shown.push(form.attribute);
        }
        Some(lines)
    }

    fn contracts(&mut self, body: &[u8]) -> Option<Vec<String>> {
        let rows = contract::decode(body).ok()?;
        let is_in_code = rows.iter().any(|row| row.offset != 0 || row.from.is_some());
        if rows.is_empty() || is_in_code || self.tables_shown.contains(&contract::ATTRIBUTE) {
            return None;
        }
        self.tables_shown.push(contract::ATTRIBUTE);
        rows.iter().map(|row| row.directive(contract::DIRECTIVE, |_| String::new())).collect()
    }

    fn row(&self, form: &Form, reader: &mut Reader) -> Option<String> {
        let operand = |index, slot| format!(" {}", self.constants.operand(index, slot));
        let mut line = form.directive.to_owned();
        for column in form.columns {
            match *column {
                Column::Constant(slot) => line += &operand(reader.u16().ok()?, slot),
                Column::ClassFlags => line += &words::flags(reader.u16().ok()?, CLASS_FLAGS),
                Column::Arguments => {
                    line.extend(u16s(reader.table(2).ok()?).map(|index| operand(index, Slot::ANY)))
                }
            }
        }
        Some(line)
    }
}
