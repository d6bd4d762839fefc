//! Going through the lines of code, and putting the `Code` attribute together.

use super::frame;
use super::instruction::InstructionAssembler;
use super::labels::Labels;
use super::tables::{PendingAttributes, PendingRow};
use crate::asm::error::{AtLine, Result};
use crate::asm::parse::attributes::{AttributeList, is_attribute_directive};
use crate::asm::parse::pool::read_index;
use crate::asm::parse::table::push_counted;
use crate::asm::tokens::{Cursor, SourceLine};
use crate::asm::vocabulary::{CATCH_ALL, CodeTable, ConstantSyntax};
use crate::classfile::RawHandler;
use crate::classfile::write::{OwnedBody, PoolBuilder};

/// The `max_stack` and the least `max_locals` of code that does not state them.
const DEFAULT_LIMIT: u16 = 16;

/// Assembles the body of a `Code` attribute.
///
/// Jasmin lets `.throws` and the like stand among the instructions. They go to `method_attributes`.
pub fn assemble<'a>(
    mut lines: &'a [SourceLine<'a>],
    argument_slots: usize,
    method_attributes: &mut AttributeList,
    pool: &mut PoolBuilder,
) -> Result<Vec<u8>> {
    let first_line = lines.first().map_or(1, |line| line.number);
    let mut body = BodyAssembler::default();
    while let Some(line) = lines.split_off_first() {
        let mut cursor = line.cursor();
        while let Some(label) = cursor.label_definition() {
            body.labels.define(&label, body.instructions.code.offset(), line.number)?;
        }
        match cursor.peek_word() {
            Some(".attribute" | ".place") => body.attributes.add_placed(cursor),
            Some(word) if is_attribute_directive(word) => method_attributes.read(cursor, pool)?,
            Some(word) if word.starts_with('.') => body.read_directive(cursor, &mut lines)?,
            _ if cursor.is_done() => {}
            _ => body.instructions.read(cursor, &mut lines, pool)?,
        }
    }
    body.finish(argument_slots, pool)?.write().at_line(first_line)
}

/// What the first pass over the lines has found.
#[derive(Default)]
struct BodyAssembler<'a> {
    max_stack: Option<u16>,
    max_locals: Option<u16>,
    instructions: InstructionAssembler<'a>,
    labels: Labels,
    /// The operands of each `.catch`.
    handlers: Vec<Cursor<'a>>,
    attributes: PendingAttributes<'a>,
}

impl<'a> BodyAssembler<'a> {
    /// Reads a directive that is the rest of a line. A frame may take `following` lines too.
    fn read_directive(
        &mut self,
        mut cursor: Cursor<'a>,
        following: &mut &'a [SourceLine<'a>],
    ) -> Result {
        if let Some(position) = cursor.take_one_of(&CodeTable::ALL.map(CodeTable::directive)) {
            let table = CodeTable::ALL[position];
            let continuation = match table {
                CodeTable::Frames => frame::take_continuation(&cursor, following),
                _ => &[],
            };
            let offset = self.instructions.code.offset();
            self.attributes.add_row(table, PendingRow { offset, operands: cursor, continuation });
            Ok(())
        } else if cursor.eat(".catch") {
            self.handlers.push(cursor);
            Ok(())
        } else if cursor.eat(".bytes") {
            self.instructions.code.raw(cursor.hex()?);
            cursor.finish()
        } else if cursor.eat(".code") || cursor.eat(".limit") {
            self.read_limits(cursor)
        } else {
            Err(cursor.expected(
                "an instruction or a directive for code, such as .limit, .catch or .stack",
            ))
        }
    }

    fn read_limits(&mut self, mut cursor: Cursor) -> Result {
        while !cursor.is_done() {
            if cursor.eat("stack") {
                self.max_stack = Some(cursor.integer("a limit")?);
            } else if cursor.eat("locals") {
                self.max_locals = Some(cursor.integer("a limit")?);
            } else {
                return Err(cursor.expected("`stack` or `locals`"));
            }
        }
        Ok(())
    }

    /// Makes the second pass, in which every label has its offset.
    fn finish(self, argument_slots: usize, pool: &mut PoolBuilder) -> Result<OwnedBody> {
        let needed_locals = argument_slots.max(self.instructions.locals_used);
        let default_locals = u16::try_from(needed_locals).unwrap_or(u16::MAX).max(DEFAULT_LIMIT);
        let code = self.instructions.code.link(|jump| self.labels.distance(jump))?;

        let mut handlers = Vec::new();
        for mut cursor in self.handlers {
            let handler = read_handler(&mut cursor, &self.labels, pool)?;
            push_counted(&mut handlers, handler, "handlers", cursor.line)?;
        }

        Ok(OwnedBody {
            max_stack: self.max_stack.unwrap_or(DEFAULT_LIMIT),
            max_locals: self.max_locals.unwrap_or(default_locals),
            code,
            handlers,
            attributes: self.attributes.assemble(&self.labels, pool)?,
        })
    }
}

/// Reads `X from a to b using c`.
fn read_handler(
    cursor: &mut Cursor,
    labels: &Labels,
    pool: &mut PoolBuilder,
) -> Result<RawHandler> {
    let catch_type =
        if cursor.eat(CATCH_ALL) { 0 } else { read_index(cursor, ConstantSyntax::Class, pool)? };
    cursor.keyword("from")?;
    let start = labels.read_table_offset(cursor)?;
    cursor.keyword("to")?;
    let end = labels.read_table_offset(cursor)?;
    cursor.keyword("using")?;
    let target = labels.read_table_offset(cursor)?;
    cursor.finish()?;
    Ok(RawHandler { start, end, target, catch_type })
}
