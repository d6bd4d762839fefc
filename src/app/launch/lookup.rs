//! Looking at single classes, as reflection does at a main class or a service's provider.

use std::sync::Arc;

use foldhash::HashSet;

use crate::archive::Extractor;
use crate::classfile::descriptor::ArgumentTypes;
use crate::classfile::{
    CLASS_INITIALIZER, CONSTRUCTOR, ClassFile, Member, access, mutf8, package_of, u16s,
};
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

/// The members of a class that reflection lists when it is asked for one of them.
#[derive(Clone, Copy)]
pub(super) enum Reflected {
    Methods,
    PublicMethods,
    Constructors,
    PublicConstructors,
}

impl Reflected {
    fn includes(self, class: &ClassFile, method: &Member) -> bool {
        let name = class.pool.text(method.name);
        let is_method = name != CONSTRUCTOR && name != CLASS_INITIALIZER;
        let is_public = method.flags & access::PUBLIC != 0;
        match self {
            Self::Methods => is_method,
            Self::PublicMethods => is_method && is_public,
            Self::Constructors => name == CONSTRUCTOR,
            Self::PublicConstructors => name == CONSTRUCTOR && is_public,
        }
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

    /// Reflection loads every class that the listed members take, return or throw. The error names
    /// one that is absent, as the end of a sentence about the class.
    pub fn check_reflection(&mut self, name: &[u8], listed: Reflected) -> Result<(), String> {
        let bytes = self.class_file(name).unwrap_or_default();
        let Ok(class) = ClassFile::parse(&bytes) else { return Ok(()) };
        for method in class.methods.iter().filter(|method| listed.includes(&class, method)) {
            if let Some(absent) =
                classes_named_by(&class, method).find(|it| self.is_surely_absent(it))
            {
                let (method, absent) = (class.member_label(method), mutf8::decode(absent));
                return Err(format!(
                    "cannot be used, because its {method} names the absent {absent}"
                ));
            }
        }
        Ok(())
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

/// The classes that a method takes, returns or throws.
fn classes_named_by<'a>(
    class: &ClassFile<'a>,
    method: &Member<'a>,
) -> impl Iterator<Item = &'a [u8]> {
    let descriptor = class.pool.text(method.descriptor);
    let types = ArgumentTypes::of(descriptor).chain([ArgumentTypes::of(descriptor).result()]);
    let exceptions = method.attributes.find(&class.pool, b"Exceptions").unwrap_or_default();
    // The attribute's first word is its count.
    let thrown = u16s(exceptions).skip(1).filter_map(|constant| class.pool.class_name(constant));
    types.filter_map(class_in_type).chain(thrown)
}

/// The class in the descriptor of a type, which may be that of an array.
fn class_in_type(descriptor: &[u8]) -> Option<&[u8]> {
    let element = &descriptor[descriptor.iter().position(|&byte| byte != b'[')?..];
    element.strip_prefix(b"L")?.strip_suffix(b";")
}
