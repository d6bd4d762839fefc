//! The resolved modules, and which may use which package (JVMS 5.3.6 and 5.4.4).

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use super::module::{LayerModule, ModuleKind};
use crate::app::launch::names::package_name;
use crate::classfile::mutf8;
use crate::code::Code;
use crate::hierarchy::View;
use crate::verify::{Finding, Severity};

/// The modules of the boot layer. They go by their positions in `modules`.
pub struct ModuleLayer {
    /// The JDK's come first.
    pub(super) modules: Vec<LayerModule>,
    by_name: HashMap<String, usize>,
    /// The first module that has each package.
    pub(super) by_package: HashMap<String, usize>,
    /// The modules that each module reads, itself included.
    reads: Vec<FixedBitSet>,
    /// The packages that `--add-exports` or a manifest exports.
    added_exports: Vec<String>,
}

/// Why a class cannot be used. Each has the name of the class's module.
enum AccessObstacle<'m> {
    Unresolved(&'m str),
    Unread(&'m str),
    Concealed(&'m str),
}

impl ModuleLayer {
    pub(super) fn new(modules: Vec<LayerModule>, added_exports: Vec<String>) -> Self {
        let mut by_name = HashMap::default();
        let mut by_package = HashMap::default();
        for (position, module) in modules.iter().enumerate() {
            by_name.insert(module.name().to_owned(), position);
            for package in module.packages() {
                by_package.entry(package.clone()).or_insert(position);
            }
        }
        let mut layer = Self { modules, by_name, by_package, reads: Vec::new(), added_exports };
        layer.reads =
            (0..layer.modules.len()).map(|reader| layer.modules_read_by(reader)).collect();
        layer
    }

    fn modules_read_by(&self, reader: usize) -> FixedBitSet {
        let mut read = FixedBitSet::with_capacity(self.modules.len());
        if self.modules[reader].kind == ModuleKind::Automatic {
            read.insert_range(..);
            return read;
        }

        read.insert(reader);
        let mut pending: Vec<_> = self.required_by(reader).collect();
        while let Some(module) = pending.pop() {
            if !read.put(module) {
                let requires = self.modules[module].descriptor.requires.iter();
                let passed_on = requires.filter(|each| each.is_transitive);
                pending.extend(passed_on.filter_map(|each| self.position_of(&each.module)));
            }
        }

        // Whoever reads one automatic module reads them all.
        let is_automatic = |&module: &usize| self.modules[module].kind == ModuleKind::Automatic;
        if read.ones().any(|module| is_automatic(&module)) {
            read.extend((0..self.modules.len()).filter(is_automatic));
        }
        read
    }

    /// The resolved modules that a module names in its `requires`.
    pub(super) fn required_by(&self, module: usize) -> impl Iterator<Item = usize> {
        let requires = self.modules[module].descriptor.requires.iter();
        requires.filter_map(|requirement| self.position_of(&requirement.module))
    }

    pub(super) fn position_of(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    pub(super) fn reads(&self, reader: usize, module: usize) -> bool {
        self.reads[reader].contains(module)
    }

    pub fn module_named(&self, name: &str) -> Option<&LayerModule> {
        Some(&self.modules[self.position_of(name)?])
    }

    pub fn module_of(&self, package: &str) -> Option<&LayerModule> {
        Some(&self.modules[*self.by_package.get(package)?])
    }

    /// Why the module `user`, or else the unnamed one, cannot use a class that the view has.
    pub fn access_fault(&self, user: Option<&str>, class: &[u8], view: &View) -> Option<Finding> {
        let name = mutf8::decode(class);
        let obstacle = self.obstacle(user, &name, view)?;
        // An absent class has a finding of its own.
        view.supplier(class)?;

        let user = user.map_or("the class path".to_owned(), |name| format!("the module {name}"));
        let (code, place) = match obstacle {
            AccessObstacle::Unresolved(module) => (
                Code::ModuleNotRead,
                format!(
                    "in {module}, which nothing requires (see --add-modules): NoClassDefFoundError"
                ),
            ),
            AccessObstacle::Unread(module) => (
                Code::ModuleNotRead,
                format!("in {module}, which {user} does not read: IllegalAccessError"),
            ),
            AccessObstacle::Concealed(module) => (
                Code::ModuleNotExported,
                format!("in a package that {module} does not export to {user}: IllegalAccessError"),
            ),
        };
        let finding = Finding::remark(code, Severity::Error, format!("{name} is {place}"));
        Some(Finding { expected: Some(name.into_owned()), ..finding })
    }

    fn obstacle<'a>(
        &'a self,
        user: Option<&str>,
        class: &str,
        view: &'a View,
    ) -> Option<AccessObstacle<'a>> {
        let package = package_name(class);
        let reader = user.and_then(|name| self.position_of(name));
        let Some(&owner) = self.by_package.get(package) else {
            // The class path may supply a package of a module that is not resolved.
            let is_on_class_path =
                || view.paths.iter().any(|path| path.find_entry(class, view.release).is_some());
            let unresolved = view.platform.modules().module_of(package);
            if let Some(module) = unresolved.filter(|_| !is_on_class_path()) {
                return Some(AccessObstacle::Unresolved(&module.name));
            }
            let is_explicit = self.modules[reader?].kind == ModuleKind::Explicit;
            return (is_explicit && is_on_class_path())
                .then_some(AccessObstacle::Unread("the class path"));
        };

        let name = self.modules[owner].name();
        if reader.is_some_and(|reader| !self.reads(reader, owner)) {
            return Some(AccessObstacle::Unread(name));
        }
        let is_usable = reader == Some(owner) || self.is_exported(owner, package, user, view);
        (!is_usable).then_some(AccessObstacle::Concealed(name))
    }

    fn is_exported(&self, owner: usize, package: &str, user: Option<&str>, view: &View) -> bool {
        let module = &self.modules[owner];
        // From Java 16 the verifier's context reports the JDK's packages. Before that, they were
        // open to the class path, though not to modules.
        let is_judged_elsewhere = module.kind == ModuleKind::Jdk
            && (user.is_none() || view.platform.release.encapsulates_packages());
        is_judged_elsewhere
            || module.exports(package, user)
            || module.opens(package, user)
            || self.added_exports.iter().any(|added| added == package)
    }
}
