//! What one class needs to know of another: its flags, its supertypes and hashes of its members.
//!
//! Workers share a summary for every class that any of them has looked up, so it is kept small.
//! The platform's snapshot stores summaries as [`ClassSummary::write`] lays them out.

use crate::classfile::{ClassFile, Reader, access, u16s, version};
use crate::fault::Checked;
use crate::limits::hierarchy::SUMMARY_NAME_BYTES_PER_FILE_BYTE;

/// A field or method in one word: its `member_key`, above a byte with the flags that verification
/// and linking read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MemberSummary(u64);

impl MemberSummary {
    const FLAG_BITS: u32 = 8;
    /// These access flags fit in the byte as they are.
    const PLAIN_FLAGS: u16 =
        access::PUBLIC | access::PRIVATE | access::PROTECTED | access::STATIC | access::FINAL;
    const VIRTUAL: u64 = 0x20;
    const ABSTRACT: u64 = 0x40;
    const NATIVE: u64 = 0x80;

    #[inline]
    fn new(key: u64, access_flags: u16) -> Self {
        let mut word = key << Self::FLAG_BITS | u64::from(access_flags & Self::PLAIN_FLAGS);
        if access_flags & access::ABSTRACT != 0 {
            word |= Self::ABSTRACT;
        }
        if access_flags & access::NATIVE != 0 {
            word |= Self::NATIVE;
        }
        Self(word)
    }

    /// The hash of the member's name and descriptor.
    #[inline]
    pub fn key(self) -> u64 {
        self.0 >> Self::FLAG_BITS
    }

    /// Whether it has any of these flags. Only its access, `STATIC` and `FINAL` can be asked for.
    #[inline]
    pub fn has(self, flags: u16) -> bool {
        self.0 as u16 & Self::PLAIN_FLAGS & flags != 0
    }

    /// Whether subclasses in other packages inherit it.
    #[inline]
    pub fn is_public_or_protected(self) -> bool {
        self.has(access::PUBLIC | access::PROTECTED)
    }

    /// Whether it takes part in overriding: an instance method, not private or a constructor.
    #[inline]
    pub fn is_virtual(self) -> bool {
        self.0 & Self::VIRTUAL != 0
    }

    #[inline]
    pub fn is_abstract(self) -> bool {
        self.is_virtual() && self.0 & Self::ABSTRACT != 0
    }

    /// Whether a method is native. For a field the answer means nothing.
    pub fn is_native(self) -> bool {
        self.0 & Self::NATIVE != 0
    }
}

/// A class as other classes see it.
#[derive(Clone, PartialEq, Eq)]
pub struct ClassSummary {
    pub flags: u16,
    /// False for a class in a package that the JDK keeps to itself.
    pub exported: bool,
    pub sealed: bool,
    /// Whether any member is protected. Few classes have one, which spares most searches for one.
    pub(super) has_protected: bool,
    interface_count: u16,
    /// Its own name, its superclass's (empty for none), its interfaces', and then those of the
    /// permitted subclasses. Each follows its 16-bit length.
    names: Box<[u8]>,
    final_method_count: u32,
    /// The [`filter_bit`] of each final method, which spares most searches among them.
    final_filter: u64,
    /// The final methods that are not private come first, sorted by key.
    members: Box<[MemberSummary]>,
}

/// Where the interfaces start among a summary's names.
const FIRST_INTERFACE: usize = 2;

impl ClassSummary {
    /// Gives `None` if the class is too malformed to have a place in a hierarchy.
    pub fn of(class: &ClassFile) -> Option<Self> {
        // An older class may have an attribute of this name, but it means nothing there.
        let permitted_subclasses = if class.major >= version::JAVA_17 {
            class.attributes.find(&class.pool, b"PermittedSubclasses")
        } else {
            None
        };
        let names = pack_names(class, permitted_subclasses.unwrap_or_default())?;
        let (members, final_method_count) = summarize_members(class);

        Some(Self {
            flags: class.flags,
            exported: true,
            sealed: permitted_subclasses.is_some(),
            has_protected: members.iter().any(|member| member.has(access::PROTECTED)),
            interface_count: class.interfaces().len() as u16,
            names,
            final_method_count: final_method_count as u32,
            final_filter: filter_of(&members[..final_method_count]),
            members,
        })
    }

    #[inline]
    fn names(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = &*self.names;
        std::iter::from_fn(move || {
            let (length, tail) = rest.split_first_chunk()?;
            rest = tail;
            rest.split_off(..u16::from_be_bytes(*length).into())
        })
    }

    #[inline]
    pub fn name(&self) -> &[u8] {
        self.names().next().unwrap_or_default()
    }

    pub fn superclass(&self) -> Option<&[u8]> {
        self.names().nth(1).filter(|name| !name.is_empty())
    }

    /// The direct superinterfaces, in the class file's order.
    pub fn interfaces(&self) -> impl Iterator<Item = &[u8]> {
        self.names().skip(FIRST_INTERFACE).take(self.interface_count.into())
    }

    /// Whether its `PermittedSubclasses` attribute lists this name.
    pub fn permits(&self, subclass: &[u8]) -> bool {
        let first_permitted = FIRST_INTERFACE + usize::from(self.interface_count);
        self.names().skip(first_permitted).any(|name| name == subclass)
    }

    /// Its fields and methods, in no useful order.
    #[inline]
    pub fn members(&self) -> &[MemberSummary] {
        &self.members
    }

    /// The field or method with this key. A descriptor tells the two apart, so keys do too.
    pub fn member(&self, key: u64) -> Option<MemberSummary> {
        self.members.iter().copied().find(|member| member.key() == key)
    }

    #[inline]
    fn has_final_methods(&self) -> bool {
        self.final_method_count > 0
    }

    /// The method with this key, if it is final and not private. It may be static.
    #[inline]
    fn final_method(&self, key: u64) -> Option<MemberSummary> {
        if self.final_filter & filter_bit(key) == 0 {
            return None;
        }
        let final_methods = &self.members[..self.final_method_count as usize];
        let index = final_methods.binary_search_by_key(&key, |member| member.key()).ok()?;
        Some(final_methods[index])
    }

    /// Its final instance methods that `subclass` declares again, in the subclass's order. Such a
    /// method is overridden if it is public or protected, or in the subclass's package (JVMS
    /// 5.4.5).
    #[inline]
    pub fn final_methods_matching(&self, subclass: &Self) -> impl Iterator<Item = MemberSummary> {
        let candidates = if self.has_final_methods() { subclass.members() } else { &[] };
        candidates
            .iter()
            .filter(|member| member.is_virtual())
            .filter_map(|member| self.final_method(member.key()))
            .filter(|method| method.is_virtual())
    }

    /// A copy with the final methods, and those other members that `keep` accepts. The members are
    /// sorted, so that classes which differ only in their order get equal copies.
    pub(super) fn with_sorted_members(&self, keep: &dyn Fn(MemberSummary) -> bool) -> Self {
        let (final_methods, others) = self.members.split_at(self.final_method_count as usize);
        let mut kept: Vec<_> = others.iter().copied().filter(|&member| keep(member)).collect();
        kept.sort_unstable();
        Self { members: [final_methods, &kept].concat().into(), ..self.clone() }
    }

    /// Appends the summary as the platform's snapshot stores it.
    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.flags.to_be_bytes());
        out.push(self.exported.into());
        out.push(self.sealed.into());
        out.push(self.has_protected.into());
        out.extend(self.interface_count.to_be_bytes());
        out.extend(self.final_method_count.to_be_bytes());
        out.extend((self.names.len() as u32).to_be_bytes());
        out.extend((self.members.len() as u32).to_be_bytes());

        out.extend(&self.names);
        for member in &self.members {
            out.extend(member.0.to_be_bytes());
        }
    }

    /// Reads what [`Self::write`] wrote.
    pub(super) fn read(reader: &mut Reader) -> Checked<Self> {
        let flags = reader.u16()?;
        let exported = reader.u8()? != 0;
        let sealed = reader.u8()? != 0;
        let has_protected = reader.u8()? != 0;
        let interface_count = reader.u16()?;
        let final_method_count = reader.u32()?;
        let name_bytes = reader.u32()? as usize;
        let member_count = reader.u32()? as usize;

        let names = reader.bytes(name_bytes)?.into();
        let (words, _) = reader.bytes(member_count * size_of::<MemberSummary>())?.as_chunks();
        let members: Box<[_]> =
            words.iter().map(|word| MemberSummary(u64::from_be_bytes(*word))).collect();

        Ok(Self {
            flags,
            exported,
            sealed,
            has_protected,
            interface_count,
            names,
            final_method_count,
            final_filter: filter_of(&members[..final_method_count as usize]),
            members,
        })
    }
}

/// Builds [`ClassSummary::names`], given the body of the `PermittedSubclasses` attribute.
fn pack_names(class: &ClassFile, permitted_subclasses: &[u8]) -> Option<Box<[u8]>> {
    const TYPICAL_BYTES: usize = 256;

    let mut names = Vec::with_capacity(TYPICAL_BYTES);
    push_name(&mut names, class.name()?);
    match class.super_class {
        0 => push_name(&mut names, b""),
        constant => push_name(&mut names, class.pool.class_name(constant)?),
    }

    // The attribute's first word is its count.
    for constant in class.interfaces().chain(u16s(permitted_subclasses).skip(1)) {
        push_name(&mut names, class.pool.class_name(constant)?);
        if names.len() > SUMMARY_NAME_BYTES_PER_FILE_BYTE * class.bytes.len() {
            return None;
        }
    }
    // A copy of the exact size leaves no spare capacity in the heap, for each of many summaries.
    Some(names.as_slice().into())
}

#[inline]
fn push_name(names: &mut Vec<u8>, name: &[u8]) {
    names.extend((name.len() as u16).to_be_bytes());
    names.extend(name);
}

/// Builds [`ClassSummary::members`], and counts the final methods at its start.
fn summarize_members(class: &ClassFile) -> (Box<[MemberSummary]>, usize) {
    let (method_keys, field_keys) = class.member_keys().split_at(class.methods.len());
    let mut members = Vec::with_capacity(method_keys.len() + field_keys.len());
    let mut final_method_count = 0;

    for (index, (method, &key)) in class.methods.iter().zip(method_keys).enumerate() {
        let mut member = MemberSummary::new(key, method.flags);
        let is_initializer = class.pool.starts_with(method.name, b'<');
        let is_inherited = !is_initializer && !member.has(access::PRIVATE);
        if is_inherited && !member.has(access::STATIC) {
            member.0 |= MemberSummary::VIRTUAL;
        }
        members.push(member);
        if is_inherited && member.has(access::FINAL) {
            // The final methods gather at the start, where they can be sorted and searched alone.
            members.swap(final_method_count, index);
            final_method_count += 1;
        }
    }
    members[..final_method_count].sort_unstable();

    for (field, &key) in class.fields.iter().zip(field_keys) {
        members.push(MemberSummary::new(key, field.flags));
    }
    (members.into(), final_method_count)
}

/// The bit that stands for a key in a one-word Bloom filter.
#[inline]
fn filter_bit(key: u64) -> u64 {
    1 << (key % u64::from(u64::BITS))
}

fn filter_of(members: &[MemberSummary]) -> u64 {
    members.iter().fold(0, |filter, member| filter | filter_bit(member.key()))
}
