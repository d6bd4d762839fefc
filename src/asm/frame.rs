//! Assembling `.stack` directives (JVMS 4.7.4).

use super::cursor::Cursor;
use super::error::{AssemblyError, Result, excerpt};
use super::labels::Labels;
use super::lexer::Line;
use super::number;
use super::pool::PoolBuilder;
use super::vocabulary::Slot;
use crate::classfile::stack_map::{
    FULL, Item, SAME_EXTENDED, SAME_LOCALS_ONE_ITEM, SAME_LOCALS_ONE_ITEM_EXTENDED,
};

const KINDS: &str = "same, same_extended, stack_1, stack_1_extended, chop, append or full";

/// Takes the `locals` and `stack` lines of Krakatau's full frame, and its `.end stack`.
pub fn take_continuation<'a>(operands: &Cursor, following: &mut &'a [Line<'a>]) -> &'a [Line<'a>] {
    let is_full = operands.peek_word() == Some("full");
    let length = following
        .iter()
        .take_while(|line| is_full && matches!(line.head(), "locals" | "stack"))
        .count();
    let (continuation, rest) = following.split_at(length);
    *following =
        if rest.first().is_some_and(|line| line.ends("stack")) { &rest[1..] } else { rest };
    continuation
}

pub fn encode(
    cursor: &mut Cursor,
    continuation: &[Line],
    delta: usize,
    labels: &Labels,
    pool: &mut PoolBuilder,
) -> Result<Vec<u8>> {
    let line = cursor.line;
    let delta: u16 = number::fit(delta as i128, "the distance between frames", line)?;
    let is_near = delta < SAME_LOCALS_ONE_ITEM.into();
    let extended = |kind: u8| [&[kind][..], &delta.to_be_bytes()].concat();
    let changed_locals = |count: usize| match count {
        1..=3 => Ok(count as u8),
        _ => Err(AssemblyError::new(
            line,
            format!("chop and append take 1 to 3 locals, not {count}; use `full`"),
        )),
    };
    let mut item = |cursor: &mut Cursor| read_item(cursor, labels, pool);
    Ok(match cursor.word(KINDS)? {
        "same" if is_near => vec![delta as u8],
        "same" | "same_extended" => extended(SAME_EXTENDED),
        "stack_1" if is_near => [vec![SAME_LOCALS_ONE_ITEM + delta as u8], item(cursor)?].concat(),
        "stack_1" | "stack_1_extended" => {
            [extended(SAME_LOCALS_ONE_ITEM_EXTENDED), item(cursor)?].concat()
        }
        "chop" => extended(
            SAME_EXTENDED - changed_locals(cursor.integer::<u16>("a number of locals")?.into())?,
        ),
        "append" => {
            let mut items = Vec::new();
            while !cursor.is_done() {
                items.push(item(cursor)?);
            }
            [extended(SAME_EXTENDED + changed_locals(items.len())?), items.concat()].concat()
        }
        "full" => {
            let mut lists: [Vec<Vec<u8>>; 2] = Default::default();
            read_lists(cursor, &mut lists, &mut item)?;
            for line in continuation {
                read_lists(&mut line.cursor(), &mut lists, &mut item)?;
            }
            let mut frame = extended(FULL);
            for items in lists {
                frame.extend(number::count(items.len(), "types in a frame", line)?);
                frame.extend(items.concat());
            }
            frame
        }
        other => return Err(cursor.error(format!("expected {KINDS}, found {}", excerpt(other)))),
    })
}

fn read_lists(
    cursor: &mut Cursor,
    lists: &mut [Vec<Vec<u8>>; 2],
    item: &mut impl FnMut(&mut Cursor) -> Result<Vec<u8>>,
) -> Result {
    let mut current = None;
    while !cursor.is_done() {
        match (cursor.take_one_of(["locals", "stack"]), current) {
            (Some(list), _) => current = Some(usize::from(list)),
            (None, Some(list)) => lists[list].push(item(cursor)?),
            (None, None) => return Err(cursor.expected("`locals` or `stack`")),
        }
    }
    Ok(())
}

fn read_item(cursor: &mut Cursor, labels: &Labels, pool: &mut PoolBuilder) -> Result<Vec<u8>> {
    let (tag, operand) = if let Some(tag) = cursor.take_one_of(Item::PLAIN_NAMES) {
        return Ok(vec![tag]);
    } else if cursor.eat("Object") {
        (Item::OBJECT_TAG, pool.read(cursor, Slot::Class)?)
    } else if cursor.eat("Uninitialized") {
        (Item::UNINITIALIZED_TAG, labels.read_u16(cursor)?)
    } else {
        let plain = Item::PLAIN_NAMES.join(", ");
        return Err(
            cursor.expected(&format!("a type ({plain}, `Object a/B` or `Uninitialized label`)"))
        );
    };
    Ok([&[tag][..], &operand.to_be_bytes()].concat())
}
