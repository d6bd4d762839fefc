//! What one class needs to know of another.

use crate::classfile::{ClassFile, Reader, access, u16s, version};
use crate::fault::Checked;

/// A member's key, and below it the flags that verification and linking read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Member(u64);

impl Member {
    const FLAGS: u16 =
        access::PUBLIC | access::PRIVATE | access::PROTECTED | access::STATIC | access::FINAL;
    const OVERRIDES: u64 = 0x20;
    const ABSTRACT: u16 = access::ABSTRACT >> 4;
    const NATIVE: u16 = access::NATIVE >> 1;

    pub fn key(self) -> u64 {
        self.0 >> 8
    }

    pub fn has(self, flags: u16) -> bool {
        self.0 as u16 & Self::FLAGS & flags != 0
    }

    /// An instance method that is neither private nor a constructor.
    pub fn may_override(self) -> bool {
        self.0 & Self::OVERRIDES != 0
    }

    pub fn is_abstract(self) -> bool {
        self.may_override() && self.0 as u16 & Self::ABSTRACT != 0
    }

    /// Of a method.
    pub fn is_native(self) -> bool {
        self.0 as u16 & Self::NATIVE != 0
    }
}

#[derive(Clone, PartialEq, Eq)]
pub struct Summary {
    pub flags: u16,
    /// False for a class in a package that the JDK keeps to itself.
    pub exported: bool,
    pub sealed: bool,
    pub has_protected: bool,
    interfaces: u16,
    /// Its own name, its superclass's (empty for none), its interfaces', then the permitted subclasses'.
    /// Each follows its 16-bit length.
    names: Box<[u8]>,
    final_methods: u32,
    /// A bit for the low bits of each final method's key, which spares most searches.
    final_filter: u64,
    /// The final methods that can be overridden come first, sorted.
    members: Box<[Member]>,
}

fn filter_bit(key: u64) -> u64 {
    1 << (key % 64)
}

fn filter(members: &[Member]) -> u64 {
    members.iter().fold(0, |filter, member| filter | filter_bit(member.key()))
}

impl Summary {
    /// `None` if the class is too malformed to have a place in a hierarchy.
    pub fn of(class: &ClassFile) -> Option<Self> {
        let pool = &class.pool;
        let permitted = (class.major >= version::JAVA_17)
            .then(|| class.attributes.find(pool, b"PermittedSubclasses"))
            .flatten();
        let related = class.interfaces().chain(u16s(permitted.unwrap_or_default()).skip(1));
        let superclass =
            if class.super_class == 0 { b"" } else { pool.class_name(class.super_class)? };
        let mut names = Vec::with_capacity(256);
        for name in [class.name(), Some(superclass)]
            .into_iter()
            .chain(related.map(|index| pool.class_name(index)))
        {
            names.extend((name?.len() as u16).to_be_bytes());
            names.extend(name?);
            // A pool can name one long string 65,535 times; no class that loads lists a name twice.
            if names.len() > 3 * class.bytes.len() {
                return None;
            }
        }

        let mut members = Vec::with_capacity(class.methods.len() + class.fields.len());
        let (keys, mut final_methods) = (class.member_keys(), 0);
        for (index, member) in class.methods.iter().chain(&class.fields).enumerate() {
            let is_method = index < class.methods.len() && !pool.starts_with(member.name, b'<');
            let high_flags =
                member.flags >> 4 & Member::ABSTRACT | member.flags >> 1 & Member::NATIVE;
            let mut flags = u64::from(member.flags & Member::FLAGS | high_flags);
            flags |=
                u64::from(is_method & (member.flags & (access::PRIVATE | access::STATIC) == 0))
                    * Member::OVERRIDES;
            members.push(Member(keys[index] << 8 | flags));
            if is_method && member.flags & (access::FINAL | access::PRIVATE) == access::FINAL {
                members.swap(final_methods, index);
                final_methods += 1;
            }
        }
        members[..final_methods].sort_unstable();
        Some(Self {
            flags: class.flags,
            exported: true,
            sealed: permitted.is_some(),
            has_protected: members.iter().any(|member| member.has(access::PROTECTED)),
            interfaces: class.interfaces().len() as u16,
            names: names.as_slice().into(),
            final_methods: final_methods as u32,
            final_filter: filter(&members[..final_methods]),
            members: members.into(),
        })
    }

    fn names(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = &*self.names;
        std::iter::from_fn(move || {
            let (length, tail) = rest.split_first_chunk()?;
            rest = tail;
            rest.split_off(..u16::from_be_bytes(*length).into())
        })
    }

    pub fn name(&self) -> &[u8] {
        self.names().next().unwrap_or_default()
    }

    pub fn superclass(&self) -> Option<&[u8]> {
        self.names().nth(1).filter(|name| !name.is_empty())
    }

    pub fn interfaces(&self) -> impl Iterator<Item = &[u8]> {
        self.names().skip(2).take(self.interfaces.into())
    }

    pub fn permits(&self, subclass: &[u8]) -> bool {
        self.names().skip(2 + usize::from(self.interfaces)).any(|name| name == subclass)
    }

    pub fn members(&self) -> &[Member] {
        &self.members
    }

    pub fn member(&self, key: u64) -> Option<Member> {
        self.members.iter().copied().find(|member| member.key() == key)
    }

    pub fn has_final_methods(&self) -> bool {
        self.final_methods > 0
    }

    #[inline]
    pub fn final_method(&self, key: u64) -> Option<Member> {
        if self.final_filter & filter_bit(key) == 0 {
            return None;
        }
        let finals = &self.members[..self.final_methods as usize];
        finals.binary_search_by_key(&key, |member| member.key()).ok().map(|index| finals[index])
    }

    /// Keeps what a subclass's verdict can depend on: final methods, protected members, and what hides those.
    pub fn pruned(&self, hides_protected: impl Fn(u64) -> bool) -> Self {
        let (finals, others) = self.members.split_at(self.final_methods as usize);
        let mut others: Vec<_> = others
            .iter()
            .copied()
            .filter(|member| member.has(access::PROTECTED) || hides_protected(member.key()))
            .collect();
        others.sort_unstable();
        Self { members: [finals, &others].concat().into(), ..self.clone() }
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.flags.to_be_bytes());
        out.extend([self.exported, self.sealed, self.has_protected].map(u8::from));
        out.extend(self.interfaces.to_be_bytes());
        out.extend(
            [self.final_methods, self.names.len() as u32, self.members.len() as u32]
                .map(u32::to_be_bytes)
                .as_flattened(),
        );
        out.extend(&self.names);
        out.extend(self.members.iter().flat_map(|member| member.0.to_be_bytes()));
    }

    pub fn read(reader: &mut Reader) -> Checked<Self> {
        let flags = reader.u16()?;
        let [exported, sealed, has_protected] = reader.array()?.map(|byte| byte != 0);
        let (interfaces, final_methods, name_bytes, members) =
            (reader.u16()?, reader.u32()?, reader.u32()?, reader.u32()?);
        let names = reader.bytes(name_bytes as usize)?.into();
        let members: Box<[_]> = reader
            .bytes(8 * members as usize)?
            .as_chunks()
            .0
            .iter()
            .map(|word| Member(u64::from_be_bytes(*word)))
            .collect();
        let final_filter = filter(&members[..final_methods as usize]);
        Ok(Self {
            final_filter,
            flags,
            exported,
            sealed,
            has_protected,
            interfaces,
            names,
            final_methods,
            members,
        })
    }
}
