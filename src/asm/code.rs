//! Assembling a `Code` attribute.

use super::attributes::{AttributeList, Table, encode_u16s, is_attribute_directive};
use super::contract;
use super::cursor::Cursor;
use super::error::Result;
use super::frame;
use super::instruction::Bytecode;
use super::labels::Labels;
use super::lexer::Line;
use super::number;
use super::pool::PoolBuilder;
use super::vocabulary::{CATCH_ALL, CodeTable, Slot};

const DEFAULT_LIMIT: u16 = 16;

/// Directives that refer to labels wait here until all of them are known.
#[derive(Default)]
struct Draft<'a> {
    max_stack: Option<u16>,
    max_locals: Option<u16>,
    bytecode: Bytecode<'a>,
    labels: Labels,
    handlers: Vec<Cursor<'a>>,
    rows: [Vec<Row<'a>>; CodeTable::ALL.len()],
    /// Whole `.attribute` and `.place` lines.
    attributes: Vec<Cursor<'a>>,
}

struct Row<'a> {
    offset: usize,
    operands: Cursor<'a>,
    /// The rest of a frame written on several lines.
    continuation: &'a [Line<'a>],
}

/// The attribute's body. Jasmin lets `.throws` and the like stand among the instructions; they go to `method`.
pub fn assemble<'a>(
    mut lines: &'a [Line<'a>],
    argument_slots: usize,
    method: &mut AttributeList,
    pool: &mut PoolBuilder,
) -> Result<Vec<u8>> {
    let first_line = lines.first().map_or(1, |line| line.number);
    let mut draft = Draft::default();
    while let Some(line) = lines.split_off_first() {
        let mut cursor = line.cursor();
        let is_directive =
            |cursor: &Cursor| cursor.peek_word().is_some_and(|word| word.starts_with('.'));
        while let Some(label) = cursor.label_definition() {
            draft.labels.define(&label, draft.bytecode.offset(), line.number)?;
        }
        match cursor.peek_word() {
            Some(".attribute" | ".place") => draft.attributes.push(cursor),
            Some(word) if is_attribute_directive(word) => method.read(cursor, pool)?,
            _ if is_directive(&cursor) => draft.directive(cursor, &mut lines)?,
            _ if cursor.is_done() => {}
            _ => draft.bytecode.instruction(cursor, &mut lines, pool)?,
        }
    }
    draft.encode(argument_slots, first_line, pool)
}

impl<'a> Draft<'a> {
    fn directive(&mut self, mut cursor: Cursor<'a>, following: &mut &'a [Line<'a>]) -> Result {
        if let Some(position) =
            cursor.take_one_of(CodeTable::ALL.map(CodeTable::directive)).map(usize::from)
        {
            let is_frame = CodeTable::ALL[position] == CodeTable::Frames;
            let continuation =
                if is_frame { frame::take_continuation(&cursor, following) } else { &[] };
            self.rows[position].push(Row {
                offset: self.bytecode.offset(),
                operands: cursor,
                continuation,
            });
        } else if cursor.eat(".catch") {
            self.handlers.push(cursor);
        } else if cursor.eat(".bytes") {
            self.bytecode.extend(cursor.hex()?);
            cursor.finish()?;
        } else if cursor.eat(".code") || cursor.eat(".limit") {
            while !cursor.is_done() {
                let limit = match cursor.take_one_of(["stack", "locals"]) {
                    Some(0) => &mut self.max_stack,
                    Some(_) => &mut self.max_locals,
                    None => return Err(cursor.expected("`stack` or `locals`")),
                };
                *limit = Some(cursor.integer("a limit")?);
            }
        } else {
            return Err(cursor.expected(
                "an instruction or a directive for code, such as .limit, .catch or .stack",
            ));
        }
        Ok(())
    }

    fn encode(
        mut self,
        argument_slots: usize,
        line: usize,
        pool: &mut PoolBuilder,
    ) -> Result<Vec<u8>> {
        let needed_locals =
            u16::try_from(argument_slots.max(self.bytecode.locals_used)).unwrap_or(u16::MAX);
        let max_locals = self.max_locals.unwrap_or(needed_locals.max(DEFAULT_LIMIT));
        let mut body = encode_u16s(&[self.max_stack.unwrap_or(DEFAULT_LIMIT), max_locals]);
        let code = std::mem::take(&mut self.bytecode).link(&self.labels)?;
        body.extend(
            number::fit::<u32>(code.len() as i128, "the length of code", line)?.to_be_bytes(),
        );
        body.extend(code);
        let mut handlers = Table::default();
        for cursor in &self.handlers {
            handlers.push(&self.handler(cursor.clone(), pool)?, "handlers", cursor.line)?;
        }
        body.extend(handlers.encode());
        body.extend(self.encode_attributes(pool)?);
        Ok(body)
    }

    fn handler(&self, mut cursor: Cursor, pool: &mut PoolBuilder) -> Result<Vec<u8>> {
        let catch_type =
            if cursor.eat(CATCH_ALL) { 0 } else { pool.read(&mut cursor, Slot::Class)? };
        let mut row = Vec::new();
        for keyword in ["from", "to", "using"] {
            cursor.keyword(keyword)?;
            row.push(self.labels.read_u16(&mut cursor)?);
        }
        row.push(catch_type);
        cursor.finish()?;
        Ok(encode_u16s(&row))
    }

    fn encode_attributes(&self, pool: &mut PoolBuilder) -> Result<Vec<u8>> {
        let mut placed = Vec::new();
        let mut placements = Vec::new();
        for cursor in &self.attributes {
            let table = placement(cursor.clone())?;
            if let Some(table) = table {
                if placed.contains(&table) {
                    return Err(cursor.error(format!("{} is placed twice", table.attribute())));
                }
                placed.push(table);
            }
            placements.push((cursor, table));
        }
        let mut attributes = AttributeList::default();
        for table in CodeTable::ALL.into_iter().filter(|table| !placed.contains(table)) {
            if let Some(first) = self.rows[table as usize].first() {
                self.add_table(table, first.operands.line, &mut attributes, pool)?;
            }
        }
        for (cursor, table) in placements {
            match table {
                Some(table) => self.add_table(table, cursor.line, &mut attributes, pool)?,
                None => attributes.read(cursor.clone(), pool)?,
            }
        }
        attributes.encode()
    }

    fn add_table(
        &self,
        table: CodeTable,
        line: usize,
        list: &mut AttributeList,
        pool: &mut PoolBuilder,
    ) -> Result {
        let name = pool.intern_name(table.attribute(), line)?;
        let mut rows = Table::default();
        let mut next_free_offset = 0;
        for row in &self.rows[table as usize] {
            let mut cursor = row.operands.clone();
            let bytes = match table {
                CodeTable::Lines => self.line_number(row.offset, &mut cursor)?,
                CodeTable::Variables | CodeTable::VariableTypes => {
                    self.variable(&mut cursor, pool)?
                }
                CodeTable::Contracts => {
                    let clause =
                        contract::Row::read(&mut cursor, |cursor| self.labels.read_u16(cursor))?;
                    let offset =
                        number::fit(row.offset as i128, "an offset in a table", cursor.line)?;
                    contract::Row { offset, ..clause }.encode()
                }
                CodeTable::Frames => {
                    let delta = row.offset.checked_sub(next_free_offset);
                    let delta = delta
                        .ok_or_else(|| cursor.error("this instruction already has a frame"))?;
                    next_free_offset = row.offset + 1;
                    frame::encode(&mut cursor, row.continuation, delta, &self.labels, pool)?
                }
            };
            cursor.finish()?;
            rows.push(&bytes, "rows in a table", cursor.line)?;
        }
        list.push(
            name,
            if table == CodeTable::Contracts { rows.encode_contracts() } else { rows.encode() },
            line,
        );
        Ok(())
    }

    fn line_number(&self, offset: usize, cursor: &mut Cursor) -> Result<Vec<u8>> {
        let number = cursor.integer("a line number")?;
        let start = if cursor.eat("at") { self.labels.read(cursor)? } else { offset as i128 };
        Ok(encode_u16s(&[number::fit(start, "an offset in a table", cursor.line)?, number]))
    }

    fn variable(&self, cursor: &mut Cursor, pool: &mut PoolBuilder) -> Result<Vec<u8>> {
        let local = cursor.integer("a local variable")?;
        cursor.keyword("is")?;
        let (name, descriptor) = (pool.read(cursor, Slot::Utf8)?, pool.read(cursor, Slot::Utf8)?);
        cursor.keyword("from")?;
        let start = self.labels.read_u16(cursor)?;
        cursor.keyword("to")?;
        let length = self.labels.read(cursor)? - i128::from(start);
        let length = number::fit(length, "the length of a variable's scope", cursor.line)?;
        Ok(encode_u16s(&[start, length, name, descriptor, local]))
    }
}

/// The table that a `.place` line names; `None` for another line.
fn placement(mut cursor: Cursor) -> Result<Option<CodeTable>> {
    if !cursor.eat(".place") {
        return Ok(None);
    }
    let names = CodeTable::ALL.map(CodeTable::attribute);
    let position = cursor.take_one_of(names).ok_or_else(|| cursor.expected(&names.join(" or ")))?;
    cursor.finish()?;
    Ok(Some(CodeTable::ALL[usize::from(position)]))
}
