//! Reading the names that the attributes of a module are made of.

use std::collections::HashSet;

use crate::classfile::mutf8;
use crate::classfile::names::package_of;
use crate::classfile::pool::{Pool, tag};
use crate::classfile::reader::Reader;
use crate::classfile::view::ClassFile;
use crate::fault::{Checked, require_format};

/// A cursor in one attribute of a module, which checks each name that it reads.
pub struct ModuleReader<'c, 'a> {
    pool: &'c Pool<'a>,
    /// For the fields that are no names.
    pub bytes: Reader<'a>,
}

impl<'c, 'a> ModuleReader<'c, 'a> {
    /// A cursor at the start of the attribute of this name, if the module has one.
    pub fn of(class: &'c ClassFile<'a>, attribute: &[u8]) -> Option<Self> {
        let body = class.attributes.find(&class.pool, attribute)?;
        Some(Self { pool: &class.pool, bytes: Reader::new(body) })
    }

    /// Checks that the whole attribute has been read.
    pub fn finish(&self) -> Checked {
        require_format!(
            self.bytes.rest().is_empty(),
            Module,
            "a module attribute is longer than its contents"
        );
        Ok(())
    }

    /// Reads the index of a Module, Package or Class, as `tag` says, and gives its name.
    pub fn name(&mut self, tag: u8) -> Checked<&'a [u8]> {
        let index = self.bytes.u16()?;
        let name = self.pool.text_of(index, tag).unwrap_or_default();
        require_format!(
            !name.is_empty(),
            Module,
            "constant #{index} is not a {} with a name",
            tag::name(tag)
        );

        let is_legal = if tag == tag::MODULE {
            is_module_name(name)
        } else {
            !name.iter().any(|byte| b".;[".contains(byte))
        };
        require_format!(is_legal, Module, "illegal name \"{}\"", mutf8::decode(name));
        Ok(name)
    }

    /// Reads a name that must not be among those `seen`, and adds it to them.
    pub fn new_name(&mut self, tag: u8, seen: &mut HashSet<&'a [u8]>) -> Checked<&'a [u8]> {
        let name = self.name(tag)?;
        let is_new = seen.insert(name);
        require_format!(is_new, Module, "{} is listed twice", mutf8::decode(name));
        Ok(name)
    }

    /// Reads a count, and that many names that must all differ.
    pub fn distinct_names(&mut self, tag: u8) -> Checked<HashSet<&'a [u8]>> {
        let mut names = HashSet::new();
        for _ in 0..self.bytes.u16()? {
            self.new_name(tag, &mut names)?;
        }
        Ok(names)
    }

    /// Reads a class of the module, whose package must have a name.
    pub fn class_in_package(&mut self) -> Checked<&'a [u8]> {
        let name = self.name(tag::CLASS)?;
        let package = package_of(name);
        require_format!(
            !package.is_empty(),
            Module,
            "{} is in the unnamed package",
            mutf8::decode(name)
        );
        Ok(name)
    }

    /// Passes over an index that is 0 or that of a Utf8.
    pub fn skip_optional_text(&mut self) -> Checked {
        let index = self.bytes.u16()?;
        require_format!(
            index == 0 || self.pool.tag(index) == tag::UTF8,
            Module,
            "constant #{index} is not a Utf8"
        );
        Ok(())
    }
}

/// A module's name has no control characters, and has `\`, `:` and `@` only after a backslash
/// (JVMS 4.2.3).
fn is_module_name(name: &[u8]) -> bool {
    let needs_escape = |unit: u16| b"\\:@".iter().any(|&byte| unit == u16::from(byte));
    let mut units = mutf8::units(name);
    while let Some(unit) = units.next() {
        let is_legal = if unit == u16::from(b'\\') {
            units.next().is_some_and(needs_escape)
        } else {
            unit >= u16::from(b' ') && !needs_escape(unit)
        };
        if !is_legal {
            return false;
        }
    }
    // The module reader takes a zero byte for NUL, while `units` calls it malformed.
    !name.contains(&0)
}
