//! Assembling `tableswitch` and `lookupswitch`, whose arms may take several lines.

use super::labels::LabelUse;
use crate::asm::error::{AssemblyError, Result};
use crate::asm::number;
use crate::asm::tokens::{Cursor, SourceLine};
use crate::classfile::mutf8;
use crate::classfile::write::{CodeBuilder, LookupArm};

/// Reads one switch, from after its mnemonic up to and including `default : label`.
pub struct SwitchReader<'r, 'a> {
    /// The line that is being read. It ends up on the line of the default.
    cursor: &'r mut Cursor<'a>,
    following: &'r mut &'a [SourceLine<'a>],
    first_line: usize,
}

impl<'r, 'a> SwitchReader<'r, 'a> {
    pub fn new(cursor: &'r mut Cursor<'a>, following: &'r mut &'a [SourceLine<'a>]) -> Self {
        Self { first_line: cursor.line, cursor, following }
    }

    pub fn read_table(mut self, code: &mut CodeBuilder<LabelUse<'a>>) -> Result {
        let low: i32 = self.cursor.integer("the lowest key")?;
        let stated_high = self.stated_extent()?;

        let mut targets = Vec::new();
        loop {
            self.move_to_next_arm()?;
            match self.cursor.label_definition() {
                None => targets.push(LabelUse::read(self.cursor)?),
                Some(key) if *key == *b"default" => break,
                // This is a label of the code after the switch.
                Some(_) => return Err(self.unfinished()),
            }
        }
        let default = LabelUse::read(self.cursor)?;

        let high = self.extent(stated_high, i128::from(low) + targets.len() as i128 - 1)?;
        code.table_switch(low, high, default, targets);
        Ok(())
    }

    pub fn read_lookup(mut self, code: &mut CodeBuilder<LabelUse<'a>>) -> Result {
        let stated_count = self.stated_extent()?;

        let mut arms = Vec::new();
        loop {
            self.move_to_next_arm()?;
            let start = self.cursor.clone();
            let key = match self.cursor.label_definition() {
                Some(key) if *key == *b"default" => break,
                Some(key) => number::integer(&mutf8::decode(&key)),
                None => None,
            };
            let key = key.ok_or_else(|| start.expected("`key : label` or `default : label`"))?;
            let key = number::fit(key, "a key", self.cursor.line)?;
            arms.push(LookupArm { key, target: LabelUse::read(self.cursor)? });
        }
        let default = LabelUse::read(self.cursor)?;

        let count = self.extent(stated_count, arms.len() as i128)?;
        code.lookup_switch(count, default, arms);
        Ok(())
    }

    /// Reads a number that ends the first line. Jasmin may state a table's highest key there, and
    /// Krakatau the number of a lookup's arms.
    fn stated_extent(&mut self) -> Result<Option<i32>> {
        let is_number = self.cursor.peek_word().and_then(number::integer).is_some();
        if !is_number || self.cursor.remaining() != 1 {
            return Ok(None);
        }
        Ok(Some(self.cursor.integer("the extent of a switch")?))
    }

    /// A stated extent is written even if it is wrong, which is a way to make invalid code.
    fn extent(&self, stated: Option<i32>, counted: i128) -> Result<i32> {
        match stated {
            Some(extent) => Ok(extent),
            None => number::fit(counted, "the highest key", self.first_line),
        }
    }

    /// Goes on to the next line if this one is used up.
    fn move_to_next_arm(&mut self) -> Result {
        if !self.cursor.is_done() {
            return Ok(());
        }
        match self.following.split_off_first() {
            Some(line) if !line.head().starts_with('.') => *self.cursor = line.cursor(),
            _ => return Err(self.unfinished()),
        }
        Ok(())
    }

    fn unfinished(&self) -> AssemblyError {
        AssemblyError::new(self.first_line, "this switch does not end with `default : label`")
    }
}
