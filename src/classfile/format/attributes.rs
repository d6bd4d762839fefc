//! What the attribute tables of classes, fields, methods and record components have in common (JVMS 4.7).

use super::Checker;
use crate::classfile::pool::tag;
use crate::classfile::{Attribute, mutf8, u16_at, u16s, version};
use crate::fault::{Checked, require_format};

#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    Class,
    Field,
    Method,
    RecordComponent,
}

/// The attributes that nearly every method has.
#[derive(Clone, Copy, PartialEq)]
pub enum Frequent {
    Code,
    LineNumberTable,
    LocalVariableTable,
    LocalVariableTypeTable,
    StackMapTable,
    Other,
}

/// The attributes of one table that may appear only once.
#[derive(Default)]
pub struct Seen<'a> {
    names: Vec<&'a [u8]>,
}

impl<'a> Seen<'a> {
    pub fn clear(&mut self) {
        self.names.clear();
    }

    pub fn has(&self, name: &[u8]) -> bool {
        self.names.contains(&name)
    }

    #[inline]
    pub fn once(&mut self, name: &'a [u8]) -> Checked {
        require_format!(
            !self.has(name),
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

/// The rows of an attribute that is one counted table.
#[inline(always)]
pub fn rows<'a, const ROW: usize>(name: &[u8], body: &'a [u8]) -> Checked<&'a [[u8; ROW]]> {
    check_length(name, body, 2 + ROW * usize::from(u16s(body).next().unwrap_or(0)))?;
    Ok(body[2..].as_chunks().0)
}

impl<'a> Checker<'_, 'a> {
    #[inline]
    pub(super) fn attribute_name(&self, attribute: Attribute) -> Checked<&'a [u8]> {
        self.expect(attribute.name, tag::UTF8, "an attribute's name")?;
        Ok(self.pool.contents(attribute.name))
    }

    /// Compares each name once in a class, not once in a method.
    #[inline(always)]
    pub(super) fn classify(&mut self, attribute: Attribute) -> Checked<Frequent> {
        match self.scratch.known.get(usize::from(attribute.name)).and_then(|known| known.attribute)
        {
            Some(kind) => Ok(kind),
            None => self.classify_name(attribute),
        }
    }

    #[inline(never)]
    fn classify_name(&mut self, attribute: Attribute) -> Checked<Frequent> {
        let kind = match self.attribute_name(attribute)? {
            b"Code" => Frequent::Code,
            b"LineNumberTable" => Frequent::LineNumberTable,
            b"LocalVariableTable" => Frequent::LocalVariableTable,
            b"LocalVariableTypeTable" if self.major >= version::JAVA_5 => {
                Frequent::LocalVariableTypeTable
            }
            b"StackMapTable" if self.major >= version::JAVA_6 => Frequent::StackMapTable,
            _ => Frequent::Other,
        };
        Ok(*self.scratch.known[usize::from(attribute.name)].attribute.insert(kind))
    }

    /// An attribute that is one index.
    pub(super) fn single_constant(&self, name: &[u8], body: &[u8], kind: u8) -> Checked {
        check_length(name, body, 2)?;
        self.expect(u16_at(body, 0), kind, "the attribute's value")
            .map_err(|fault| fault.within(mutf8::decode(name)))
    }

    pub(super) fn class_list(&self, name: &[u8], body: &[u8]) -> Checked {
        let check = |row: &[u8; 2]| self.expect(u16_at(row, 0), tag::CLASS, "an entry");
        rows(name, body)?
            .iter()
            .try_for_each(check)
            .map_err(|fault| fault.within(mutf8::decode(name)))
    }

    /// HotSpot keeps annotations as bytes, so only their number is checked.
    pub(super) fn common_attribute(
        &self,
        owner: Owner,
        name: &'a [u8],
        body: &[u8],
        seen: &mut Seen<'a>,
    ) -> Checked {
        match name {
            b"Synthetic" | b"Deprecated" if owner != Owner::RecordComponent => {
                check_length(name, body, 0)
            }
            _ if self.major < version::JAVA_5 => Ok(()),
            b"Signature" => {
                seen.once(name).and_then(|()| self.single_constant(name, body, tag::UTF8))
            }
            b"RuntimeVisibleAnnotations"
            | b"RuntimeInvisibleAnnotations"
            | b"RuntimeVisibleTypeAnnotations"
            | b"RuntimeInvisibleTypeAnnotations" => seen.once(name),
            b"RuntimeVisibleParameterAnnotations"
            | b"RuntimeInvisibleParameterAnnotations"
            | b"AnnotationDefault"
                if owner == Owner::Method =>
            {
                seen.once(name)
            }
            _ => Ok(()),
        }
    }
}
