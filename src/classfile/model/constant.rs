//! A pool entry with everything that it refers to.

use std::sync::Arc;

use crate::classfile::Pool;
use crate::classfile::builder::{PoolBuilder, put_u16};
use crate::classfile::pool::tag;

#[derive(Clone, PartialEq)]
pub struct Constant(Arc<Entry>);

#[derive(PartialEq)]
struct Entry {
    tag: u8,
    /// Text, a number's bytes, a handle's kind or a bootstrap method's number. The parts follow it.
    data: Vec<u8>,
    parts: Vec<Constant>,
}

impl Constant {
    fn new(tag: u8, data: &[u8], parts: Vec<Self>) -> Self {
        Self(Arc::new(Entry { tag, data: data.to_vec(), parts }))
    }

    pub fn utf8(text: impl AsRef<[u8]>) -> Self {
        Self::new(tag::UTF8, text.as_ref(), Vec::new())
    }

    pub fn class(name: impl AsRef<[u8]>) -> Self {
        Self::new(tag::CLASS, &[], vec![Self::utf8(name)])
    }

    pub fn member(
        tag: u8,
        owner: impl AsRef<[u8]>,
        name: impl AsRef<[u8]>,
        descriptor: impl AsRef<[u8]>,
    ) -> Self {
        let name_and_type =
            Self::new(tag::NAME_AND_TYPE, &[], vec![Self::utf8(name), Self::utf8(descriptor)]);
        Self::new(tag, &[], vec![Self::class(owner), name_and_type])
    }

    /// What every dynamic constant starts from. Verification does not look at it.
    pub(super) fn bootstrap_method() -> Self {
        const INVOKE_STATIC: u8 = 6;
        let method = Self::member(tag::METHOD, "Bootstrap", "link", "()Ljava/lang/Object;");
        Self::new(tag::METHOD_HANDLE, &[INVOKE_STATIC], vec![method])
    }

    pub(super) fn read(pool: &Pool, index: u16) -> Option<Self> {
        /// A handle, its member, that one's class, and its name.
        const DEEPEST: u8 = 4;
        Self::read_within(pool, index, DEEPEST)
    }

    fn read_within(pool: &Pool, index: u16, depth: u8) -> Option<Self> {
        let (kind, contents, depth) =
            (pool.tag(index), pool.contents(index), depth.checked_sub(1)?);
        let (data, parts): (&[u8], &[u8]) = match kind {
            tag::NONE => return None,
            tag::UTF8 | tag::INTEGER..=tag::DOUBLE => (contents, &[]),
            tag::METHOD_HANDLE => contents.split_at(1),
            tag::DYNAMIC | tag::INVOKE_DYNAMIC => (&[0, 0], &contents[2..]),
            _ => (&[], contents),
        };
        let parts = crate::classfile::u16s(parts).map(|part| Self::read_within(pool, part, depth));
        Some(Self::new(kind, data, parts.collect::<Option<_>>()?))
    }

    pub(super) fn write(&self, pool: &mut PoolBuilder) -> u16 {
        if self.tag() == tag::UTF8 {
            return pool.utf8(&self.0.data);
        }
        let mut encoded = [&[self.tag()], &self.0.data[..]].concat();
        self.0.parts.iter().for_each(|part| put_u16(&mut encoded, part.write(pool)));
        pool.entry(encoded)
    }

    pub fn tag(&self) -> u8 {
        self.0.tag
    }

    /// Of a Utf8 or a class; of a member, its class's name.
    pub fn text(&self) -> &[u8] {
        self.0.parts.first().map_or(&self.0.data, Self::text)
    }

    /// Of a member or a dynamic constant.
    pub fn name_and_descriptor(&self) -> Option<(&[u8], &[u8])> {
        let [name, descriptor] = &self.0.parts.last()?.0.parts[..] else { return None };
        Some((name.text(), descriptor.text()))
    }

    /// The same, with each text that `change` has a new one for replaced.
    pub fn with_texts(&self, change: &mut impl FnMut(&[u8]) -> Option<Vec<u8>>) -> Self {
        match self.tag() {
            tag::UTF8 => change(self.text()).map_or_else(|| self.clone(), Self::utf8),
            tag => Self::new(
                tag,
                &self.0.data,
                self.0.parts.iter().map(|part| part.with_texts(change)).collect(),
            ),
        }
    }
}
