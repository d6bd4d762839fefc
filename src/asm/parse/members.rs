//! Assembling fields and methods.

use super::attributes::{AttributeList, is_attribute};
use super::code;
use super::constant::read_constant;
use super::pool::{intern_name, read_index};
use super::sections::MemberLines;
use crate::asm::error::{AtLine, Result};
use crate::asm::number::DefaultTags;
use crate::asm::tokens::Cursor;
use crate::asm::vocabulary::{CONSTANT_VALUE, ConstantSyntax};
use crate::classfile::descriptor::ArgumentTypes;
use crate::classfile::write::{Constant, OwnedMember, PoolBuilder};
use crate::classfile::{access, mutf8};

pub fn assemble_field(lines: &MemberLines, pool: &mut PoolBuilder) -> Result<OwnedMember> {
    let mut cursor = lines.declaration.operands();
    // The name and the descriptor must follow, so the last two words are never flags.
    let flags = cursor.flags(2);
    let name = read_index(&mut cursor, ConstantSyntax::Utf8, pool)?;
    // A colon is allowed here, as it is in a method's declaration.
    cursor.eat(":");
    let descriptor = read_index(&mut cursor, ConstantSyntax::Utf8, pool)?;

    let mut attributes = AttributeList::default();
    if cursor.eat("=") {
        let default_tags = DefaultTags::for_field(pool.utf8(descriptor).unwrap_or_default());
        let attribute = intern_name(CONSTANT_VALUE, cursor.line, pool)?;
        let value = read_index(&mut cursor, ConstantSyntax::Value(default_tags), pool)?;
        attributes.push(attribute, value.to_be_bytes().to_vec(), cursor.line);
    }
    cursor.finish()?;

    for line in lines.inside {
        attributes.read(line.cursor(), pool)?;
    }
    Ok(OwnedMember { flags, name, descriptor, attributes: attributes.finish()? })
}

pub fn assemble_method(lines: &MemberLines, pool: &mut PoolBuilder) -> Result<OwnedMember> {
    let mut cursor = lines.declaration.operands();
    // The name and the descriptor may be one word, so only the last word is never a flag.
    let flags = cursor.flags(1);
    let signature = read_signature(&mut cursor)?;
    cursor.finish()?;
    let name = pool.intern(&signature.name).at_line(cursor.line)?;
    let descriptor = pool.intern(&signature.descriptor).at_line(cursor.line)?;

    let mut argument_slots = ArgumentTypes::of(pool.utf8(descriptor).unwrap_or_default()).slots();
    if flags & access::STATIC == 0 {
        argument_slots += 1;
    }

    let mut attributes = AttributeList::default();
    let mut rest = lines.inside;
    while let Some(line) = rest.first() {
        if is_attribute(line) {
            attributes.read(line.cursor(), pool)?;
            rest = &rest[1..];
            continue;
        }
        // Any other line starts code. An invalid method may have more code after `.end code`.
        let end = rest.iter().position(|line| line.ends("code")).unwrap_or(rest.len());
        let body = code::assemble(&rest[..end], argument_slots, &mut attributes, pool)?;
        attributes.push(intern_name("Code", line.number, pool)?, body, line.number);
        rest = rest.get(end + 1..).unwrap_or_default();
    }
    Ok(OwnedMember { flags, name, descriptor, attributes: attributes.finish()? })
}

/// A method's name and descriptor.
struct MethodSignature {
    name: Constant,
    descriptor: Constant,
}

/// Reads `m(I)V`, `m (I)V`, `m: (I)V` or `m : (I)V`.
fn read_signature(cursor: &mut Cursor) -> Result<MethodSignature> {
    const FORMS: &str = "flags and then `name(I)V` or `name : (I)V`";

    let start = cursor.clone();
    if cursor.remaining() <= 1 {
        let text = cursor.name(FORMS)?;
        let name_end = memchr::memchr(b'(', &text).ok_or_else(|| start.expected(FORMS))?;
        let (name, descriptor) = text.split_at(name_end);
        return Ok(MethodSignature {
            name: Constant::utf8(name),
            descriptor: Constant::utf8(descriptor),
        });
    }

    let name = match cursor.take_word(|word| word.strip_suffix(':')) {
        Some(name) => Constant::utf8(&mutf8::encode(name)),
        None => read_constant(cursor, ConstantSyntax::Utf8)?,
    };
    // Without this test, a misspelt flag would pass for the name.
    let has_colon = cursor.eat(":");
    if !has_colon && !cursor.peek().is_some_and(|token| token.bytes().starts_with(b"(")) {
        return Err(start.expected(FORMS));
    }
    Ok(MethodSignature { name, descriptor: read_constant(cursor, ConstantSyntax::Utf8)? })
}
