//! Nests. Summaries leave them out, so a class is read again when one of its private members is used from another.

use foldhash::{HashMap, HashSet};

use super::Linker;
use crate::classfile::{ClassFile, u16s, version};
use crate::hierarchy::members::{Known, Unknown};
use crate::hierarchy::{Hierarchy, Name};

pub type Nests = HashMap<Name, Option<Nest>>;

pub struct Nest {
    host: Option<Name>,
    members: HashSet<Name>,
}

impl Nest {
    fn of(class: &ClassFile, hierarchy: &mut Hierarchy) -> Self {
        let words = |attribute: &[u8]| {
            u16s(
                class
                    .attributes
                    .find(&class.pool, attribute)
                    .filter(|_| class.major >= version::JAVA_11)
                    .unwrap_or_default(),
            )
        };
        let mut name = |constant| Some(hierarchy.intern(class.pool.class_name(constant)?));
        let host = words(b"NestHost").find_map(&mut name);
        let constants: HashSet<_> = words(b"NestMembers").skip(1).collect();
        Self { host, members: constants.into_iter().filter_map(name).collect() }
    }
}

impl Linker<'_, '_> {
    fn nest(&mut self, class: Name) -> Known<&Nest> {
        let (context, own) = (&mut *self.job.context, self.job.subject.class);
        let nest = self.scratch.nests.entry(class).or_insert_with(|| {
            let nest = if class == self.this {
                Nest::of(own, &mut context.hierarchy)
            } else {
                let bytes = context.hierarchy.class_file(class)?;
                context.work += bytes.len() as u64;
                Nest::of(&ClassFile::parse(&bytes).ok()?, &mut context.hierarchy)
            };
            self.members.bytes += 64 + 8 * nest.members.len();
            Some(nest)
        });
        nest.as_ref().ok_or(Unknown)
    }

    /// JVMS 5.4.4: a class whose host does not own it is its own host.
    fn host_of(&mut self, class: Name) -> Known<Name> {
        let Some(host) = self.nest(class)?.host else { return Ok(class) };
        Ok(if self.nest(host)?.members.contains(&class) && self.same_package(class, host) {
            host
        } else {
            class
        })
    }

    pub(super) fn is_nestmate(&mut self, class: Name) -> Known<bool> {
        Ok(self.job.subject.class.major >= version::JAVA_11
            && self.host_of(self.this)? == self.host_of(class)?)
    }
}
