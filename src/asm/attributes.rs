//! Building tables of attributes.

use super::contract;
use super::cursor::Cursor;
use super::error::Result;
use super::lexer::Line;
use super::number;
use super::pool::PoolBuilder;
use super::vocabulary::{Column, FORMS, Form, Slot};

/// Rows that get a 16-bit count.
#[derive(Default)]
pub struct Table {
    rows: usize,
    bytes: Vec<u8>,
}

impl Table {
    pub fn is_empty(&self) -> bool {
        self.rows == 0
    }

    pub fn push(&mut self, row: &[u8], of: &str, line: usize) -> Result {
        self.rows += 1;
        number::count(self.rows, of, line)?;
        self.bytes.extend(row);
        Ok(())
    }

    pub fn encode(&self) -> Vec<u8> {
        [&(self.rows as u16).to_be_bytes()[..], &self.bytes].concat()
    }

    pub fn encode_contracts(&self) -> Vec<u8> {
        [&contract::VERSION.to_be_bytes()[..], &self.encode()].concat()
    }
}

pub fn encode_u16s(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

enum Contents {
    Bytes(Vec<u8>),
    /// Still growing, by an index into [`FORMS`].
    Gathered(usize),
    Contracts,
}

/// Attributes in the order of their first directives.
#[derive(Default)]
pub struct AttributeList {
    attributes: Vec<(u16, Contents, usize)>,
    tables: [Table; FORMS.len()],
    contracts: Table,
}

pub fn is_attribute(line: &Line) -> bool {
    is_attribute_directive(line.head())
}

pub fn is_attribute_directive(word: &str) -> bool {
    word == ".attribute"
        || word == contract::DIRECTIVE
        || FORMS.iter().any(|form| form.directive == word)
}

impl AttributeList {
    pub fn push(&mut self, name: u16, body: Vec<u8>, line: usize) {
        self.attributes.push((name, Contents::Bytes(body), line));
    }

    /// Reads a whole line for which [`is_attribute`] holds.
    pub fn read(&mut self, mut cursor: Cursor, pool: &mut PoolBuilder) -> Result {
        let line = cursor.line;
        if cursor.eat(contract::DIRECTIVE) {
            if self.contracts.is_empty() {
                self.attributes.push((
                    pool.intern_name(contract::ATTRIBUTE, line)?,
                    Contents::Contracts,
                    line,
                ));
            }
            let row = contract::Row::read(&mut cursor, |cursor| {
                Err(cursor.error("`from` belongs to .codecontract"))
            })?;
            return self.contracts.push(&row.encode(), "clauses", line);
        }
        let Some(position) =
            cursor.take_one_of(FORMS.iter().map(|form| form.directive)).map(usize::from)
        else {
            cursor.keyword(".attribute")?;
            let name = pool.read(&mut cursor, Slot::Utf8)?;
            self.push(name, cursor.hex()?.to_vec(), line);
            return cursor.finish();
        };
        let form = &FORMS[position];
        let name = pool.intern_name(form.attribute, line)?;
        if !form.is_table {
            self.push(name, read_row(form, &mut cursor, pool)?, line);
            return cursor.finish();
        }
        let table = &mut self.tables[position];
        if table.is_empty() {
            self.attributes.push((name, Contents::Gathered(position), line));
        }
        loop {
            table.push(&read_row(form, &mut cursor, pool)?, form.attribute, line)?;
            if cursor.is_done() {
                return Ok(());
            }
        }
    }

    pub fn encode(self) -> Result<Vec<u8>> {
        let mut encoded = Table::default();
        for (name, contents, line) in self.attributes {
            let body = match contents {
                Contents::Bytes(body) => body,
                Contents::Gathered(position) => self.tables[position].encode(),
                Contents::Contracts => self.contracts.encode_contracts(),
            };
            let length: u32 = number::fit(body.len() as i128, "the length of an attribute", line)?;
            encoded.push(
                &[&name.to_be_bytes()[..], &length.to_be_bytes(), &body].concat(),
                "attributes",
                line,
            )?;
        }
        Ok(encoded.encode())
    }
}

fn read_row(form: &Form, cursor: &mut Cursor, pool: &mut PoolBuilder) -> Result<Vec<u8>> {
    let mut row = Vec::new();
    for column in form.columns {
        match *column {
            Column::Constant(slot) => row.extend(pool.read(cursor, slot)?.to_be_bytes()),
            Column::ClassFlags => {
                row.extend(cursor.flags(0).to_be_bytes());
                cursor.finish()?;
            }
            Column::Arguments => {
                let mut arguments = Table::default();
                while !cursor.is_done() {
                    arguments.push(
                        &pool.read(cursor, Slot::ANY)?.to_be_bytes(),
                        "arguments",
                        cursor.line,
                    )?;
                }
                row.extend(arguments.encode());
            }
        }
    }
    Ok(row)
}
