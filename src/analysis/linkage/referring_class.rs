//! What the rules of linking need to know of the class that makes a reference.

use super::nest_claims::NestClaims;
use crate::hierarchy::members::{CachedLookup, MemberCache};
use crate::hierarchy::{Hierarchy, Name};
use crate::verify::semantics::context::Context;

/// The context's current class, with the means to look at others.
pub struct ReferringClass<'r> {
    pub context: &'r mut Context,
    pub members: &'r mut MemberCache,
    /// The major version of its class file.
    pub major: u16,
    /// Gives what a class claims about its nest, where that is known without reading it again.
    pub known_nest: &'r dyn Fn(&mut Hierarchy, Name) -> Option<NestClaims>,
}

impl ReferringClass<'_> {
    #[inline]
    pub fn name(&self) -> Name {
        self.context.this.name()
    }

    #[inline]
    pub fn lookup(&mut self) -> CachedLookup<'_> {
        lookup_in(self.context, self.members)
    }
}

/// The classes of a context, in which members can be resolved and selected.
#[inline]
pub fn lookup_in<'l>(context: &'l mut Context, members: &'l mut MemberCache) -> CachedLookup<'l> {
    CachedLookup {
        cache: members,
        hierarchy: &mut context.hierarchy,
        work: &mut context.work,
        part_of_platform: context.part_of_platform,
    }
}
