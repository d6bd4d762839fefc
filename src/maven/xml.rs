//! XML as people publish it: in any encoding, with HTML's entities, and with stray ampersands.
//!
//! A DOCTYPE is skipped, so no entity is ever defined or fetched. Attributes and namespaces are
//! ignored, since Maven's files say nothing with them.

use std::borrow::Cow;
use std::fmt::Display;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use quick_xml::Reader;
use quick_xml::events::{BytesRef, Event};

use crate::limits::maven::{MAX_XML_DEPTH, MAX_XML_ELEMENTS, MAX_XML_ERROR_CHARS};

/// HTML's names for U+00A0 to U+00FF, in order. Authors' names in old POMs use them.
const LATIN_1_ENTITIES: &str = "\
    nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr \
    deg plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest \
    Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute \
    Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml \
    Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc euml \
    igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave \
    uacute ucirc uuml yacute thorn yuml";

const BYTE_ORDER_MARK: char = '\u{FEFF}';

/// An element, with its text and the elements inside it.
#[derive(Default)]
pub struct XmlElement {
    pub name: String,
    text: String,
    pub children: Vec<XmlElement>,
}

impl XmlElement {
    /// Returns the child of that name, or the last if there are several.
    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().rfind(|child| child.name == name)
    }

    /// Returns the element's own text, without the whitespace around it.
    pub fn text(&self) -> &str {
        self.text.trim()
    }

    pub fn child_text(&self, name: &str) -> Option<&str> {
        self.child(name).map(Self::text)
    }

    /// Returns the `<item>`s of the child `<list>`.
    pub fn items<'a>(&'a self, list: &str, item: &'a str) -> impl Iterator<Item = &'a Self> {
        let children = self.child(list).map_or(&[][..], |list| &list.children);
        children.iter().filter(move |child| child.name == item)
    }
}

/// Decodes a file by its byte-order mark, its first character or its declaration.
///
/// This never fails: coordinates are ASCII, so a wrongly encoded author's name should not cost the
/// whole POM.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    // The first character is ASCII or a byte-order mark, so its zero bytes show the wide encodings.
    let encoding = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [b'<', 0, 0, 0, ..] => {
            return decode_utf_32(bytes, u32::from_le_bytes).into();
        }
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, b'<', ..] => {
            return decode_utf_32(bytes, u32::from_be_bytes).into();
        }
        [0, 1..=0x7F, ..] => UTF_16BE,
        [1..=0x7F, 0, ..] => UTF_16LE,
        _ => declared_encoding(bytes).unwrap_or(UTF_8),
    };

    // `encoding_rs` is built without optimisation, so the usual case does not go through it.
    if encoding == UTF_8
        && let Ok(text) = str::from_utf8(bytes)
    {
        return text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text).into();
    }

    // `decode` lets a byte-order mark overrule the declaration.
    let (text, _actual_encoding, _had_errors) = encoding.decode(bytes);
    text
}

/// Decodes UTF-32, which `encoding_rs` lacks.
fn decode_utf_32(bytes: &[u8], code_point: fn([u8; 4]) -> u32) -> String {
    let (units, _incomplete) = bytes.as_chunks();
    let mut text = String::new();
    for &unit in units {
        let character = char::from_u32(code_point(unit)).unwrap_or(char::REPLACEMENT_CHARACTER);
        if character != BYTE_ORDER_MARK || !text.is_empty() {
            text.push(character);
        }
    }
    text
}

/// Reads the encoding from `<?xml … encoding="…"?>`.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let after_opening = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = after_opening.split(|&byte| byte == b'>').next()?;
    let attribute = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = attribute.split(|byte| matches!(byte, b'"' | b'\'')).nth(1)?;
    // A declaration that reads as ASCII is not in UTF-16, whatever it claims.
    Some(Encoding::for_label(label)?.output_encoding())
}

/// Parses a file and returns its root element. Whatever follows that element is ignored.
///
/// A child of the root is kept only if `is_wanted` accepts its name. An error starts with
/// `line N:` where a line is at fault.
pub fn parse(bytes: &[u8], is_wanted: fn(&str) -> bool) -> Result<XmlElement, String> {
    let text = decode(bytes);
    let mut reader = Reader::from_str(&text);
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;

    let mut tree = XmlTreeBuilder { is_wanted, open: Vec::new(), skipped_depth: 0, kept_count: 0 };
    loop {
        let event = reader.read_event();
        let event = event.map_err(|error| error_at(&text, reader.error_position(), &error))?;
        let error_here = |message: &dyn Display| error_at(&text, reader.buffer_position(), message);
        match event {
            Event::Start(tag) => tree.start(tag.name().0).map_err(|error| error_here(&error))?,
            Event::End(_) => {
                if let Some(root) = tree.end() {
                    return Ok(root);
                }
            }
            Event::Eof if tree.open.is_empty() => {
                return Err("the file holds no XML element".to_owned());
            }
            Event::Eof => return Err(error_here(&"the file ends before its elements are closed")),
            content => tree.add_content(&content),
        }
    }
}

fn error_at(text: &str, position: u64, message: &dyn Display) -> String {
    let line_ends = text.bytes().take(position as usize).filter(|&byte| byte == b'\n').count();
    format!("line {}: {:.MAX_XML_ERROR_CHARS$}", line_ends + 1, message.to_string())
}

/// Builds elements from the parser's events.
struct XmlTreeBuilder {
    is_wanted: fn(&str) -> bool,
    /// The kept elements that have started and not ended, from the root down.
    open: Vec<XmlElement>,
    /// How many elements are open inside an unwanted child of the root, that child included.
    skipped_depth: usize,
    kept_count: usize,
}

impl XmlTreeBuilder {
    fn start(&mut self, name: &str) -> Result<(), String> {
        if self.open.len() + self.skipped_depth >= MAX_XML_DEPTH {
            return Err(format!("elements are nested more than {MAX_XML_DEPTH} deep"));
        }
        let is_child_of_root = self.open.len() == 1;
        if self.skipped_depth > 0 || (is_child_of_root && !(self.is_wanted)(name)) {
            self.skipped_depth += 1;
            return Ok(());
        }

        if self.kept_count == MAX_XML_ELEMENTS {
            return Err(format!("more than {MAX_XML_ELEMENTS} elements"));
        }
        self.kept_count += 1;
        self.open.push(XmlElement { name: name.to_owned(), ..XmlElement::default() });
        Ok(())
    }

    /// Closes the innermost element, and returns it if it is the root.
    fn end(&mut self) -> Option<XmlElement> {
        if self.skipped_depth > 0 {
            self.skipped_depth -= 1;
            return None;
        }
        let closed = self.open.pop().unwrap_or_default();
        let Some(parent) = self.open.last_mut() else { return Some(closed) };
        parent.children.push(closed);
        None
    }

    fn add_content(&mut self, content: &Event) {
        if self.skipped_depth > 0 {
            return;
        }
        let Some(XmlElement { text, .. }) = self.open.last_mut() else { return };
        match content {
            // Trimming here spares an allocation for the indentation between elements.
            Event::Text(piece) if text.is_empty() => text.push_str(piece.trim_start()),
            Event::Text(piece) => text.push_str(piece),
            Event::CData(piece) => text.push_str(piece),
            Event::GeneralRef(name) => match resolve_entity(name) {
                Some(character) => text.push(character),
                None => text.extend(["&", name, ";"]),
            },
            _ => {}
        }
    }
}

fn resolve_entity(reference: &BytesRef) -> Option<char> {
    if reference.is_char_ref() {
        return reference.resolve_char_ref().ok()?;
    }
    let name: &str = reference;
    if let Some(text) = quick_xml::escape::resolve_xml_entity(name) {
        return text.chars().next();
    }
    let mut entities = LATIN_1_ENTITIES.split(' ').zip('\u{A0}'..);
    let (_, character) = entities.find(|(known, _)| *known == name)?;
    Some(character)
}
