//! Assembling one method.

use super::attributes::{AttributeList, encode_u16s, is_attribute};
use super::code;
use super::constant::{Constant, split_descriptor};
use super::cursor::Cursor;
use super::error::Result;
use super::lexer::Line;
use super::pool::PoolBuilder;
use super::vocabulary::Slot;
use crate::classfile::descriptor::Arguments;
use crate::classfile::{access, mutf8};

pub fn assemble(declaration: &Line, mut lines: &[Line], pool: &mut PoolBuilder) -> Result<Vec<u8>> {
    let mut cursor = declaration.operands();
    let flags = cursor.flags(1);
    let (name, descriptor) = name_and_descriptor(&mut cursor)?;
    cursor.finish()?;
    let (name, descriptor) =
        (pool.intern(&name, cursor.line)?, pool.intern(&descriptor, cursor.line)?);
    let receiver_slots = usize::from(flags & access::STATIC == 0);
    let argument_slots =
        receiver_slots + Arguments::of(pool.utf8(descriptor).unwrap_or_default()).slots();

    let mut attributes = AttributeList::default();
    while let Some(line) = lines.first() {
        if is_attribute(line) {
            attributes.read(line.cursor(), pool)?;
            lines = &lines[1..];
            continue;
        }
        let end = lines.iter().position(|line| line.ends("code")).unwrap_or(lines.len());
        let body = code::assemble(&lines[..end], argument_slots, &mut attributes, pool)?;
        attributes.push(pool.intern_name("Code", line.number)?, body, line.number);
        lines = lines.get(end + 1..).unwrap_or_default();
    }
    Ok([encode_u16s(&[flags, name, descriptor]), attributes.encode()?].concat())
}

fn name_and_descriptor(cursor: &mut Cursor) -> Result<(Constant, Constant)> {
    const FORMS: &str = "flags and then `name(I)V` or `name : (I)V`";
    let start = cursor.clone();
    if cursor.remaining() <= 1 {
        let text = cursor.name(FORMS)?;
        let (name, Some(descriptor)) = split_descriptor(&text) else {
            return Err(start.expected(FORMS));
        };
        return Ok((Constant::utf8(name), Constant::utf8(descriptor)));
    }
    let name = match cursor.take_word(|word| word.strip_suffix(':')) {
        Some(name) => Constant::utf8(&mutf8::encode(name)),
        None => Constant::parse(cursor, Slot::Utf8)?,
    };
    // Otherwise a misspelt flag would pass for the name.
    if !cursor.eat(":") && !cursor.peek().is_some_and(|token| token.bytes().starts_with(b"(")) {
        return Err(start.expected(FORMS));
    }
    Ok((name, Constant::parse(cursor, Slot::Utf8)?))
}
