//! Assembling the attributes of code, once its labels are known.

use super::frame::FrameAssembler;
use super::labels::{Labels, fit_table_offset};
use crate::asm::contract;
use crate::asm::error::Result;
use crate::asm::number;
use crate::asm::parse::attributes::AttributeList;
use crate::asm::parse::pool::{intern_name, read_index};
use crate::asm::parse::table::{EncodedTable, push_counted};
use crate::asm::tokens::{Cursor, SourceLine};
use crate::asm::vocabulary::{CodeTable, ConstantSyntax};
use crate::classfile::bcsl;
use crate::classfile::write::{OwnedAttribute, PoolBuilder, encode_u16s};

const ROWS: &str = "rows in a table";

/// A directive that makes one row of a [`CodeTable`].
pub struct PendingRow<'a> {
    /// The offset of the instruction that the directive stands before.
    pub offset: usize,
    pub operands: Cursor<'a>,
    /// The rest of a frame that is written on several lines.
    pub continuation: &'a [SourceLine<'a>],
}

/// The directives for the attributes of one `Code` attribute.
#[derive(Default)]
pub struct PendingAttributes<'a> {
    /// The rows of each of [`CodeTable::ALL`].
    rows: [Vec<PendingRow<'a>>; CodeTable::ALL.len()],
    /// The `.attribute` and `.place` lines, whose order is that of their attributes.
    placed: Vec<Cursor<'a>>,
}

impl<'a> PendingAttributes<'a> {
    pub fn add_row(&mut self, table: CodeTable, row: PendingRow<'a>) {
        self.rows[table as usize].push(row);
    }

    /// Keeps a whole `.attribute` or `.place` line.
    pub fn add_placed(&mut self, directive: Cursor<'a>) {
        self.placed.push(directive);
    }

    /// Makes the attributes. Tables that no `.place` names come first, in their default order.
    pub fn assemble(&self, labels: &Labels, pool: &mut PoolBuilder) -> Result<Vec<OwnedAttribute>> {
        let placed_tables = self.placed_tables()?;
        let mut attributes = AttributeList::default();
        for table in CodeTable::ALL {
            if let Some(first) = self.rows[table as usize].first()
                && !placed_tables.contains(&table)
            {
                self.add_table(table, first.operands.line, &mut attributes, labels, pool)?;
            }
        }
        for directive in &self.placed {
            match placed_table(directive.clone())? {
                Some(table) => {
                    self.add_table(table, directive.line, &mut attributes, labels, pool)?
                }
                None => attributes.read(directive.clone(), pool)?,
            }
        }
        attributes.finish()
    }

    fn placed_tables(&self) -> Result<Vec<CodeTable>> {
        let mut tables = Vec::new();
        for directive in &self.placed {
            let Some(table) = placed_table(directive.clone())? else { continue };
            if tables.contains(&table) {
                return Err(directive.error(&format!("{} is placed twice", table.attribute())));
            }
            tables.push(table);
        }
        Ok(tables)
    }

    fn add_table(
        &self,
        table: CodeTable,
        line: usize,
        attributes: &mut AttributeList,
        labels: &Labels,
        pool: &mut PoolBuilder,
    ) -> Result {
        let name = intern_name(table.attribute(), line, pool)?;
        let rows = &self.rows[table as usize];
        let body = match table {
            CodeTable::Lines => {
                encode_rows(rows, &mut |row, cursor| read_line_number(row.offset, cursor, labels))?
            }
            CodeTable::Variables | CodeTable::VariableTypes => {
                encode_rows(rows, &mut |_, cursor| read_variable(cursor, labels, pool))?
            }
            CodeTable::Frames => {
                let mut frames = FrameAssembler::new(labels, pool);
                encode_rows(rows, &mut |row, cursor| {
                    frames.assemble(row.offset, cursor, row.continuation)
                })?
            }
            CodeTable::Contracts => encode_contracts(rows, labels)?,
        };
        attributes.push(name, body, line);
        Ok(())
    }
}

/// The table that a `.place` line names, or `None` for an `.attribute` line.
fn placed_table(mut cursor: Cursor) -> Result<Option<CodeTable>> {
    if !cursor.eat(".place") {
        return Ok(None);
    }
    let names = CodeTable::ALL.map(CodeTable::attribute);
    let position =
        cursor.take_one_of(&names).ok_or_else(|| cursor.expected(&names.join(" or ")))?;
    cursor.finish()?;
    Ok(Some(CodeTable::ALL[position]))
}

/// Reads the operands of a row from the cursor, and encodes them.
type RowReader<'r> = dyn FnMut(&PendingRow, &mut Cursor) -> Result<Vec<u8>> + 'r;

fn encode_rows(rows: &[PendingRow], read_row: &mut RowReader) -> Result<Vec<u8>> {
    let mut table = EncodedTable::default();
    for row in rows {
        let mut cursor = row.operands.clone();
        let bytes = read_row(row, &mut cursor)?;
        cursor.finish()?;
        table.push(&bytes, ROWS, cursor.line)?;
    }
    Ok(table.to_bytes())
}

fn encode_contracts(rows: &[PendingRow], labels: &Labels) -> Result<Vec<u8>> {
    let mut clauses = Vec::new();
    for row in rows {
        let mut cursor = row.operands.clone();
        let mut clause = contract::read(&mut cursor, &|cursor| labels.read_table_offset(cursor))?;
        clause.offset = fit_table_offset(row.offset as i128, cursor.line)?;
        cursor.finish()?;
        push_counted(&mut clauses, clause, ROWS, cursor.line)?;
    }
    Ok(bcsl::encode(&clauses))
}

/// Reads `7`, which starts at `offset`, or `7 at label`.
fn read_line_number(offset: usize, cursor: &mut Cursor, labels: &Labels) -> Result<Vec<u8>> {
    let line = cursor.integer("a line number")?;
    let start = if cursor.eat("at") {
        labels.read_table_offset(cursor)?
    } else {
        fit_table_offset(offset as i128, cursor.line)?
    };
    Ok(encode_u16s(&[start, line]))
}

/// Reads `0 is name I from a to b`.
fn read_variable(cursor: &mut Cursor, labels: &Labels, pool: &mut PoolBuilder) -> Result<Vec<u8>> {
    let local = cursor.integer("a local variable")?;
    cursor.keyword("is")?;
    let name = read_index(cursor, ConstantSyntax::Utf8, pool)?;
    let descriptor = read_index(cursor, ConstantSyntax::Utf8, pool)?;

    cursor.keyword("from")?;
    let start = labels.read_table_offset(cursor)?;
    cursor.keyword("to")?;
    let length = labels.read_offset(cursor)? - i128::from(start);
    let length = number::fit(length, "the length of a variable's scope", cursor.line)?;
    Ok(encode_u16s(&[start, length, name, descriptor, local]))
}
