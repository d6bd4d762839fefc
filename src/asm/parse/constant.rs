//! Reading constants.

use crate::asm::error::{Result, excerpt};
use crate::asm::number::{self, DefaultTags};
use crate::asm::tokens::{Cursor, Token};
use crate::asm::vocabulary::{ConstantSyntax, REFERENCE_KINDS};
use crate::classfile::mutf8;
use crate::classfile::pool::{reference_kind, tag};
use crate::classfile::write::Constant;

/// Reads a constant, without giving it a place in the pool.
pub fn read_constant(cursor: &mut Cursor, syntax: ConstantSyntax) -> Result<Constant> {
    if let Some(index) = cursor.pool_index()? {
        return Ok(Constant::Index(index));
    }
    match syntax {
        ConstantSyntax::Utf8 => Ok(Constant::utf8(&cursor.name("a name or descriptor")?)),
        ConstantSyntax::Class => Ok(Constant::class(&cursor.name("a class name")?)),
        ConstantSyntax::NameAndType => read_contents(cursor, tag::NAME_AND_TYPE),
        ConstantSyntax::Member(default_tag) => match take_tag(cursor) {
            Some(tag) => read_contents(cursor, tag),
            None => read_jasmin_member(cursor, default_tag),
        },
        ConstantSyntax::Value(default_tags) => match take_tag(cursor) {
            Some(tag) => read_contents(cursor, tag),
            None => read_literal(cursor, default_tags),
        },
    }
}

/// Takes the name of a kind of constant, if one comes next.
fn take_tag(cursor: &mut Cursor) -> Option<u8> {
    // `Int` is Krakatau's spelling.
    cursor.take_word(|word| if word == "Int" { Some(tag::INTEGER) } else { tag::by_name(word) })
}

/// Reads a string or a number, which shows its kind by its form.
fn read_literal(cursor: &mut Cursor, default_tags: DefaultTags) -> Result<Constant> {
    let tag = match cursor.peek() {
        Some(Token::Quoted(_)) => Some(tag::STRING),
        Some(Token::Word(word)) => default_tags.tag_of(word),
        _ => None,
    };
    match tag {
        Some(tag) => read_contents(cursor, tag),
        None => Err(cursor.expected("a constant such as 5, 1.5f, \"text\", `Class a/B` or #7")),
    }
}

/// Reads what follows the kind of a constant: its data, and then its parts.
fn read_contents(cursor: &mut Cursor, tag: u8) -> Result<Constant> {
    let data = match tag {
        tag::UTF8 => cursor.name("a string")?.into_owned(),
        tag::INTEGER..=tag::DOUBLE => read_number(cursor, tag)?,
        tag::METHOD_HANDLE => vec![read_reference_kind(cursor)?],
        tag::DYNAMIC | tag::INVOKE_DYNAMIC => {
            cursor.integer::<u16>("a bootstrap index")?.to_be_bytes().to_vec()
        }
        _ => Vec::new(),
    };
    let mut parts = Vec::new();
    for &syntax in ConstantSyntax::of_parts(tag) {
        parts.push(read_constant(cursor, syntax)?);
    }
    Ok(Constant::new(tag, data, parts))
}

fn read_number(cursor: &mut Cursor, tag: u8) -> Result<Vec<u8>> {
    let word = cursor.word("a number")?;
    number::encode(tag, word).ok_or_else(|| {
        let kind = tag::name(tag);
        cursor.error(&format!("{} is out of range or malformed for {kind}", excerpt(word)))
    })
}

fn read_reference_kind(cursor: &mut Cursor) -> Result<u8> {
    let kind = match cursor.take_one_of(&REFERENCE_KINDS) {
        Some(position) => reference_kind::GET_FIELD + position as u8,
        None => cursor.integer("a reference kind such as invokeStatic")?,
    };
    // No other constant can nest without end, so this bounds the recursion.
    if cursor.peek_word() == Some(tag::name(tag::METHOD_HANDLE)) {
        return Err(cursor.error("a MethodHandle can refer to another only as #n"));
    }
    Ok(kind)
}

/// Reads `a/B/f I` or `a/B/m(I)V`.
fn read_jasmin_member(cursor: &mut Cursor, tag: u8) -> Result<Constant> {
    const FORMS: &str = "a member such as `a/B/f I`, `a/B/m(I)V` or `Method a/B m (I)V`";

    let text = cursor.name(FORMS)?;
    let path_end = memchr::memchr(b'(', &text).unwrap_or(text.len());
    let (path, attached_descriptor) = text.split_at(path_end);
    let Some(separator) = memchr::memrchr2(b'/', b'.', path) else {
        let found = excerpt(&mutf8::decode(&text));
        return Err(cursor.error(&format!("expected {FORMS}, found {found}")));
    };

    let descriptor = if attached_descriptor.is_empty() {
        read_constant(cursor, ConstantSyntax::Utf8)?
    } else {
        Constant::utf8(attached_descriptor)
    };
    Ok(Constant::member(tag, &path[..separator], &path[separator + 1..], descriptor))
}
