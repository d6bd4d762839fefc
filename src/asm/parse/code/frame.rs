//! Assembling `.stack` directives (JVMS 4.7.4).

use super::labels::Labels;
use crate::asm::error::{AtLine, Result, excerpt};
use crate::asm::number;
use crate::asm::parse::pool::read_index;
use crate::asm::tokens::{Cursor, SourceLine};
use crate::asm::vocabulary::{ConstantSyntax, PLAIN_TYPES};
use crate::classfile::stack_map::{MAX_CHANGED_LOCALS, StoredType};
use crate::classfile::write::{DeltaForm, PoolBuilder, StoredFrame};

const KINDS: &str = "same, same_extended, stack_1, stack_1_extended, chop, append or full";

/// Takes the `locals` and `stack` lines of Krakatau's full frame, and returns them. It also takes
/// `.end stack`, which may follow any frame.
pub fn take_continuation<'a>(
    operands: &Cursor,
    following: &mut &'a [SourceLine<'a>],
) -> &'a [SourceLine<'a>] {
    let mut length = 0;
    if operands.peek_word() == Some("full") {
        length =
            following.iter().take_while(|line| matches!(line.head(), "locals" | "stack")).count();
    }
    let (continuation, rest) = following.split_at(length);
    let has_end = rest.first().is_some_and(|line| line.ends("stack"));
    *following = if has_end { &rest[1..] } else { rest };
    continuation
}

/// Assembles the frames of one table, in the order of their offsets.
pub struct FrameAssembler<'f> {
    labels: &'f Labels,
    pool: &'f mut PoolBuilder,
    /// One past the offset of the last frame, from which the next one's delta counts.
    next_free_offset: usize,
}

/// One of the two lists of a full frame.
#[derive(Clone, Copy)]
enum FrameList {
    Locals,
    Stack,
}

impl<'f> FrameAssembler<'f> {
    pub fn new(labels: &'f Labels, pool: &'f mut PoolBuilder) -> Self {
        Self { labels, pool, next_free_offset: 0 }
    }

    /// Reads and encodes the frame of the instruction at `offset`.
    pub fn assemble(
        &mut self,
        offset: usize,
        cursor: &mut Cursor,
        continuation: &[SourceLine],
    ) -> Result<Vec<u8>> {
        let Some(delta) = offset.checked_sub(self.next_free_offset) else {
            return Err(cursor.error("this instruction already has a frame"));
        };
        let delta = number::fit(delta as i128, "the distance between frames", cursor.line)?;
        self.next_free_offset = offset + 1;

        let kind = cursor.word(KINDS)?;
        let frame = match kind {
            "same" | "same_extended" => StoredFrame::Same,
            "stack_1" | "stack_1_extended" => StoredFrame::OneItem(self.read_type(cursor)?),
            "chop" => read_chop(cursor)?,
            "append" => self.read_append(cursor)?,
            "full" => self.read_full(cursor, continuation)?,
            _ => return Err(cursor.error(&format!("expected {KINDS}, found {}", excerpt(kind)))),
        };

        let form =
            if kind.ends_with("_extended") { DeltaForm::Extended } else { DeltaForm::Shortest };
        let mut bytes = Vec::new();
        frame.write(&mut bytes, delta, form).at_line(cursor.line)?;
        Ok(bytes)
    }

    fn read_append(&mut self, cursor: &mut Cursor) -> Result<StoredFrame> {
        let mut locals = Vec::new();
        while !cursor.is_done() {
            locals.push(self.read_type(cursor)?);
        }
        check_changed_locals(locals.len(), cursor)?;
        Ok(StoredFrame::Append(locals))
    }

    fn read_full(
        &mut self,
        cursor: &mut Cursor,
        continuation: &[SourceLine],
    ) -> Result<StoredFrame> {
        let mut locals = Vec::new();
        let mut stack = Vec::new();
        self.read_lists(cursor, &mut locals, &mut stack)?;
        for line in continuation {
            self.read_lists(&mut line.cursor(), &mut locals, &mut stack)?;
        }
        Ok(StoredFrame::Full { locals, stack })
    }

    /// Reads the rest of a line, on which `locals` and `stack` say where the types after them go.
    fn read_lists(
        &mut self,
        cursor: &mut Cursor,
        locals: &mut Vec<StoredType>,
        stack: &mut Vec<StoredType>,
    ) -> Result {
        let mut current = None;
        while !cursor.is_done() {
            if cursor.eat("locals") {
                current = Some(FrameList::Locals);
            } else if cursor.eat("stack") {
                current = Some(FrameList::Stack);
            } else {
                match current {
                    Some(FrameList::Locals) => locals.push(self.read_type(cursor)?),
                    Some(FrameList::Stack) => stack.push(self.read_type(cursor)?),
                    None => return Err(cursor.expected("`locals` or `stack`")),
                }
            }
        }
        Ok(())
    }

    fn read_type(&mut self, cursor: &mut Cursor) -> Result<StoredType> {
        if let Some(tag) = cursor.take_one_of(&PLAIN_TYPES) {
            Ok(StoredType::Plain(tag as u8))
        } else if cursor.eat("Object") {
            Ok(StoredType::Object(read_index(cursor, ConstantSyntax::Class, self.pool)?))
        } else if cursor.eat("Uninitialized") {
            Ok(StoredType::Uninitialized(self.labels.read_table_offset(cursor)?))
        } else {
            let plain = PLAIN_TYPES.join(", ");
            let wanted = format!("a type ({plain}, `Object a/B` or `Uninitialized label`)");
            Err(cursor.expected(&wanted))
        }
    }
}

fn read_chop(cursor: &mut Cursor) -> Result<StoredFrame> {
    let count: u16 = cursor.integer("a number of locals")?;
    check_changed_locals(count.into(), cursor)?;
    Ok(StoredFrame::Chop(count as u8))
}

/// The count is part of the frame's first byte, so any other would make another kind of frame.
fn check_changed_locals(count: usize, cursor: &Cursor) -> Result {
    if (1..=MAX_CHANGED_LOCALS).contains(&count) {
        return Ok(());
    }
    Err(cursor.error(&format!("chop and append take 1 to 3 locals, not {count}; use `full`")))
}
