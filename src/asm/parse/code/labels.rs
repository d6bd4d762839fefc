//! Names for offsets in code.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::asm::error::{AssemblyError, Result, excerpt};
use crate::asm::number;
use crate::asm::tokens::Cursor;
use crate::classfile::mutf8;
use crate::classfile::write::PendingJump;

/// A label or a number that stands for an offset. The label may be defined on a later line.
pub struct LabelUse<'a> {
    name: Cow<'a, [u8]>,
    line: usize,
}

impl<'a> LabelUse<'a> {
    pub fn read(cursor: &mut Cursor<'a>) -> Result<Self> {
        Ok(Self { name: cursor.name("a label or an offset")?, line: cursor.line })
    }
}

struct LabelDefinition {
    offset: usize,
    line: usize,
}

/// The labels of one `Code` attribute.
#[derive(Default)]
pub struct Labels {
    by_name: HashMap<Vec<u8>, LabelDefinition>,
}

impl Labels {
    pub fn define(&mut self, name: &[u8], offset: usize, line: usize) -> Result {
        if let Some(first) = self.by_name.get(name) {
            let cause =
                format!("duplicate label {}, first defined on line {}", quote(name), first.line);
            return Err(AssemblyError::new(line, &cause));
        }
        self.by_name.insert(name.to_vec(), LabelDefinition { offset, line });
        Ok(())
    }

    /// Reads a label or a number, and gives its offset.
    pub fn read_offset(&self, cursor: &mut Cursor) -> Result<i128> {
        self.resolve(&LabelUse::read(cursor)?)
    }

    /// Reads a label or a number for a table, where offsets have 16 bits.
    pub fn read_table_offset(&self, cursor: &mut Cursor) -> Result<u16> {
        fit_table_offset(self.read_offset(cursor)?, cursor.line)
    }

    /// How far a jump goes, if its operand can say that.
    pub fn distance(&self, jump: &PendingJump<LabelUse>) -> Result<i32> {
        let distance = self.resolve(&jump.target)? - jump.from as i128;
        let too_far = |reach: &str| {
            let label = quote(&jump.target.name);
            let cause = format!("the jump to {label} is too far ({distance} bytes) for {reach}");
            AssemblyError::new(jump.target.line, &cause)
        };
        if jump.is_wide {
            i32::try_from(distance).map_err(|_| too_far("32 bits"))
        } else {
            i16::try_from(distance)
                .map(i32::from)
                .map_err(|_| too_far("16 bits; go through a goto_w"))
        }
    }

    /// A number that is not a label stands for that offset, inside the code or not.
    fn resolve(&self, label: &LabelUse) -> Result<i128> {
        if let Some(definition) = self.by_name.get(&*label.name) {
            return Ok(definition.offset as i128);
        }
        number::integer(&mutf8::decode(&label.name)).ok_or_else(|| {
            AssemblyError::new(label.line, &format!("undefined label {}", quote(&label.name)))
        })
    }
}

/// Narrows an offset to the 16 bits that a table has for it.
pub fn fit_table_offset(offset: i128, line: usize) -> Result<u16> {
    number::fit(offset, "an offset in a table", line)
}

fn quote(label: &[u8]) -> String {
    excerpt(&mutf8::decode(label))
}
