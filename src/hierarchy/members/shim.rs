//! The former interface, for `analysis/initializers.rs`. // SHIM: delete this file.

use std::sync::Arc;

use super::cache::{CachedLookup, MemberCache};
use super::lookup::{ClassLookup, Declaration, Known, Unknown};
use crate::hierarchy::Name;
use crate::hierarchy::summary::ClassSummary;
use crate::verify::semantics::context::Context;

pub struct Resolver<'r> {
    pub members: &'r mut MemberCache,
    pub context: &'r mut Context,
}

pub struct Interfaces {
    pub names: Vec<Name>,
    pub are_all_known: bool,
}

impl Resolver<'_> {
    pub fn lookup(&mut self) -> CachedLookup<'_> {
        CachedLookup {
            cache: self.members,
            hierarchy: &mut self.context.hierarchy,
            work: &mut self.context.work,
            part_of_platform: self.context.part_of_platform,
        }
    }

    pub fn summary(&mut self, name: Name) -> Known<Arc<ClassSummary>> {
        self.lookup().summary(name)
    }

    pub fn is_interface(&mut self, name: Name) -> bool {
        self.lookup().is_interface(&name)
    }

    pub fn declared(&mut self, name: Name, key: u64) -> Known<Option<Declaration<Name>>> {
        self.lookup().declaration(&name, key)
    }

    pub fn interfaces(&mut self, name: Name) -> Interfaces {
        let all = self.lookup().superinterfaces(&name);
        Interfaces { names: all.names.clone(), are_all_known: all.is_complete }
    }

    pub fn find_upwards<T>(
        &mut self,
        class: Name,
        mut test: impl FnMut(&mut Self, Name) -> Known<Option<T>>,
    ) -> Known<Option<T>> {
        let mut current = class;
        let mut checkpoint = class;
        for steps in 1_u64.. {
            if let Some(found) = test(self, current)? {
                return Ok(Some(found));
            }
            let Some(superclass) = self.lookup().superclass(&current)? else { break };
            if superclass == checkpoint {
                return Err(Unknown);
            }
            current = superclass;
            if steps.is_power_of_two() {
                checkpoint = current;
            }
            self.context.work += 8;
        }
        Ok(None)
    }

    pub fn field(&mut self, class: Name, key: u64) -> Known<Option<Declaration<Name>>> {
        self.lookup().resolve_field(class, key)
    }

    pub fn method(&mut self, class: Name, key: u64) -> Known<Option<Declaration<Name>>> {
        super::resolution::resolve_method(&mut self.lookup(), &class, key)
    }
}
