//! Loading and linking, as a JVM does them on a class path that is all there is.
//!
//! A class is *loaded* with its supertypes (JVMS 5.3.5). It is *linked* before it is initialised.
//! That verifies it and its supertypes, and verification loads further classes (JVMS 5.4.1).

use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;

use super::cache::{ClassReader, ReadClass};
use super::cause::{Cause, Need};
use super::graph::MethodId;
use super::internals::{is_encapsulated, may_be_unlisted};
use super::outline::ClassOutline;
use super::query::ReachQuery;
use crate::analysis::linkage::errors::ILLEGAL_ACCESS;
use crate::analysis::linkage::nests::NestCache;
use crate::analysis::linkage::{classes, lookup_in};
use crate::hierarchy::members::{CachedLookup, Declaration, MemberCache};
use crate::hierarchy::{Hierarchy, LibraryEntry, Name, Supplier};
use crate::limits::app::KEPT_CLASS_FILE_BYTES;
use crate::verify::semantics::context::Context;

/// Where a class comes from.
#[derive(Clone)]
pub enum ClassOrigin<'q> {
    Archive(ArchivedClass<'q>),
    Platform,
    /// It will be there, but nothing is known of it: a container's, or one internal to the JDK.
    Unseen,
    Absent,
}

/// A class of the class path.
#[derive(Clone)]
pub struct ArchivedClass<'q> {
    pub name: Name,
    pub entry: LibraryEntry<'q>,
    pub read: Arc<ReadClass>,
}

impl ArchivedClass<'_> {
    #[inline]
    pub fn outline(&self) -> &ClassOutline {
        &self.read.outline
    }
}

/// What a reference means.
#[derive(Clone)]
pub enum Resolution {
    Class(Name),
    Member {
        named: Name,
        found: Declaration<Name>,
    },
    Broken(Rc<Cause>),
    /// It depends on a class that is [`ClassOrigin::Unseen`].
    Unknown,
}

/// Whether a class can be loaded.
pub type Loading = Result<(), Rc<Cause>>;

/// What has been found out about one name. Each field is filled when it is first needed.
#[derive(Clone, Default)]
pub(super) struct ClassState<'q> {
    origin: Option<ClassOrigin<'q>>,
    ancestors: Option<Rc<[Name]>>,
    /// What its own file and its direct supertypes allow.
    definition: Option<Loading>,
    loading: Option<Loading>,
    /// What fails in its own verification.
    link_faults: Option<Rc<[Rc<Cause>]>>,
    /// By the number of the reference.
    pub resolutions: Vec<Option<Resolution>>,
    /// By the number of the text, the classes that it has been found to name and may use.
    pub usable_classes: Vec<Option<Name>>,
}

/// One thread's view of the classes of a query.
pub struct World<'q> {
    pub query: ReachQuery<'q>,
    /// The classes of the class path that something has tried to load, in that order.
    pub loaded: Vec<Name>,
    pub(super) context: Context,
    pub(super) members: MemberCache,
    pub(super) nests: NestCache,
    pub(super) reader: ClassReader<'q>,
    /// By name.
    classes: Vec<ClassState<'q>>,
    files: HashMap<Name, Rc<[u8]>>,
    file_bytes: usize,
}

impl<'q> World<'q> {
    pub fn new(query: ReachQuery<'q>) -> Self {
        let limits = &query.cache.settings.limits;
        let hierarchy = Hierarchy::new(query.view.clone(), limits.clone());
        Self {
            query,
            loaded: Vec::new(),
            context: Context::new(hierarchy, limits.clone()),
            members: MemberCache::default(),
            nests: NestCache::default(),
            reader: ClassReader::new(query.cache, query.view),
            classes: Vec::new(),
            files: HashMap::default(),
            file_bytes: 0,
        }
    }

    #[inline]
    pub fn intern(&mut self, text: &[u8]) -> Name {
        self.context.hierarchy.intern(text)
    }

    #[inline]
    pub fn text(&self, class: Name) -> &[u8] {
        self.context.hierarchy.text(class)
    }

    /// The name of a class, as a finding shows it.
    pub fn describe(&self, class: Name) -> String {
        self.context.describe_name(class)
    }

    pub fn names_in_use(&self) -> usize {
        self.context.hierarchy.names_in_use()
    }

    #[inline]
    pub fn lookup(&mut self) -> CachedLookup<'_> {
        lookup_in(&mut self.context, &mut self.members)
    }

    /// Whether the class is there, and has any of these access flags.
    pub fn has_flag(&mut self, class: Name, flags: u16) -> bool {
        self.context.hierarchy.class(class).is_some_and(|header| header.flags & flags != 0)
    }

    /// Reads a class again. That gives no bytes for an absent class or the built-in platform.
    pub fn file(&mut self, class: Name) -> Rc<[u8]> {
        if self.file_bytes > KEPT_CLASS_FILE_BYTES {
            self.files.clear();
            self.file_bytes = 0;
        }
        let file = self.files.entry(class).or_insert_with(|| {
            let bytes = self.context.hierarchy.class_file(class).unwrap_or_default();
            self.file_bytes += bytes.len();
            bytes.into()
        });
        file.clone()
    }

    #[inline]
    pub(super) fn state(&mut self, class: Name) -> &mut ClassState<'q> {
        if self.classes.len() <= class.0 as usize {
            self.classes.resize(self.names_in_use(), ClassState::default());
        }
        &mut self.classes[class.0 as usize]
    }

    #[inline]
    pub fn origin(&mut self, class: Name) -> &ClassOrigin<'q> {
        if self.state(class).origin.is_none() {
            let origin = self.find(class);
            self.state(class).origin = Some(origin);
        }
        self.state(class).origin.get_or_insert(ClassOrigin::Absent)
    }

    /// Whether anything has asked where the class comes from.
    pub fn has_looked_for(&mut self, class: Name) -> bool {
        self.state(class).origin.is_some()
    }

    /// The class, if it is one of the class path.
    #[inline]
    pub fn archived(&mut self, class: Name) -> Option<&ArchivedClass<'q>> {
        if let ClassOrigin::Archive(found) = self.origin(class) { Some(found) } else { None }
    }

    /// The method with this key, if it is of the class path and has code.
    #[inline]
    pub fn method(&mut self, class: Name, key: u64) -> Option<MethodId> {
        let number = self.archived(class)?.outline().method_number(key)?;
        Some(MethodId { class, number: number as u32 })
    }

    fn find(&mut self, name: Name) -> ClassOrigin<'q> {
        let text = self.text(name);
        let entry = match self.query.view.supplier(text) {
            Some(Supplier::Entry(entry)) => entry,
            Some(Supplier::Platform(_)) => return ClassOrigin::Platform,
            None if self.query.launcher.supplies(text) => return ClassOrigin::Unseen,
            None if may_be_unlisted(&self.query.view.platform, text) => return ClassOrigin::Unseen,
            None => return ClassOrigin::Absent,
        };

        let mut read = self.reader.read(entry);
        if !self.query.changed.is_empty() && self.may_be_outdated(name, entry, &read) {
            read = self.reader.verify(entry);
        }
        self.loaded.push(name);
        ClassOrigin::Archive(ArchivedClass { name, entry, read })
    }

    /// Whether a cached class may have been verified against other classes than these.
    fn may_be_outdated(&mut self, name: Name, entry: LibraryEntry, read: &ReadClass) -> bool {
        let ReachQuery { view, changed, .. } = self.query;
        let has_changed = |class: &[u8]| match view.supplier(class) {
            Some(Supplier::Entry(found)) if !found.is_in(entry.library) => {
                changed.iter().any(|library| found.is_in(library))
            }
            _ => false,
        };
        read.refusal.is_some()
            || read.outline.loads.iter().any(|&class| has_changed(read.outline.text(class)))
            || self.ancestors(name).iter().any(|&class| has_changed(self.text(class)))
    }

    /// The class itself, and then all its supertypes that can be found out.
    pub fn ancestors(&mut self, class: Name) -> Rc<[Name]> {
        if let Some(known) = &self.state(class).ancestors {
            return known.clone();
        }
        let mut all = Vec::new();
        self.context.hierarchy.collect_supertypes(&[class], &mut all);
        let own = all.iter().position(|&name| name == class).unwrap_or_default();
        all[..=own].rotate_right(1);
        self.state(class).ancestors.insert(all.into()).clone()
    }

    #[inline]
    pub fn load(&mut self, class: Name) -> Loading {
        if let Some(known) = &self.state(class).loading {
            return known.clone();
        }
        let loading = match self.origin(class) {
            ClassOrigin::Platform | ClassOrigin::Unseen => Ok(()),
            ClassOrigin::Absent => Err(Rc::new(Cause::Absent { class, need: Need::Reference })),
            ClassOrigin::Archive(_) => {
                self.ancestors(class).iter().try_for_each(|&ancestor| self.define(ancestor))
            }
        };
        self.state(class).loading.insert(loading).clone()
    }

    /// Loads a class for another reason than a reference to it.
    pub fn load_for(&mut self, class: Name, need: Need) -> Loading {
        if matches!(self.origin(class), ClassOrigin::Absent) {
            return Err(Rc::new(Cause::Absent { class, need }));
        }
        self.load(class)
    }

    /// Checks one class of the class path and its direct supertypes. Other classes pass.
    fn define(&mut self, class: Name) -> Loading {
        if let Some(known) = &self.state(class).definition {
            return known.clone();
        }
        let definition = match self.archived(class).cloned() {
            Some(archived) => self.check_definition(&archived),
            None => Ok(()),
        };
        self.state(class).definition.insert(definition).clone()
    }

    fn check_definition(&mut self, archived: &ArchivedClass) -> Loading {
        let ArchivedClass { name: class, read, .. } = archived.clone();
        if read.is_misplaced {
            return Err(Rc::new(Cause::Absent { class, need: Need::Reference }));
        }
        if read.refusal.as_ref().is_some_and(|refusal| !refusal.is_loadable) {
            return Err(self.refusal_of(class, &read));
        }

        let hierarchy = &mut self.context.hierarchy;
        let mut supertypes = hierarchy.interfaces(class).to_vec();
        supertypes.extend(hierarchy.class(class).and_then(|header| header.superclass));
        for supertype in supertypes {
            if matches!(self.origin(supertype), ClassOrigin::Absent) {
                return self.load_for(supertype, Need::SupertypeOf(class));
            }
            self.check_modules(archived, supertype, Some(class))?;
        }
        Ok(())
    }

    fn refusal_of(&mut self, class: Name, read: &Arc<ReadClass>) -> Rc<Cause> {
        let involved = read.refusal.as_ref().and_then(|refusal| refusal.involved.as_deref());
        let culprit = involved.map(|name| self.intern(name));
        Rc::new(Cause::Refused { class, culprit, read: read.clone() })
    }

    /// What the module system says to a reference of `from`, or to a supertype of `user`.
    pub(super) fn check_modules(
        &mut self,
        from: &ArchivedClass,
        class: Name,
        user: Option<Name>,
    ) -> Loading {
        let ReachQuery { view, cache, .. } = self.query;
        if matches!(self.origin(class), ClassOrigin::Unseen)
            && is_encapsulated(view, &cache.settings.exports, self.text(class))
        {
            let (violation, user) = (classes::NOT_EXPORTED, from.name);
            return Err(Rc::new(Cause::Link {
                violation,
                user,
                class,
                declarer: class,
                member: None,
            }));
        }
        match self.query.launcher.access_fault(from.entry.library, self.text(class)) {
            Some(finding) => {
                Err(Rc::new(Cause::Launch { finding, error: ILLEGAL_ACCESS, user, class }))
            }
            None => Ok(()),
        }
    }

    /// What fails when a loaded class itself is verified. Linking it also verifies its ancestors.
    pub fn link_faults(&mut self, class: Name) -> Rc<[Rc<Cause>]> {
        if let Some(known) = &self.state(class).link_faults {
            return known.clone();
        }
        let mut faults = Vec::new();
        if let Some(ArchivedClass { read, .. }) = self.archived(class).cloned() {
            if read.refusal.is_some() {
                faults.push(self.refusal_of(class, &read));
            }
            for &loaded in &read.outline.loads {
                let loaded = self.intern(read.outline.text(loaded));
                faults.extend(self.load_for(loaded, Need::VerificationOf(class)).err());
            }
            // The JVM loads it for the first use of a nestmate's private member.
            if let Some(host) = read.outline.nest_host() {
                let host = self.intern(host);
                self.origin(host);
            }
        }
        self.state(class).link_faults.insert(faults.into()).clone()
    }
}
