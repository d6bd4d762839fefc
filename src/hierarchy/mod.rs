//! Which class a name means, and three-valued answers about supertypes.
//!
//! Libraries and the platform are shared between workers. A [`Hierarchy`] is one worker's cache in front of them.

mod class_path;
pub mod members;
mod names;
pub mod platform;
mod subtyping;
mod summary;

use std::sync::Arc;

use crate::archive::Extractor;
use crate::classfile::access;
use crate::limits::Limits;
pub use class_path::{ClassPath, Library, Supplier, View};
pub use names::Name;
use names::Names;
pub use platform::Platform;
pub use subtyping::Answer;
pub use summary::{ClassSummary, MemberSummary};
pub use {ClassSummary as Summary, MemberSummary as Member}; // SHIM

/// The cache starts afresh past these sizes, which keeps it near the processor.
const MAX_CACHED_NAMES: usize = 8_000;
const MAX_CACHED_TEXT: usize = 8 << 20;

/// The part of a class's summary that walks need.
#[derive(Clone, Copy)]
pub struct Class {
    pub superclass: Option<Name>,
    pub flags: u16,
    pub from_platform: bool,
}

impl Class {
    pub fn is_interface(self) -> bool {
        self.flags & access::INTERFACE != 0
    }
}

#[derive(Clone, Default)]
struct Node {
    /// The fields below hold only while this equals [`Hierarchy::generation`].
    generation: u32,
    /// The last walk that passed here.
    visit: u32,
    /// The epoch in which no cycle was found above it.
    acyclic: Option<u32>,
    class: Option<Class>,
    summary: Option<Arc<Summary>>,
    /// A range of [`Hierarchy::interface_lists`], once needed.
    interfaces: Option<(u32, u32)>,
}

pub struct Hierarchy {
    view: Arc<View>,
    limits: Limits,
    extractor: Extractor,
    names: Names,
    nodes: Vec<Node>,
    interface_lists: Vec<Name>,
    generation: u32,
    walks: subtyping::Walks,
    /// The class being verified, where the view has another under its name.
    overridden: Option<Name>,
    era: u64,
}

impl Hierarchy {
    pub fn new(view: Arc<View>, limits: Limits) -> Self {
        let mut names = Names::default();
        names.reset();
        Self {
            view,
            limits,
            extractor: Extractor::default(),
            names,
            nodes: Vec::new(),
            interface_lists: Vec::new(),
            generation: 1,
            walks: subtyping::Walks::default(),
            overridden: None,
            era: 0,
        }
    }

    pub fn view(&self) -> &Arc<View> {
        &self.view
    }

    pub fn look_through(&mut self, view: &Arc<View>) {
        if Arc::ptr_eq(&self.view, view) {
            return;
        }
        if !self.view.is_same(view) {
            self.forget_classes();
        }
        self.view = view.clone();
    }

    fn forget_classes(&mut self) {
        self.generation = self.generation.wrapping_add(1);
        if self.generation == 0 {
            self.nodes.clear();
            self.generation = 1;
        }
        self.interface_lists.clear();
        self.forget_answers();
    }

    fn forget_answers(&mut self) {
        self.era += 1;
        self.walks.forget_answers();
    }

    /// Changes whenever a name may have come to mean another class.
    pub fn revision(&self) -> u64 {
        self.era
    }

    /// Starts on a class, which sees itself before anything else. Earlier names lose their meaning.
    /// `in_place` says that the view is known to find this very class under its name.
    pub fn enter(&mut self, own: &Arc<Summary>, in_place: bool) -> Name {
        if let Some(name) = self.overridden.take() {
            self.node(name).generation = 0;
            self.forget_answers();
        }
        if self.names.len() > MAX_CACHED_NAMES
            || self.names.text_bytes() > MAX_CACHED_TEXT
            || self.walks.is_worn_out()
        {
            self.names.reset();
            self.nodes.clear();
            self.walks = subtyping::Walks::default();
            self.forget_classes();
        }
        let name = self.intern(own.name());
        if in_place && self.node(name).generation != self.generation {
            self.define(name, Some((own.clone(), false)));
        }
        if !self.summary(name).is_some_and(|found| Arc::ptr_eq(found, own)) {
            self.define(name, Some((own.clone(), false)));
            self.overridden = Some(name);
            self.forget_answers();
        }
        name
    }

    #[inline]
    pub fn intern(&mut self, text: &[u8]) -> Name {
        self.names.intern(text)
    }

    pub fn text(&self, name: Name) -> &[u8] {
        self.names.text(name)
    }

    pub fn names_in_use(&self) -> usize {
        self.names.len()
    }

    #[inline]
    fn node(&mut self, name: Name) -> &mut Node {
        if self.nodes.len() <= name.0 as usize {
            self.nodes.resize(self.names.len(), Node::default());
        }
        &mut self.nodes[name.0 as usize]
    }

    #[inline]
    fn resolved(&mut self, name: Name) -> &mut Node {
        if self.nodes.get(name.0 as usize).is_none_or(|node| node.generation != self.generation) {
            self.resolve(name);
        }
        &mut self.nodes[name.0 as usize]
    }

    #[inline(never)]
    fn resolve(&mut self, name: Name) {
        let found = self.view.load(self.names.text(name), &self.limits, &mut self.extractor);
        self.define(name, found);
    }

    fn define(&mut self, name: Name, found: Option<(Arc<Summary>, bool)>) {
        let class = found.as_ref().map(|(summary, from_platform)| Class {
            superclass: summary.superclass().map(|text| self.names.intern(text)),
            flags: summary.flags,
            from_platform: *from_platform,
        });
        let generation = self.generation;
        let node = self.node(name);
        *node = Node {
            generation,
            visit: node.visit,
            acyclic: None,
            class,
            summary: found.map(|(summary, _)| summary),
            interfaces: None,
        };
    }

    /// `None` if the class is missing.
    #[inline]
    pub fn class(&mut self, name: Name) -> Option<Class> {
        self.resolved(name).class
    }

    pub fn summary(&mut self, name: Name) -> Option<&Arc<Summary>> {
        self.resolved(name).summary.as_ref()
    }

    /// Reads a class again, for what its summary leaves out. `None` for one of the built-in platform.
    pub fn class_file(&mut self, name: Name) -> Option<Vec<u8>> {
        let text = self.names.text(name);
        match self.view.supplier(text)? {
            Supplier::Platform(_) => self.view.platform.class_file(text),
            Supplier::Entry(library, entry) => {
                library.read_again(entry, &self.limits, &mut self.extractor)
            }
        }
    }

    /// The direct superinterfaces; none for a missing class.
    pub fn interfaces(&mut self, name: Name) -> &[Name] {
        self.resolved(name);
        let Self { nodes, names, interface_lists, .. } = self;
        let node = &mut nodes[name.0 as usize];
        let (start, end) = *node.interfaces.get_or_insert_with(|| {
            let start = interface_lists.len() as u32;
            interface_lists.extend(
                node.summary
                    .iter()
                    .flat_map(|summary| summary.interfaces())
                    .map(|text| names.intern(text)),
            );
            (start, interface_lists.len() as u32)
        });
        &interface_lists[start as usize..end as usize]
    }
}
