//! The syntax of a manifest, as `java.util.jar.Manifest` reads it.
//!
//! A manifest is a main section and any number of named ones, with empty lines between them. A
//! section has a line `Name: value` for each attribute, and a line that starts with a space
//! continues the one before it. The JDK drops a last line that is not terminated, together with
//! the attribute that it continues.

use std::borrow::Cow;
use std::fmt;

/// The size of the JDK's buffer for a line, which has to hold the line's end too.
const LINE_BYTES: usize = 512;

/// The longest name that an attribute may have.
const NAME_BYTES: usize = 70;

/// What the first line of a named section starts with, in any case of letters.
const SECTION_START: &[u8] = b"Name: ";

/// The sections of a manifest or of a signature file.
pub struct ParsedManifest<'m> {
    pub main: ManifestAttributes<'m>,
    /// They are in the file's order. The JDK merges those that have the same name.
    pub sections: Vec<NamedSection<'m>>,
}

/// The attributes of one entry or package.
pub struct NamedSection<'m> {
    pub name: Cow<'m, [u8]>,
    pub attributes: ManifestAttributes<'m>,
}

/// The attributes of one section, in the file's order.
pub struct ManifestAttributes<'m>(Vec<ManifestAttribute<'m>>);

/// One attribute, with its continuation lines joined.
pub struct ManifestAttribute<'m> {
    pub name: &'m [u8],
    pub value: Cow<'m, [u8]>,
}

impl<'m> ManifestAttributes<'m> {
    /// The value of the last attribute that has this name, in any case of letters.
    pub fn get(&self, name: &str) -> Option<&[u8]> {
        let found = self.iter().rfind(|each| each.name.eq_ignore_ascii_case(name.as_bytes()))?;
        Some(&found.value)
    }

    pub fn iter(&self) -> std::slice::Iter<'_, ManifestAttribute<'m>> {
        self.0.iter()
    }
}

/// Why the JDK throws `IOException` for a manifest.
pub struct SyntaxError {
    line: usize,
    problem: &'static str,
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "line {} {}", self.line, self.problem)
    }
}

/// Parses a whole manifest.
pub fn parse(bytes: &[u8]) -> Result<ParsedManifest<'_>, SyntaxError> {
    let mut lines = ManifestLines { rest: bytes, number: 0 };
    let main = lines.read_attributes()?;

    let mut sections = Vec::new();
    while let Some(line) = lines.read_line()? {
        if line.is_empty() {
            continue;
        }
        let Some(name_start) = strip_section_start(line) else {
            return Err(lines.error("follows an empty line, but does not start with \"Name: \""));
        };
        let Some(name) = lines.read_continuation(name_start)? else { break };
        sections.push(NamedSection { name, attributes: lines.read_attributes()? });
    }
    Ok(ParsedManifest { main, sections })
}

/// The start of the section's name, if the line begins a named section.
pub fn strip_section_start(line: &[u8]) -> Option<&[u8]> {
    let (start, name) = line.split_at_checked(SECTION_START.len())?;
    start.eq_ignore_ascii_case(SECTION_START).then_some(name)
}

/// A cursor in a manifest.
struct ManifestLines<'m> {
    rest: &'m [u8],
    /// The number of the line that was read last, counted from 1.
    number: usize,
}

impl<'m> ManifestLines<'m> {
    /// Reads up to the end of a section.
    fn read_attributes(&mut self) -> Result<ManifestAttributes<'m>, SyntaxError> {
        let mut attributes = Vec::new();
        while let Some(line) = self.read_line()?
            && !line.is_empty()
        {
            let colon = memchr::memchr(b':', line).unwrap_or(line.len());
            let (name, after_name) = line.split_at(colon);
            let Some(value_start) = after_name.strip_prefix(b": ") else {
                return Err(self.error("does not have the form \"Name: value\""));
            };
            if !is_attribute_name(name) {
                return Err(self.error("has an illegal attribute name"));
            }
            if let Some(value) = self.read_continuation(value_start)? {
                attributes.push(ManifestAttribute { name, value });
            }
        }
        Ok(ManifestAttributes(attributes))
    }

    /// Appends the lines that continue a value. Gives `None` if the file ends inside one of them.
    fn read_continuation(&mut self, start: &'m [u8]) -> Result<Option<Cow<'m, [u8]>>, SyntaxError> {
        let mut value = Cow::Borrowed(start);
        while self.rest.starts_with(b" ") {
            let Some(line) = self.read_line()? else { return Ok(None) };
            value.to_mut().extend_from_slice(&line[1..]);
        }
        Ok(Some(value))
    }

    /// Reads a line, and gives it without its end.
    fn read_line(&mut self) -> Result<Option<&'m [u8]>, SyntaxError> {
        self.number += 1;
        let buffer = &self.rest[..self.rest.len().min(LINE_BYTES)];
        let Some(length) = memchr::memchr2(b'\n', b'\r', buffer) else {
            if buffer.len() == LINE_BYTES {
                return Err(self.error("is longer than 511 bytes"));
            }
            self.rest = &[];
            return Ok(None);
        };

        // A line feed that does not fit in the buffer is read as an empty line, as in the JDK.
        let end_length = if buffer[length..].starts_with(b"\r\n") { 2 } else { 1 };
        self.rest = &self.rest[length + end_length..];
        Ok(Some(&buffer[..length]))
    }

    fn error(&self, problem: &'static str) -> SyntaxError {
        SyntaxError { line: self.number, problem }
    }
}

fn is_attribute_name(name: &[u8]) -> bool {
    let is_legal = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_');
    (1..=NAME_BYTES).contains(&name.len()) && name.iter().all(is_legal)
}
