//! What the attributes of classes, fields, methods and record components have in common (JVMS 4.7).
//!
//! A JVM ignores an attribute that it does not know, and one in a class older than the attribute.

use super::checker::{AttributeKind, FormatChecker};
use crate::classfile::mutf8;
use crate::classfile::pool::tag;
use crate::classfile::reader::{u16_at, u16s};
use crate::classfile::version;
use crate::classfile::view::Attribute;
use crate::fault::{Checked, require_format};

/// What a table of attributes belongs to.
#[derive(Clone, Copy, PartialEq)]
pub enum AttributeOwner {
    Class,
    Field,
    Method,
    RecordComponent,
}

/// The attributes met so far in one table, of those that may appear only once.
#[derive(Default)]
pub struct SeenAttributes<'a> {
    names: Vec<&'a [u8]>,
}

impl<'a> SeenAttributes<'a> {
    #[inline]
    pub fn clear(&mut self) {
        self.names.clear();
    }

    #[inline]
    pub fn contains(&self, name: &[u8]) -> bool {
        self.names.contains(&name)
    }

    /// Notes an attribute, and refuses it if it is the second of its name.
    #[inline]
    pub fn add_once(&mut self, name: &'a [u8]) -> Checked {
        require_format!(
            !self.contains(name),
            Attribute,
            "more than one {} attribute",
            mutf8::decode(name)
        );
        self.names.push(name);
        Ok(())
    }
}

#[inline(always)]
pub fn check_length(name: &[u8], body: &[u8], length: usize) -> Checked {
    require_format!(
        body.len() == length,
        Attribute,
        "the {} attribute has {} bytes, not {length}",
        mutf8::decode(name),
        body.len()
    );
    Ok(())
}

/// The rows of an attribute that must be one counted table, with `ROW` bytes in a row.
#[inline(always)]
pub fn table_rows<'a, const ROW: usize>(name: &[u8], body: &'a [u8]) -> Checked<&'a [[u8; ROW]]> {
    // A body too short to hold a count fails the check of its length.
    let count = u16s(body).next().unwrap_or(0);
    check_length(name, body, 2 + ROW * usize::from(count))?;
    Ok(body[2..].as_chunks().0)
}

impl<'a> FormatChecker<'_, 'a> {
    /// An attribute's name, which must be a Utf8.
    #[inline]
    pub(super) fn attribute_name(&self, attribute: Attribute) -> Checked<&'a [u8]> {
        self.expect_tag(attribute.name, tag::UTF8, "an attribute's name")?;
        Ok(self.pool.contents(attribute.name))
    }

    /// What an attribute is. This compares each name once in a class, not once in each method.
    #[inline(always)]
    pub(super) fn attribute_kind(&mut self, attribute: Attribute) -> Checked<AttributeKind> {
        let known = self.memory.texts.get(usize::from(attribute.name));
        match known.and_then(|known| known.attribute) {
            Some(kind) => Ok(kind),
            None => self.look_up_attribute_kind(attribute),
        }
    }

    #[inline(never)]
    fn look_up_attribute_kind(&mut self, attribute: Attribute) -> Checked<AttributeKind> {
        let kind = match self.attribute_name(attribute)? {
            b"Code" => AttributeKind::Code,
            b"LineNumberTable" => AttributeKind::LineNumberTable,
            b"LocalVariableTable" => AttributeKind::LocalVariableTable,
            b"LocalVariableTypeTable" if self.major >= version::JAVA_5 => {
                AttributeKind::LocalVariableTypeTable
            }
            b"StackMapTable" if self.major >= version::JAVA_6 => AttributeKind::StackMapTable,
            _ => AttributeKind::Other,
        };
        self.memory.texts[usize::from(attribute.name)].attribute = Some(kind);
        Ok(kind)
    }

    /// Checks an attribute that is the index of one constant with this tag.
    pub(super) fn check_single_constant(&self, name: &[u8], body: &[u8], tag: u8) -> Checked {
        check_length(name, body, 2)?;
        self.expect_tag(u16_at(body, 0), tag, "the attribute's value")
            .map_err(|fault| fault.within(mutf8::decode(name)))
    }

    /// Checks an attribute that is a counted table of classes.
    pub(super) fn check_class_list(&self, name: &[u8], body: &[u8]) -> Checked {
        for row in table_rows::<2>(name, body)? {
            self.expect_tag(u16_at(row, 0), tag::CLASS, "an entry")
                .map_err(|fault| fault.within(mutf8::decode(name)))?;
        }
        Ok(())
    }

    /// Checks an attribute that its owner has no rule of its own for.
    pub(super) fn check_common_attribute(
        &self,
        owner: AttributeOwner,
        name: &'a [u8],
        body: &[u8],
        seen: &mut SeenAttributes<'a>,
    ) -> Checked {
        match name {
            b"Synthetic" | b"Deprecated" if owner != AttributeOwner::RecordComponent => {
                check_length(name, body, 0)
            }
            // All the others came with Java 5 or later.
            _ if self.major < version::JAVA_5 => Ok(()),
            b"Signature" => {
                seen.add_once(name)?;
                self.check_single_constant(name, body, tag::UTF8)
            }
            // HotSpot keeps annotations as bytes, so only their number is checked.
            b"RuntimeVisibleAnnotations"
            | b"RuntimeInvisibleAnnotations"
            | b"RuntimeVisibleTypeAnnotations"
            | b"RuntimeInvisibleTypeAnnotations" => seen.add_once(name),
            b"RuntimeVisibleParameterAnnotations"
            | b"RuntimeInvisibleParameterAnnotations"
            | b"AnnotationDefault"
                if owner == AttributeOwner::Method =>
            {
                seen.add_once(name)
            }
            _ => Ok(()),
        }
    }
}
