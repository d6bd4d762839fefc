//! One worker's cache of the classes that it has looked up.
//!
//! For each class that it verifies, a worker calls [`Hierarchy::look_through`] with the class's
//! view, and then [`Hierarchy::start_class`]. Neighbouring classes mostly share a view, so the
//! cache outlives them. It is emptied in three degrees:
//!
//! - The cached answers go when one name changes its meaning, because the class being verified
//!   stands in for the view's class of that name.
//! - The classes go too when the view changes. That takes one increment of the generation.
//! - The names go too when there are too many of them, which is checked only between classes.

use std::ops::Range;
use std::sync::Arc;

use super::names::{Name, NameTable};
use super::summary::ClassSummary;
use super::view::{LoadedClass, Supplier, View};
use super::walks::WalkMemory;
use crate::archive::Extractor;
use crate::classfile::access;
use crate::limits::Limits;
use crate::limits::hierarchy::{CACHED_NAME_BYTES, CACHED_NAMES};

/// A generation that is never the current one.
const STALE: u32 = 0;

/// The part of a class's summary that walks need, in a form that is cheap to copy.
#[derive(Clone, Copy)]
pub struct ClassHeader {
    pub superclass: Option<Name>,
    pub flags: u16,
    pub from_platform: bool,
}

impl ClassHeader {
    #[inline]
    pub fn is_interface(self) -> bool {
        self.flags & access::INTERFACE != 0
    }
}

/// How the class being verified relates to its view.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OwnClass {
    /// The view finds this very class under its name, so the name need not be looked up.
    InView,
    /// The view may have another class of its name, or none.
    MaybeHidden,
}

/// What is known about one name.
#[derive(Clone, Default)]
pub(super) struct CachedClass {
    /// The stamp of the last walk that came here.
    pub last_walk: u32,
    /// The fields below hold only while this equals [`Hierarchy::generation`].
    generation: u32,
    /// The epoch of answers in which no cycle was found above the class.
    pub acyclic_in: Option<u32>,
    /// This and the summary are `None` if the class is missing.
    header: Option<ClassHeader>,
    summary: Option<Arc<ClassSummary>>,
    /// Where its direct superinterfaces are in [`Hierarchy::interface_lists`], once asked for.
    interfaces: Option<Range<u32>>,
}

/// The classes that one worker sees, by [`Name`]. A class is loaded when it is first asked about.
pub struct Hierarchy {
    view: Arc<View>,
    limits: Limits,
    extractor: Extractor,
    names: NameTable,
    /// By name. It lags behind `names`, since many names are never looked up.
    classes: Vec<CachedClass>,
    interface_lists: Vec<Name>,
    generation: u32,
    pub(super) walks: WalkMemory,
    /// The name of the class being verified, if the view has something else under that name.
    replaced: Option<Name>,
    revision: u64,
}

impl Hierarchy {
    pub fn new(view: Arc<View>, limits: Limits) -> Self {
        Self {
            view,
            limits,
            extractor: Extractor::default(),
            names: NameTable::new(),
            classes: Vec::new(),
            interface_lists: Vec::new(),
            generation: STALE + 1,
            walks: WalkMemory::default(),
            replaced: None,
            revision: 0,
        }
    }

    #[inline]
    pub fn view(&self) -> &Arc<View> {
        &self.view
    }

    /// Makes names mean what they mean in `view`.
    pub fn look_through(&mut self, view: &Arc<View>) {
        if Arc::ptr_eq(&self.view, view) {
            return;
        }
        if !self.view.has_same_classes(view) {
            self.forget_classes();
        }
        self.view = view.clone();
    }

    /// Starts on a class, which sees itself before anything else, and gives its name. Names from
    /// before this call may have lost their meaning.
    pub fn start_class(&mut self, own: &Arc<ClassSummary>, relation: OwnClass) -> Name {
        if let Some(previous) = self.replaced.take() {
            self.slot(previous).generation = STALE;
            self.forget_answers();
        }
        if self.names.len() > CACHED_NAMES
            || self.names.text_bytes() > CACHED_NAME_BYTES
            || self.walks.may_soon_wrap()
        {
            self.forget_names();
        }

        let name = self.intern(own.name());
        let own_class = || Some(LoadedClass { summary: own.clone(), from_platform: false });
        if relation == OwnClass::InView && self.slot(name).generation != self.generation {
            self.define(name, own_class());
        }
        let means_own_class = self.summary(name).is_some_and(|found| Arc::ptr_eq(found, own));
        if !means_own_class {
            self.define(name, own_class());
            self.replaced = Some(name);
            self.forget_answers();
        }
        name
    }

    /// A number that changes whenever a name may have come to mean another class. Caches that are
    /// keyed by [`Name`] hold only while it stays the same.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    fn forget_names(&mut self) {
        self.names.reset();
        self.classes.clear();
        self.walks = WalkMemory::default();
        self.forget_classes();
    }

    fn forget_classes(&mut self) {
        self.generation = self.generation.wrapping_add(1);
        // Once the counter has wrapped, old entries could pass for current ones.
        if self.generation == STALE {
            self.classes.clear();
            self.generation = STALE + 1;
        }
        self.interface_lists.clear();
        self.forget_answers();
    }

    fn forget_answers(&mut self) {
        self.revision += 1;
        self.walks.forget_answers();
    }

    /// The number for a class name. This does not load the class.
    #[inline]
    pub fn intern(&mut self, text: &[u8]) -> Name {
        self.names.intern(text)
    }

    /// The name as a class file spells it.
    #[inline]
    pub fn text(&self, name: Name) -> &[u8] {
        self.names.text(name)
    }

    /// How many names have a number. Every number is below this.
    #[inline]
    pub fn names_in_use(&self) -> usize {
        self.names.len()
    }

    /// The header of a class, unless the class is missing.
    #[inline]
    pub fn class(&mut self, name: Name) -> Option<ClassHeader> {
        self.loaded(name).header
    }

    /// The summary of a class, unless the class is missing. For the built-in platform it has only
    /// the members that verification needs.
    #[inline]
    pub fn summary(&mut self, name: Name) -> Option<&Arc<ClassSummary>> {
        self.loaded(name).summary.as_ref()
    }

    /// The direct superinterfaces of a class. A missing class has none.
    pub fn interfaces(&mut self, name: Name) -> &[Name] {
        self.loaded(name);
        let Self { classes, names, interface_lists, .. } = self;
        let CachedClass { summary, interfaces, .. } = &mut classes[name.0 as usize];

        let range = interfaces.get_or_insert_with(|| {
            let start = interface_lists.len() as u32;
            if let Some(summary) = summary {
                for text in summary.interfaces() {
                    interface_lists.push(names.intern(text));
                }
            }
            start..interface_lists.len() as u32
        });
        &interface_lists[range.start as usize..range.end as usize]
    }

    /// Reads a class again, for what its summary leaves out. The built-in platform has no files.
    pub fn class_file(&mut self, name: Name) -> Option<Vec<u8>> {
        let text = self.names.text(name);
        match self.view.supplier(text)? {
            Supplier::Platform(_) => self.view.platform.class_file(text),
            Supplier::Entry(entry) => {
                entry.library.read_again(entry.index, &self.limits, &mut self.extractor)
            }
        }
    }

    /// The entry for a name, which may be stale.
    #[inline]
    pub(super) fn slot(&mut self, name: Name) -> &mut CachedClass {
        if self.classes.len() <= name.0 as usize {
            self.classes.resize(self.names.len(), CachedClass::default());
        }
        &mut self.classes[name.0 as usize]
    }

    /// The entry for a name, brought up to date.
    #[inline]
    pub(super) fn loaded(&mut self, name: Name) -> &mut CachedClass {
        let cached = self.classes.get(name.0 as usize);
        if cached.is_none_or(|cached| cached.generation != self.generation) {
            self.load(name);
        }
        &mut self.classes[name.0 as usize]
    }

    // This stays out of line so that `loaded` is small enough to inline everywhere.
    #[inline(never)]
    fn load(&mut self, name: Name) {
        let found = self.view.load_class(self.names.text(name), &self.limits, &mut self.extractor);
        self.define(name, found);
    }

    /// Makes `name` mean this class, or a missing one.
    fn define(&mut self, name: Name, class: Option<LoadedClass>) {
        let mut cached = CachedClass { generation: self.generation, ..CachedClass::default() };
        if let Some(LoadedClass { summary, from_platform }) = class {
            let superclass = summary.superclass().map(|text| self.names.intern(text));
            cached.header = Some(ClassHeader { superclass, flags: summary.flags, from_platform });
            cached.summary = Some(summary);
        }

        // A walk marks a class before it loads it.
        let slot = self.slot(name);
        *slot = CachedClass { last_walk: slot.last_walk, ..cached };
    }
}
