//! Tables with a 16-bit count, which blame the line whose row is one too many.

use crate::asm::error::{AtLine, Result};
use crate::classfile::write::{put_u16, table_count};

/// Adds a row to a table of `things`, if the count has room for it.
pub fn push_counted<T>(rows: &mut Vec<T>, row: T, things: &'static str, line: usize) -> Result {
    table_count(rows.len() + 1, things).at_line(line)?;
    rows.push(row);
    Ok(())
}

/// A table whose rows are already encoded.
#[derive(Default)]
pub struct EncodedTable {
    count: u16,
    rows: Vec<u8>,
}

impl EncodedTable {
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Adds a row to this table of `things`, if the count has room for it.
    pub fn push(&mut self, row: &[u8], things: &'static str, line: usize) -> Result {
        self.count = table_count(usize::from(self.count) + 1, things).at_line(line)?;
        self.rows.extend(row);
        Ok(())
    }

    /// The count, and then the rows.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        put_u16(&mut bytes, self.count);
        bytes.extend(&self.rows);
        bytes
    }
}
