//! Which declaration a reference to a member means (JVMS 5.4.3), and which method a call selects (5.4.6).

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::{Answer, Hierarchy, Member, Name, Summary};
use crate::classfile::access;
use crate::verify::semantics::context::Context;

/// The answer depends on a class that is missing, or whose members are not known.
#[derive(Clone, Copy)]
pub struct Unknown;

pub type Known<T> = Result<T, Unknown>;

#[derive(Clone, Copy)]
pub struct Declaration {
    pub class: Name,
    pub member: Member,
}

pub enum Selection {
    /// Of the class or a superclass. It may be abstract.
    InClass(Declaration),
    Default,
    /// This interface declares it, and none implements it.
    Abstract(Name),
    /// Both have a default method, and neither extends the other.
    Conflict(Name, Name),
    Nothing,
}

/// All the interfaces that a class inherits, nearest first.
pub struct Interfaces {
    pub names: Vec<Name>,
    pub are_all_known: bool,
}

#[derive(Default)]
struct Class {
    summary: Option<Arc<Summary>>,
    searches: u32,
    index: Option<Box<HashMap<u64, Member>>>,
    interfaces: Option<Arc<Interfaces>>,
}

/// One worker's cache.
#[derive(Default)]
pub struct Members {
    era: u64,
    classes: HashMap<Name, Class>,
    seen: HashSet<Name>,
    pending: Vec<Name>,
    /// Roughly, of all that is cached for this era, here and by the checks.
    pub bytes: usize,
}

impl Members {
    /// Before each class.
    pub fn refresh(&mut self, hierarchy: &Hierarchy) {
        const KEPT_BYTES: usize = 16 << 20;
        if std::mem::replace(&mut self.era, hierarchy.era()) != self.era || self.bytes > KEPT_BYTES
        {
            self.classes.clear();
            self.bytes = 0;
        }
    }

    /// Whether it has just started afresh, so that caches which rest on it must too.
    pub fn is_fresh(&self) -> bool {
        self.classes.is_empty()
    }
}

pub struct Resolver<'r> {
    pub members: &'r mut Members,
    pub context: &'r mut Context,
}

impl Resolver<'_> {
    #[inline]
    fn class(&mut self, name: Name) -> &mut Class {
        let hierarchy = &mut self.context.hierarchy;
        self.members.classes.entry(name).or_insert_with(|| {
            let summary = match hierarchy.class(name) {
                Some(class) if class.from_platform => {
                    hierarchy.view().platform.find_whole(hierarchy.text(name))
                }
                _ => hierarchy.summary(name).cloned(),
            };
            Class { summary, ..Class::default() }
        })
    }

    /// With all its members.
    pub fn summary(&mut self, name: Name) -> Known<Arc<Summary>> {
        self.class(name).summary.clone().ok_or(Unknown)
    }

    pub fn is_interface(&mut self, name: Name) -> bool {
        self.context.hierarchy.class(name).is_some_and(|class| class.is_interface())
    }

    /// What the class itself declares.
    pub fn declared(&mut self, name: Name, key: u64) -> Known<Option<Declaration>> {
        const WORTH_AN_INDEX: usize = 24;
        const SEARCHES_WITHOUT_INDEX: u32 = 12;
        const COST_OF_A_SEARCH: u64 = 16;
        let Class { summary, searches, index, .. } = self.class(name);
        let summary = summary.as_ref().ok_or(Unknown)?;
        let mut indexed = 0;
        *searches = searches.saturating_add(1);
        if *searches == SEARCHES_WITHOUT_INDEX && summary.members().len() > WORTH_AN_INDEX {
            *index = Some(Box::new(
                summary.members().iter().map(|&member| (member.key(), member)).collect(),
            ));
            indexed = summary.members().len();
        }
        let member =
            index.as_ref().map_or_else(|| summary.member(key), |index| index.get(&key).copied());
        self.members.bytes += 32 * indexed;
        self.context.work += COST_OF_A_SEARCH;
        Ok(member.map(|member| Declaration { class: name, member }))
    }

    pub fn interfaces(&mut self, name: Name) -> Arc<Interfaces> {
        if let Some(known) = &self.class(name).interfaces {
            return known.clone();
        }
        let (seen, mut names) = (&mut self.members.seen, Vec::new());
        seen.clear();
        let answer = self.context.hierarchy.any_supertype(&[name], |supertype| {
            names.extend((supertype != name && seen.insert(supertype)).then_some(supertype));
            false
        });
        names.retain(|&supertype| self.is_interface(supertype));
        self.members.bytes += 64 + size_of_val(&names[..]);
        self.class(name)
            .interfaces
            .insert(Arc::new(Interfaces { names, are_all_known: answer == Answer::No }))
            .clone()
    }

    /// `class` and its superclasses, from the nearest up, as far as the first for which `test` gives something.
    pub fn find_upwards<T>(
        &mut self,
        class: Name,
        mut test: impl FnMut(&mut Self, Name) -> Known<Option<T>>,
    ) -> Known<Option<T>> {
        // Brent's cycle detection. A class on a cycle cannot be loaded, so it counts as missing.
        let (mut current, mut landmark) = (class, class);
        for steps in 1_u64.. {
            if let Some(found) = test(self, current)? {
                return Ok(Some(found));
            }
            let Some(superclass) = self.context.hierarchy.class(current).ok_or(Unknown)?.superclass
            else {
                break;
            };
            if superclass == landmark {
                return Err(Unknown);
            }
            current = superclass;
            landmark = if steps.is_power_of_two() { current } else { landmark };
            self.context.work += 8;
        }
        Ok(None)
    }

    /// JVMS 5.4.3.2: the class, then its interfaces, then its superclass.
    pub fn field(&mut self, class: Name, key: u64) -> Known<Option<Declaration>> {
        if let Some(own) = self.declared(class, key)? {
            return Ok(Some(own));
        }
        self.members.seen.clear();
        self.members.pending.clear();
        self.members.pending.push(class);
        while let Some(name) = self.members.pending.pop() {
            if self.members.seen.insert(name) {
                if let Some(found) = self.declared(name, key)? {
                    return Ok(Some(found));
                }
                let hierarchy = &mut self.context.hierarchy;
                self.members
                    .pending
                    .extend(hierarchy.class(name).and_then(|class| class.superclass));
                self.members.pending.extend(hierarchy.interfaces(name).iter().rev());
                self.context.work += hierarchy.interfaces(name).len() as u64;
            }
        }
        Ok(None)
    }

    /// JVMS 5.4.3.3 and 5.4.3.4. Of several in superinterfaces it gives any, since all are public instance methods.
    pub fn method(&mut self, class: Name, key: u64) -> Known<Option<Declaration>> {
        let is_interface = self.is_interface(class);
        let found = self.find_upwards(class, |resolver, name| {
            let is_inherited = |found: &Declaration| {
                found.member.has(access::PUBLIC) && found.member.may_override()
            };
            Ok(resolver
                .declared(name, key)?
                .filter(|found| !is_interface || name == class || is_inherited(found)))
        })?;
        if found.is_some() {
            return Ok(found);
        }
        let interfaces = self.interfaces(class);
        let mut result = if interfaces.are_all_known { Ok(None) } else { Err(Unknown) };
        for &interface in &interfaces.names {
            match self.instance_method(interface, key) {
                Ok(None) => {}
                Err(Unknown) => result = Err(Unknown),
                found => return found,
            }
        }
        result
    }

    pub fn instance_method(&mut self, class: Name, key: u64) -> Known<Option<Declaration>> {
        Ok(self.declared(class, key)?.filter(|found| found.member.may_override()))
    }

    /// What a call of a public method runs on an object of `class`.
    pub fn select(&mut self, class: Name, key: u64) -> Known<Selection> {
        if let Some(found) =
            self.find_upwards(class, |resolver, name| resolver.instance_method(name, key))?
        {
            return Ok(Selection::InClass(found));
        }
        let interfaces = self.interfaces(class);
        if !interfaces.are_all_known {
            return Err(Unknown);
        }
        let mut declarations = Vec::new();
        for &interface in &interfaces.names {
            declarations.extend(self.instance_method(interface, key)?);
        }
        if declarations.len() > 1 {
            let mut overridden = HashSet::<Name>::default();
            for declaration in &declarations {
                overridden.extend(&self.interfaces(declaration.class).names);
                self.context.work += overridden.len() as u64;
            }
            declarations.retain(|declaration| !overridden.contains(&declaration.class));
        }
        let mut defaults =
            declarations.iter().filter(|declaration| !declaration.member.is_abstract());
        Ok(match (defaults.next(), defaults.next(), declarations.first()) {
            (Some(one), Some(other), _) => Selection::Conflict(one.class, other.class),
            (Some(_), ..) => Selection::Default,
            (.., Some(first)) => Selection::Abstract(first.class),
            _ => Selection::Nothing,
        })
    }
}
