//! Constants as values, before they have a place in a pool.

use std::sync::Arc;

use crate::classfile::pool::tag;

/// A pool entry together with everything that it refers to. It is cheap to clone.
#[derive(Clone, PartialEq)]
pub enum Constant {
    /// Whatever the pool has at this index, if anything. It has no tag, data or parts of its own.
    Index(u16),
    /// An entry that is spelled out.
    Value(Arc<ConstantValue>),
}

/// In the file, the data follows the tag, and the index of each part follows the data.
#[derive(PartialEq)]
pub struct ConstantValue {
    tag: u8,
    data: Vec<u8>,
    parts: Vec<Constant>,
}

impl Constant {
    /// Any constant. The data and parts need not suit the tag.
    pub fn new(tag: u8, data: Vec<u8>, parts: Vec<Self>) -> Self {
        Self::Value(Arc::new(ConstantValue { tag, data, parts }))
    }

    /// A Utf8, whose text is in modified UTF-8.
    pub fn utf8(text: &[u8]) -> Self {
        Self::new(tag::UTF8, text.to_vec(), Vec::new())
    }

    pub fn class(name: &[u8]) -> Self {
        Self::new(tag::CLASS, Vec::new(), vec![Self::utf8(name)])
    }

    /// A reference to a field, a method or an interface method, as `tag` says.
    pub fn member(tag: u8, owner: &[u8], name: &[u8], descriptor: Self) -> Self {
        let name_and_type =
            Self::new(tag::NAME_AND_TYPE, Vec::new(), vec![Self::utf8(name), descriptor]);
        Self::new(tag, Vec::new(), vec![Self::class(owner), name_and_type])
    }

    /// The tag, which is [`tag::NONE`] for a bare index.
    pub fn tag(&self) -> u8 {
        match self {
            Self::Index(_) => tag::NONE,
            Self::Value(value) => value.tag,
        }
    }

    /// A text, a number's bytes, a handle's reference kind or a bootstrap method's number.
    pub fn data(&self) -> &[u8] {
        match self {
            Self::Index(_) => &[],
            Self::Value(value) => &value.data,
        }
    }

    /// The constants that this one refers to.
    pub fn parts(&self) -> &[Self] {
        match self {
            Self::Index(_) => &[],
            Self::Value(value) => &value.parts,
        }
    }

    /// The number of levels of entries that this constant spells out.
    pub fn depth(&self) -> usize {
        match self {
            Self::Index(_) => 0,
            Self::Value(value) => 1 + value.parts.iter().map(Self::depth).max().unwrap_or(0),
        }
    }

    /// The text of a Utf8, the name of a class, or the name of a member's class.
    pub fn text(&self) -> &[u8] {
        match self.parts().first() {
            Some(part) => part.text(),
            None => self.data(),
        }
    }

    /// The name of a member or a dynamic constant.
    pub fn member_name(&self) -> Option<&[u8]> {
        self.name_and_type().map(|[name, _]| name.text())
    }

    /// The descriptor of a member or a dynamic constant.
    pub fn member_descriptor(&self) -> Option<&[u8]> {
        self.name_and_type().map(|[_, descriptor]| descriptor.text())
    }

    fn name_and_type(&self) -> Option<&[Self; 2]> {
        self.parts().last()?.parts().try_into().ok()
    }

    /// Calls `visit` with the text of each Utf8 that this constant spells out.
    pub fn for_each_text(&self, visit: &mut dyn FnMut(&[u8])) {
        if self.tag() == tag::UTF8 {
            visit(self.data());
        }
        for part in self.parts() {
            part.for_each_text(visit);
        }
    }

    /// The same constant, with `change` applied to the text of each Utf8 that it spells out.
    pub fn map_texts(&self, change: &dyn Fn(&[u8]) -> Vec<u8>) -> Self {
        let Self::Value(value) = self else { return self.clone() };
        if value.tag == tag::UTF8 {
            return Self::new(tag::UTF8, change(&value.data), Vec::new());
        }
        let parts = value.parts.iter().map(|part| part.map_texts(change)).collect();
        Self::new(value.tag, value.data.clone(), parts)
    }
}
