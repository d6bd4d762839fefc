//! Nests: the groups of classes that may use each other's private members (JVMS 5.4.4).
//!
//! Summaries leave nests out, so a class is read again when another uses one of its private
//! members.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::nest_claims::{NestClaims, NestNames};
use super::referring_class::ReferringClass;
use crate::classfile::{ClassFile, version};
use crate::hierarchy::Name;
use crate::hierarchy::members::{ClassLookup, Known, Unknown};

/// An estimate of what each name takes in a set.
const BYTES_OF_A_NEST_MEMBER: usize = 8;

/// The claims of each class that has been read for them.
#[derive(Default)]
pub struct NestCache {
    claims: HashMap<Name, Known<NestClaims>>,
}

impl NestCache {
    pub fn clear(&mut self) {
        self.claims.clear();
    }

    /// Whether `class` is in the nest of the referring class.
    pub fn is_nestmate(&mut self, referring: &mut ReferringClass, class: Name) -> Known<bool> {
        if referring.major < version::JAVA_11 {
            return Ok(false);
        }
        let own_host = self.host_of(referring, referring.name())?;
        Ok(own_host == self.host_of(referring, class)?)
    }

    /// A class is its own host, unless the host that it names lists it and is in its package.
    fn host_of(&mut self, referring: &mut ReferringClass, class: Name) -> Known<Name> {
        let Some(host) = self.claims_of(referring, class)?.host else { return Ok(class) };
        let is_listed = self.claims_of(referring, host)?.members.contains(&class);
        if is_listed && referring.lookup().share_package(&class, &host) {
            Ok(host)
        } else {
            Ok(class)
        }
    }

    fn claims_of(&mut self, referring: &mut ReferringClass, class: Name) -> Known<&NestClaims> {
        let claims = match self.claims.entry(class) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => unknown.insert(read_claims(referring, class)),
        };
        claims.as_ref().map_err(|_| Unknown)
    }
}

fn read_claims(referring: &mut ReferringClass, class: Name) -> Known<NestClaims> {
    let context = &mut *referring.context;
    let claims = match (referring.known_nest)(&mut context.hierarchy, class) {
        Some(claims) => claims,
        None => {
            let bytes = context.hierarchy.class_file(class).ok_or(Unknown)?;
            context.work += bytes.len() as u64;
            let file = ClassFile::parse(&bytes).map_err(|_| Unknown)?;
            NestNames::of(&file).intern(&mut context.hierarchy)
        }
    };
    referring.members.count_entry(BYTES_OF_A_NEST_MEMBER * claims.members.len());
    Ok(claims)
}
