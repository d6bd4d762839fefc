//! Names for offsets in code.

use std::collections::HashMap;

use super::cursor::Cursor;
use super::error::{AssemblyError, Result, excerpt};
use super::number;
use crate::classfile::mutf8;

pub const TARGET: &str = "a label or an offset";

/// Each label's offset, and the line that defines it.
#[derive(Default)]
pub struct Labels(HashMap<Vec<u8>, (usize, usize)>);

impl Labels {
    pub fn define(&mut self, name: &[u8], offset: usize, line: usize) -> Result {
        let Some((_, first)) = self.0.insert(name.to_vec(), (offset, line)) else { return Ok(()) };
        let name = excerpt(&mutf8::decode(name));
        Err(AssemblyError::new(
            line,
            format!("duplicate label {name}, first defined on line {first}"),
        ))
    }

    /// A number that is not a label stands for that offset, inside the code or not.
    pub fn resolve(&self, name: &[u8], line: usize) -> Result<i128> {
        if let Some(&(offset, _)) = self.0.get(name) {
            return Ok(offset as i128);
        }
        let name = mutf8::decode(name);
        number::integer(&name)
            .ok_or_else(|| AssemblyError::new(line, format!("undefined label {}", excerpt(&name))))
    }

    pub fn read(&self, cursor: &mut Cursor) -> Result<i128> {
        self.resolve(&cursor.name(TARGET)?, cursor.line)
    }

    /// For a table, where offsets have 16 bits.
    pub fn read_u16(&self, cursor: &mut Cursor) -> Result<u16> {
        number::fit(self.read(cursor)?, "an offset in a table", cursor.line)
    }
}
