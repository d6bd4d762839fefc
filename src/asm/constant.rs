//! Constants as written, before they have a place in the pool.

use super::cursor::Cursor;
use super::error::{Result, excerpt};
use super::lexer::Token;
use super::number::{self, Unsuffixed};
use super::vocabulary::{HANDLE_KINDS, Slot};
use crate::classfile::mutf8;
use crate::classfile::pool::tag;

pub enum Constant {
    Index(u16),
    /// In the file, `data` follows the tag and the indices of `parts` follow that.
    Entry {
        kind: u8,
        data: Vec<u8>,
        parts: Vec<Constant>,
    },
}

impl Constant {
    pub fn utf8(text: &[u8]) -> Self {
        Self::Entry { kind: tag::UTF8, data: text.to_vec(), parts: Vec::new() }
    }

    pub fn class(name: &[u8]) -> Self {
        Self::compound(tag::CLASS, [Self::utf8(name)])
    }

    fn compound(kind: u8, parts: impl Into<Vec<Self>>) -> Self {
        Self::Entry { kind, data: Vec::new(), parts: parts.into() }
    }

    /// Levels of entries that this constant spells out.
    pub fn depth(&self) -> usize {
        match self {
            Self::Index(_) => 0,
            Self::Entry { parts, .. } => 1 + parts.iter().map(Self::depth).max().unwrap_or(0),
        }
    }

    pub fn parse(cursor: &mut Cursor, slot: Slot) -> Result<Self> {
        if let Some(index) = cursor.pool_index()? {
            return Ok(Self::Index(index));
        }
        match slot {
            Slot::Utf8 => Ok(Self::utf8(&cursor.name("a name or descriptor")?)),
            Slot::Class => Ok(Self::class(&cursor.name("a class name")?)),
            Slot::NameAndType => Self::of_kind(cursor, tag::NAME_AND_TYPE),
            Slot::Member(default_kind) => match take_kind(cursor) {
                Some(kind) => Self::of_kind(cursor, kind),
                None => Self::jasmin_member(cursor, default_kind),
            },
            Slot::Value(unsuffixed) => match take_kind(cursor) {
                Some(kind) => Self::of_kind(cursor, kind),
                None => Self::literal(cursor, unsuffixed),
            },
        }
    }

    fn literal(cursor: &mut Cursor, unsuffixed: Unsuffixed) -> Result<Self> {
        if let Some(Token::Quoted(_)) = cursor.peek() {
            return Self::of_kind(cursor, tag::STRING);
        }
        match cursor.peek_word().and_then(|word| unsuffixed.tag_of(word)) {
            Some(kind) => Self::of_kind(cursor, kind),
            None => Err(cursor.expected("a constant such as 5, 1.5f, \"text\", `Class a/B` or #7")),
        }
    }

    fn of_kind(cursor: &mut Cursor, kind: u8) -> Result<Self> {
        let data = match kind {
            tag::UTF8 => cursor.name("a string")?.into_owned(),
            tag::INTEGER..=tag::DOUBLE => {
                let word = cursor.word("a number")?;
                let unfit = || {
                    format!(
                        "{} is out of range or malformed for {}",
                        excerpt(word),
                        tag::name(kind)
                    )
                };
                number::encode(kind, word).ok_or_else(|| cursor.error(unfit()))?
            }
            tag::METHOD_HANDLE => vec![handle_kind(cursor)?],
            tag::DYNAMIC | tag::INVOKE_DYNAMIC => {
                cursor.integer::<u16>("a bootstrap index")?.to_be_bytes().to_vec()
            }
            _ => Vec::new(),
        };
        let parts = Slot::parts_of(kind)
            .iter()
            .map(|&slot| Self::parse(cursor, slot))
            .collect::<Result<_>>()?;
        Ok(Self::Entry { kind, data, parts })
    }

    /// `a/B/f I` or `a/B/m(I)V`.
    fn jasmin_member(cursor: &mut Cursor, kind: u8) -> Result<Self> {
        const FORMS: &str = "a member such as `a/B/f I`, `a/B/m(I)V` or `Method a/B m (I)V`";
        let text = cursor.name(FORMS)?;
        let (path, descriptor) = split_descriptor(&text);
        let Some(separator) = memchr::memrchr2(b'/', b'.', path) else {
            return Err(
                cursor.error(format!("expected {FORMS}, found {}", excerpt(&mutf8::decode(&text))))
            );
        };
        let descriptor = match descriptor {
            Some(descriptor) => Self::utf8(descriptor),
            None => Self::parse(cursor, Slot::Utf8)?,
        };
        let name_and_type =
            Self::compound(tag::NAME_AND_TYPE, [Self::utf8(&path[separator + 1..]), descriptor]);
        Ok(Self::compound(kind, [Self::class(&path[..separator]), name_and_type]))
    }
}

/// `m(I)V` as `m` and `(I)V`.
pub fn split_descriptor(text: &[u8]) -> (&[u8], Option<&[u8]>) {
    memchr::memchr(b'(', text).map_or((text, None), |at| (&text[..at], Some(&text[at..])))
}

fn take_kind(cursor: &mut Cursor) -> Option<u8> {
    if cursor.eat("Int") {
        Some(tag::INTEGER)
    } else {
        cursor.take_one_of(tag::KINDS.map(|kind| kind.0))
    }
}

fn handle_kind(cursor: &mut Cursor) -> Result<u8> {
    let kind = match cursor.take_one_of(HANDLE_KINDS) {
        Some(position) => position + 1,
        None => cursor.integer("a reference kind such as invokeStatic")?,
    };
    // No other constant can nest without end.
    if cursor.peek_word() == Some(tag::name(tag::METHOD_HANDLE)) {
        return Err(cursor.error("a MethodHandle can refer to another only as #n"));
    }
    Ok(kind)
}
