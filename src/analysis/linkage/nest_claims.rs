//! What a class says about its nest (JVMS 4.7.28 and 4.7.29).

use foldhash::HashSet;

use crate::classfile::{ClassFile, u16s, version};
use crate::hierarchy::{Hierarchy, Name};

/// The classes that a class's `NestHost` and `NestMembers` attributes name.
#[derive(Default)]
pub struct NestNames<'c> {
    pub host: Option<&'c [u8]>,
    pub members: Vec<&'c [u8]>,
}

impl<'c> NestNames<'c> {
    pub fn of(class: &ClassFile<'c>) -> Self {
        // In an older class, attributes of these names mean nothing.
        if class.major < version::JAVA_11 {
            return Self::default();
        }
        let pool = &class.pool;
        let words = |attribute| u16s(class.attributes.find(pool, attribute).unwrap_or_default());
        let host = words(b"NestHost").find_map(|constant| pool.class_name(constant));

        // After its count, the list can name one long constant many times.
        let mut constants: Vec<_> = words(b"NestMembers").skip(1).collect();
        constants.sort_unstable();
        constants.dedup();
        let members = constants.into_iter().filter_map(|constant| pool.class_name(constant));
        Self { host, members: members.collect() }
    }

    pub fn intern(&self, hierarchy: &mut Hierarchy) -> NestClaims {
        NestClaims {
            host: self.host.map(|host| hierarchy.intern(host)),
            members: self.members.iter().map(|member| hierarchy.intern(member)).collect(),
        }
    }
}

/// What a class claims about its nest.
pub struct NestClaims {
    pub host: Option<Name>,
    pub members: HashSet<Name>,
}
