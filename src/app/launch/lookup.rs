//! Looking at single classes, as reflection does at a main class or a service's provider.

use std::sync::Arc;

use foldhash::HashSet;

use crate::archive::Extractor;
use crate::classfile::{access, mutf8, package_of};
use crate::hierarchy::{ClassSummary, LibraryEntry, Supplier, View};
use crate::limits::Limits;

/// A class with all its supertypes.
pub(super) struct Ancestry {
    /// The class itself, its superclasses upwards, and then the interfaces of them all.
    pub classes: Vec<Arc<ClassSummary>>,
    /// Whether no supertype is missing.
    pub is_complete: bool,
}

impl Ancestry {
    /// The class itself.
    pub fn class(&self) -> &ClassSummary {
        &self.classes[0]
    }

    pub fn includes(&self, name: &[u8]) -> bool {
        self.classes.iter().any(|class| class.name() == name)
    }

    /// Whether the class is one that `new` can make.
    pub fn is_concrete(&self) -> bool {
        self.class().flags & (access::ABSTRACT | access::INTERFACE) == 0
    }
}

/// Finds classes in an application's view.
pub(super) struct ClassFinder<'v> {
    pub view: &'v View,
    limits: &'v Limits,
    extractor: Extractor,
}

impl<'v> ClassFinder<'v> {
    pub fn new(view: &'v View, limits: &'v Limits) -> Self {
        Self { view, limits, extractor: Extractor::default() }
    }

    /// The entry that a loader reads for this name, unless the class is absent or the JDK's.
    pub fn entry(&self, name: &[u8]) -> Option<LibraryEntry<'v>> {
        match self.view.supplier(name)? {
            Supplier::Entry(entry) => Some(entry),
            Supplier::Platform(_) => None,
        }
    }

    /// Whether no loader has this class. A platform that has only its API may have it after all.
    pub fn is_surely_absent(&self, name: &[u8]) -> bool {
        let platform = &self.view.platform;
        let package = mutf8::decode(package_of(name));
        let may_be_internal =
            || package.starts_with("sun/") || platform.modules().module_of(&package).is_some();
        self.view.supplier(name).is_none() && !(platform.is_api_only() && may_be_internal())
    }

    /// Says why [`Self::ancestry`] has found no class, as the end of a sentence about it.
    pub fn describe_absence(&self, name: &[u8]) -> String {
        match self.entry(name) {
            Some(entry) => format!(
                "cannot be loaded: its entry in {} is malformed, or holds another class",
                entry.archive_label()
            ),
            None => "is not in the application".to_owned(),
        }
    }

    /// The class file of this name, unless it is the JDK's.
    pub fn class_file(&mut self, name: &[u8]) -> Option<Vec<u8>> {
        let entry = self.entry(name)?;
        entry.library.read_again(entry.index, self.limits, &mut self.extractor)
    }

    /// Gives `None` if the class itself cannot be loaded.
    pub fn ancestry(&mut self, name: &[u8]) -> Option<Ancestry> {
        let mut ancestry = Ancestry { classes: vec![self.summary(name)?], is_complete: true };
        let mut seen = HashSet::from_iter([name.to_vec()]);

        let mut position = 0;
        while let Some(class) = ancestry.classes.get(position).cloned() {
            self.add_supertypes(&mut class.superclass().into_iter(), &mut seen, &mut ancestry);
            position += 1;
        }
        position = 0;
        while let Some(class) = ancestry.classes.get(position).cloned() {
            self.add_supertypes(&mut class.interfaces(), &mut seen, &mut ancestry);
            position += 1;
        }
        Some(ancestry)
    }

    fn add_supertypes(
        &mut self,
        names: &mut dyn Iterator<Item = &[u8]>,
        seen: &mut HashSet<Vec<u8>>,
        ancestry: &mut Ancestry,
    ) {
        for name in names.filter(|name| seen.insert(name.to_vec())) {
            match self.summary(name) {
                Some(summary) => ancestry.classes.push(summary),
                None => ancestry.is_complete = false,
            }
        }
    }

    fn summary(&mut self, name: &[u8]) -> Option<Arc<ClassSummary>> {
        let loaded = self.view.load_class(name, self.limits, &mut self.extractor)?;
        let whole = if loaded.from_platform { self.view.platform.find_whole(name) } else { None };
        Some(whole.unwrap_or(loaded.summary))
    }
}
