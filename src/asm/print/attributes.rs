//! Showing the attributes of classes, fields and methods.

use super::constants::ConstantPrinter;
use super::words;
use crate::asm::contract;
use crate::asm::vocabulary::{
    ATTRIBUTES, AttributeSyntax, CLASS_FLAGS, CONTRACT, ColumnSyntax, ConstantSyntax,
};
use crate::classfile::{Attribute, Reader, bcsl, u16s};

/// Shows any attribute as an `.attribute` line.
pub fn raw_line(attribute: Attribute, constants: &ConstantPrinter) -> String {
    format!(".attribute {} {}", constants.utf8(attribute.name), words::hex(attribute.body))
}

/// Shows the attributes of one owner.
pub struct AttributePrinter<'a> {
    constants: &'a ConstantPrinter<'a>,
    /// A second table of the same name stays raw, or the assembler would merge the two.
    tables_shown: Vec<&'static str>,
}

impl<'a> AttributePrinter<'a> {
    pub fn new(constants: &'a ConstantPrinter<'a>) -> Self {
        Self { constants, tables_shown: Vec::new() }
    }

    /// Shows an attribute by its own directives if they can say exactly this, and otherwise raw.
    pub fn lines(&mut self, attribute: Attribute) -> Vec<String> {
        match self.directives(attribute) {
            Some(lines) => lines,
            None => vec![raw_line(attribute, self.constants)],
        }
    }

    fn directives(&mut self, attribute: Attribute) -> Option<Vec<String>> {
        let is_named = |name| self.constants.is_implied_name(attribute.name, name);
        if is_named(bcsl::ATTRIBUTE) {
            return self.contracts(attribute.body);
        }
        let syntax = ATTRIBUTES.iter().find(|syntax| is_named(syntax.attribute))?;

        let mut reader = Reader::new(attribute.body);
        let rows = if syntax.is_table { reader.u16().ok()? } else { 1 };
        let mut lines = Vec::new();
        for _ in 0..rows {
            lines.push(self.row(syntax, &mut reader)?);
        }

        // A table without rows has no directive that would bring it back.
        if lines.is_empty() || !reader.rest().is_empty() {
            return None;
        }
        if syntax.is_table {
            self.claim_table(syntax.attribute)?;
        }
        Some(lines)
    }

    fn contracts(&mut self, body: &[u8]) -> Option<Vec<String>> {
        let rows = bcsl::decode(body).ok()?;
        let names_offsets = rows.iter().any(|row| row.offset != 0 || row.from.is_some());
        if rows.is_empty() || names_offsets {
            return None;
        }
        self.claim_table(bcsl::ATTRIBUTE)?;
        // No row has a `from`, so no label is ever asked for.
        rows.iter().map(|row| contract::show(CONTRACT, row, &|from| from.to_string())).collect()
    }

    /// Notes that a table of this name is shown by directives, unless an earlier one was.
    fn claim_table(&mut self, name: &'static str) -> Option<()> {
        if self.tables_shown.contains(&name) {
            return None;
        }
        self.tables_shown.push(name);
        Some(())
    }

    /// Shows an attribute's body, or one row if it is a table.
    fn row(&self, syntax: &AttributeSyntax, reader: &mut Reader) -> Option<String> {
        let operand = |index, syntax| format!(" {}", self.constants.operand(index, syntax));
        let mut line = syntax.directive.to_owned();
        for column in syntax.columns {
            match *column {
                ColumnSyntax::Constant(syntax) => line += &operand(reader.u16().ok()?, syntax),
                ColumnSyntax::ClassFlags => line += &words::flags(reader.u16().ok()?, CLASS_FLAGS),
                ColumnSyntax::CountedConstants => {
                    for index in u16s(reader.table(2).ok()?) {
                        line += &operand(index, ConstantSyntax::ANY);
                    }
                }
            }
        }
        Some(line)
    }
}
