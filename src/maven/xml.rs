//! XML as people publish it. A DOCTYPE is skipped, so no entity is ever defined or fetched.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use quick_xml::Reader;
use quick_xml::events::{BytesRef, Event};

use super::Text;
use crate::limits::maven as limits;

/// HTML's names for U+00A0 to U+00FF, in order.
const LATIN_1_ENTITIES: &str = "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr \
    deg plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest \
    Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml \
    ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig \
    agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc euml igrave iacute icirc iuml \
    eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc uuml yacute thorn yuml";

#[derive(Default)]
pub struct Element {
    pub name: String,
    text: String,
    pub children: Vec<Element>,
}

impl Element {
    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().rfind(|child| child.name == name)
    }

    pub fn text(&self) -> &str {
        self.text.trim()
    }

    pub fn value(&self, name: &str) -> Option<Text> {
        self.child(name).map(|child| child.text().into())
    }

    /// The `<item>`s of the child `<list>`.
    pub fn items<'a>(&'a self, list: &str, item: &'a str) -> impl Iterator<Item = &'a Self> {
        self.child(list)
            .into_iter()
            .flat_map(|list| &list.children)
            .filter(move |child| child.name == item)
    }
}

/// Never fails: coordinates are ASCII, so a wrongly encoded author's name should not cost the POM.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let encoding = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [b'<', 0, 0, 0, ..] => {
            return decode_utf_32(bytes, u32::from_le_bytes);
        }
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, b'<', ..] => {
            return decode_utf_32(bytes, u32::from_be_bytes);
        }
        [0, 1..=0x7F, ..] => UTF_16BE,
        [1..=0x7F, 0, ..] => UTF_16LE,
        _ => declared_encoding(bytes).unwrap_or(UTF_8),
    };
    // This lets a byte-order mark overrule the declaration.
    encoding.decode(bytes).0
}

fn decode_utf_32(bytes: &[u8], code_point: fn([u8; 4]) -> u32) -> Cow<'static, str> {
    let characters = bytes
        .as_chunks()
        .0
        .iter()
        .map(|&unit| char::from_u32(code_point(unit)).unwrap_or('\u{FFFD}'));
    characters.skip_while(|&c| c == '\u{FEFF}').collect()
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration =
        bytes.trim_ascii_start().strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let attribute = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = attribute.split(|byte| b"\"'".contains(byte)).nth(1)?;
    // A declaration that reads as ASCII is not in UTF-16, whatever it claims.
    Some(Encoding::for_label(label)?.output_encoding())
}

/// Returns the root element, without those of its children that `is_wanted` refuses.
pub fn parse(text: &str, is_wanted: impl Fn(&str) -> bool) -> Result<Element, String> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    let at = |position: u64, message: &dyn std::fmt::Display| {
        let line = 1 + text.bytes().take(position as usize).filter(|&byte| byte == b'\n').count();
        format!("line {line}: {}", message.to_string().chars().take(200).collect::<String>())
    };
    let mut open: Vec<Element> = Vec::new();
    let (mut skipped_depth, mut elements) = (0, 0);
    loop {
        let event = reader.read_event().map_err(|error| at(reader.error_position(), &error))?;
        let fail = |message: String| Err(at(reader.buffer_position(), &message));
        match (event, open.len()) {
            (Event::Start(_), depth) if depth + skipped_depth >= limits::XML_DEPTH => {
                return fail(format!("elements are nested more than {} deep", limits::XML_DEPTH));
            }
            (Event::Start(tag), depth)
                if skipped_depth > 0 || depth == 1 && !is_wanted(tag.name().0) =>
            {
                skipped_depth += 1;
            }
            (Event::Start(_), _) if elements == limits::XML_ELEMENTS => {
                return fail(format!("more than {elements} elements"));
            }
            (Event::Start(tag), _) => {
                elements += 1;
                open.push(Element { name: tag.name().0.to_owned(), ..Element::default() });
            }
            (Event::End(_), _) if skipped_depth > 0 => skipped_depth -= 1,
            (Event::End(_), _) => {
                let closed = open.pop().unwrap_or_default();
                match open.last_mut() {
                    Some(parent) => parent.children.push(closed),
                    None => return Ok(closed),
                }
            }
            (Event::Eof, 0) => return Err("the file holds no XML element".to_owned()),
            (Event::Eof, _) => {
                return fail("the file ends before its elements are closed".to_owned());
            }
            (content, depth) if depth > 0 && skipped_depth == 0 => {
                append_content(&content, &mut open[depth - 1].text)
            }
            _ => {}
        }
    }
}

fn append_content(event: &Event, text: &mut String) {
    match event {
        Event::Text(piece) if text.is_empty() => text.push_str(piece.trim_start()),
        Event::Text(piece) => text.push_str(piece),
        Event::CData(piece) => text.push_str(piece),
        Event::GeneralRef(name) => match entity(name) {
            Some(character) => text.push(character),
            None => text.extend(["&", name, ";"]),
        },
        _ => {}
    }
}

fn entity(reference: &BytesRef) -> Option<char> {
    let name: &str = reference;
    if reference.is_char_ref() {
        return reference.resolve_char_ref().ok()?;
    }
    match quick_xml::escape::resolve_xml_entity(name) {
        Some(text) => text.chars().next(),
        None => LATIN_1_ENTITIES
            .split(' ')
            .zip('\u{A0}'..)
            .find_map(|(known, c)| (known == name).then_some(c)),
    }
}
