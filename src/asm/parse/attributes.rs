//! Building the attributes of a class, a member or a method's code from their directives.

use super::pool::{intern_name, read_index};
use super::table::{EncodedTable, push_counted};
use crate::asm::contract;
use crate::asm::error::Result;
use crate::asm::number;
use crate::asm::tokens::{Cursor, SourceLine};
use crate::asm::vocabulary::{ATTRIBUTES, AttributeSyntax, CONTRACT, ColumnSyntax, ConstantSyntax};
use crate::classfile::bcsl::{self, ContractRow};
use crate::classfile::write::{OwnedAttribute, PoolBuilder, put_u16};

/// Whether a line starts with a directive that [`AttributeList::read`] takes.
pub fn is_attribute(line: &SourceLine) -> bool {
    is_attribute_directive(line.head())
}

/// Whether [`AttributeList::read`] takes this directive.
pub fn is_attribute_directive(word: &str) -> bool {
    word == ".attribute" || word == CONTRACT || position_of_directive(word).is_some()
}

fn position_of_directive(word: &str) -> Option<usize> {
    ATTRIBUTES.iter().position(|syntax| syntax.directive == word)
}

/// The attributes of one owner, in the order of their first directives.
#[derive(Default)]
pub struct AttributeList {
    attributes: Vec<ListedAttribute>,
    /// The rows so far of each of the [`ATTRIBUTES`] that is a table.
    tables: [EncodedTable; ATTRIBUTES.len()],
    contracts: Vec<ContractRow>,
}

struct ListedAttribute {
    name: u16,
    body: ListedBody,
    /// The line of its first directive.
    line: usize,
}

/// Where an attribute's body is. A later directive may add to a table, so those are kept apart.
enum ListedBody {
    Complete(Vec<u8>),
    /// In [`AttributeList::tables`], at this position.
    Table(usize),
    /// In [`AttributeList::contracts`].
    Contracts,
}

impl AttributeList {
    /// Adds an attribute whose body is complete.
    pub fn push(&mut self, name: u16, body: Vec<u8>, line: usize) {
        self.attributes.push(ListedAttribute { name, body: ListedBody::Complete(body), line });
    }

    /// Reads a directive and the rest of its line.
    pub fn read(&mut self, mut cursor: Cursor, pool: &mut PoolBuilder) -> Result {
        if cursor.eat(CONTRACT) {
            return self.read_contract(cursor, pool);
        }
        match cursor.take_word(position_of_directive) {
            Some(position) if ATTRIBUTES[position].is_table => {
                self.read_rows(position, cursor, pool)
            }
            Some(position) => self.read_single(&ATTRIBUTES[position], cursor, pool),
            None => self.read_raw(cursor, pool),
        }
    }

    pub fn finish(self) -> Result<Vec<OwnedAttribute>> {
        let mut finished = Vec::new();
        for ListedAttribute { name, body, line } in self.attributes {
            let body = match body {
                ListedBody::Complete(body) => body,
                ListedBody::Table(position) => self.tables[position].to_bytes(),
                ListedBody::Contracts => bcsl::encode(&self.contracts),
            };
            // The writer would refuse this too, but could not name the line.
            number::fit::<u32>(body.len() as i128, "the length of an attribute", line)?;
            push_counted(&mut finished, OwnedAttribute { name, body }, "attributes", line)?;
        }
        Ok(finished)
    }

    fn read_raw(&mut self, mut cursor: Cursor, pool: &mut PoolBuilder) -> Result {
        cursor.keyword(".attribute")?;
        let name = read_index(&mut cursor, ConstantSyntax::Utf8, pool)?;
        let body = cursor.hex()?.to_vec();
        self.push(name, body, cursor.line);
        cursor.finish()
    }

    fn read_single(
        &mut self,
        syntax: &AttributeSyntax,
        mut cursor: Cursor,
        pool: &mut PoolBuilder,
    ) -> Result {
        let name = intern_name(syntax.attribute, cursor.line, pool)?;
        let body = read_columns(syntax, &mut cursor, pool)?;
        self.push(name, body, cursor.line);
        cursor.finish()
    }

    /// Reads one row or more of the table at this position in [`ATTRIBUTES`].
    fn read_rows(&mut self, position: usize, mut cursor: Cursor, pool: &mut PoolBuilder) -> Result {
        let syntax = &ATTRIBUTES[position];
        let line = cursor.line;
        let table = &mut self.tables[position];
        if table.is_empty() {
            let name = intern_name(syntax.attribute, line, pool)?;
            self.attributes.push(ListedAttribute { name, body: ListedBody::Table(position), line });
        }
        loop {
            let row = read_columns(syntax, &mut cursor, pool)?;
            table.push(&row, syntax.attribute, line)?;
            if cursor.is_done() {
                return Ok(());
            }
        }
    }

    fn read_contract(&mut self, mut cursor: Cursor, pool: &mut PoolBuilder) -> Result {
        let line = cursor.line;
        if self.contracts.is_empty() {
            let name = intern_name(bcsl::ATTRIBUTE, line, pool)?;
            self.attributes.push(ListedAttribute { name, body: ListedBody::Contracts, line });
        }
        let refuse_label =
            |cursor: &mut Cursor| Err(cursor.error("`from` belongs to .codecontract"));
        let row = contract::read(&mut cursor, &refuse_label)?;
        push_counted(&mut self.contracts, row, "clauses", line)
    }
}

/// Reads and encodes an attribute's body, or one row if it is a table.
fn read_columns(
    syntax: &AttributeSyntax,
    cursor: &mut Cursor,
    pool: &mut PoolBuilder,
) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for column in syntax.columns {
        match *column {
            ColumnSyntax::Constant(syntax) => {
                put_u16(&mut bytes, read_index(cursor, syntax, pool)?)
            }
            ColumnSyntax::ClassFlags => {
                put_u16(&mut bytes, cursor.flags(0));
                cursor.finish()?;
            }
            ColumnSyntax::CountedConstants => {
                let mut constants = EncodedTable::default();
                while !cursor.is_done() {
                    let index = read_index(cursor, ConstantSyntax::ANY, pool)?;
                    constants.push(&index.to_be_bytes(), "arguments", cursor.line)?;
                }
                bytes.extend(constants.to_bytes());
            }
        }
    }
    Ok(bytes)
}
