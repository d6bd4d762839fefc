//! Nests: the groups of classes that may use each other's private members (JVMS 5.4.4).
//!
//! Summaries leave nests out, so a class is read again when another uses one of its private
//! members.

use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};

use crate::analysis::links::linker::Linker;
use crate::classfile::{ClassFile, u16s, version};
use crate::hierarchy::members::{ClassLookup, Known, Unknown};
use crate::hierarchy::{Hierarchy, Name};

/// An estimate of what each name takes in a set.
const BYTES_OF_A_NEST_MEMBER: usize = 8;

/// What a class's `NestHost` and `NestMembers` attributes claim.
#[derive(Default)]
struct NestClaims {
    host: Option<Name>,
    members: HashSet<Name>,
}

impl NestClaims {
    fn of(class: &ClassFile, hierarchy: &mut Hierarchy) -> Self {
        let mut claims = Self::default();
        // In an older class, attributes of these names mean nothing.
        if class.major < version::JAVA_11 {
            return claims;
        }
        let pool = &class.pool;
        let words = |attribute| u16s(class.attributes.find(pool, attribute).unwrap_or_default());

        if let Some(host) = words(b"NestHost").find_map(|constant| pool.class_name(constant)) {
            claims.host = Some(hierarchy.intern(host));
        }

        // After its count, the list can name one long constant many times, which is hashed only
        // once.
        let constants: HashSet<_> = words(b"NestMembers").skip(1).collect();
        for member in constants.into_iter().filter_map(|constant| pool.class_name(constant)) {
            claims.members.insert(hierarchy.intern(member));
        }
        claims
    }
}

/// The claims of each class that has been read for them.
#[derive(Default)]
pub struct NestCache {
    claims: HashMap<Name, Known<NestClaims>>,
}

impl NestCache {
    pub fn clear(&mut self) {
        self.claims.clear();
    }

    /// Whether `class` is in the nest of the class being linked.
    pub fn is_nestmate(&mut self, linker: &mut Linker, class: Name) -> Known<bool> {
        if linker.run.input.class.major < version::JAVA_11 {
            return Ok(false);
        }
        let own_host = self.host_of(linker, linker.this)?;
        Ok(own_host == self.host_of(linker, class)?)
    }

    /// A class is its own host, unless the host that it names lists it and is in its package.
    fn host_of(&mut self, linker: &mut Linker, class: Name) -> Known<Name> {
        let Some(host) = self.claims_of(linker, class)?.host else { return Ok(class) };
        let is_listed = self.claims_of(linker, host)?.members.contains(&class);
        if is_listed && linker.lookup().share_package(&class, &host) { Ok(host) } else { Ok(class) }
    }

    fn claims_of(&mut self, linker: &mut Linker, class: Name) -> Known<&NestClaims> {
        let claims = match self.claims.entry(class) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => unknown.insert(read_claims(linker, class)),
        };
        claims.as_ref().map_err(|_| Unknown)
    }
}

fn read_claims(linker: &mut Linker, class: Name) -> Known<NestClaims> {
    let context = &mut *linker.run.context;
    let claims = if class == linker.this {
        NestClaims::of(linker.run.input.class, &mut context.hierarchy)
    } else {
        let bytes = context.hierarchy.class_file(class).ok_or(Unknown)?;
        context.work += bytes.len() as u64;
        let file = ClassFile::parse(&bytes).map_err(|_| Unknown)?;
        NestClaims::of(&file, &mut context.hierarchy)
    };
    linker.members.count_entry(BYTES_OF_A_NEST_MEMBER * claims.members.len());
    Ok(claims)
}
