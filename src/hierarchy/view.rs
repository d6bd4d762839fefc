//! Everything that a class can see, in the order in which a JVM would search it.

use std::sync::Arc;

use foldhash::HashSet;

use super::class_path::{ClassPath, HashedName};
use super::library::{Library, LibraryEntry};
use super::platform::Platform;
use super::summary::ClassSummary;
use crate::archive::Extractor;
use crate::classfile::mutf8;
use crate::limits::Limits;

/// Everything that a class sees besides itself. The first three fields are searched in their order.
#[derive(Clone)]
pub struct View {
    /// The class's own archive, if the class is itself a part of a JDK.
    pub before_platform: Option<Arc<ClassPath>>,
    pub platform: Arc<Platform>,
    pub paths: Vec<Arc<ClassPath>>,
    /// The Java release that picks among the versions in multi-release jars.
    pub release: u16,
    /// The JDK's packages that an executable jar's manifest exports to the class, with slashes.
    pub exports: Vec<Vec<u8>>,
}

/// Where a name was found.
pub enum Supplier<'v> {
    /// The summary is pruned to the members that verification needs.
    Platform(Arc<ClassSummary>),
    Entry(LibraryEntry<'v>),
}

/// The class that a name means.
pub struct LoadedClass {
    pub summary: Arc<ClassSummary>,
    pub from_platform: bool,
}

impl View {
    /// Where a class loader would look for this name, which is spelled as in a class file.
    pub fn supplier(&self, name: &[u8]) -> Option<Supplier<'_>> {
        // The paths in an archive are plain UTF-8.
        let decoded;
        let entry_name = if name.is_ascii() {
            HashedName::new(name)
        } else {
            decoded = mutf8::decode(name);
            HashedName::new(decoded.as_bytes())
        };

        if let Some(own) = &self.before_platform
            && let Some(entry) = own.find_hashed(entry_name, self.release)
        {
            return Some(Supplier::Entry(entry));
        }
        if let Some(summary) = self.platform.find(name) {
            return Some(Supplier::Platform(summary));
        }
        let entry =
            self.paths.iter().find_map(|path| path.find_hashed(entry_name, self.release))?;
        Some(Supplier::Entry(entry))
    }

    /// The class that a name means. As in the JVM, an entry that holds another class, or none,
    /// hides later ones, so that the class is missing.
    pub fn load_class(
        &self,
        name: &[u8],
        limits: &Limits,
        extractor: &mut Extractor,
    ) -> Option<LoadedClass> {
        match self.supplier(name)? {
            Supplier::Platform(summary) => Some(LoadedClass { summary, from_platform: true }),
            Supplier::Entry(entry) => {
                let summary = entry.library.summary(entry.index, limits, extractor)?;
                if summary.name() != name {
                    return None;
                }
                Some(LoadedClass { summary, from_platform: false })
            }
        }
    }

    /// The libraries that supply a class and its supertypes, its own first. This is slow.
    pub fn libraries_of_lineage(&self, name: &[u8], limits: &Limits) -> Vec<Arc<Library>> {
        let mut extractor = Extractor::default();
        let mut libraries = Vec::new();
        let mut seen = HashSet::default();
        let mut pending = vec![name.to_vec()];
        while let Some(name) = pending.pop() {
            let Some(Supplier::Entry(entry)) = self.supplier(&name) else { continue };
            if seen.insert(name)
                && let Some(class) = entry.library.summary(entry.index, limits, &mut extractor)
            {
                libraries.push(entry.library.clone());
                pending.extend(class.interfaces().chain(class.superclass()).map(<[u8]>::to_vec));
            }
        }
        libraries
    }

    /// The entries that also have this name but come too late, at most one for each library. This
    /// is slow, since the indexes leave such entries out.
    pub fn hidden_entries(&self, name: &[u8]) -> Vec<LibraryEntry<'_>> {
        let supplier = self.supplier(name);
        let name = mutf8::decode(name);

        let mut hidden: Vec<LibraryEntry> = Vec::new();
        for path in &self.paths {
            for entry in path.entries_named(&name, self.release) {
                let is_supplier =
                    matches!(supplier, Some(Supplier::Entry(found)) if entry.is_in(found.library));
                let is_listed = hidden.iter().any(|listed| listed.is_in(entry.library));
                if !is_supplier && !is_listed {
                    hidden.push(entry);
                }
            }
        }
        hidden
    }

    /// Whether both views are made of the same parts, so that every name means the same in both.
    pub(super) fn has_same_classes(&self, other: &Self) -> bool {
        let own_archive = |view: &Self| view.before_platform.as_ref().map(Arc::as_ptr);
        own_archive(self) == own_archive(other)
            && Arc::ptr_eq(&self.platform, &other.platform)
            && self.release == other.release
            && self.paths.iter().map(Arc::as_ptr).eq(other.paths.iter().map(Arc::as_ptr))
    }
}
