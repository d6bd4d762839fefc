//! One module, of the JDK or of the module path.

use crate::classfile::module::{ModuleDescriptor, PackageGrant};

/// The modules that Java 9 and 10 have for Java EE, and resolve only on request (JEP 320).
const EE_MODULES: [&str; 6] = [
    "java.activation",
    "java.corba",
    "java.transaction",
    "java.xml.bind",
    "java.xml.ws",
    "java.xml.ws.annotation",
];

/// Where a module's descriptor comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ModuleKind {
    Jdk,
    Explicit,
    /// It is a jar without a descriptor. It reads all other modules, and exports all its packages.
    Automatic,
}

/// A module that can be resolved.
pub struct LayerModule {
    pub descriptor: ModuleDescriptor,
    pub kind: ModuleKind,
    /// The label of its archive, or a description if it is the JDK's.
    pub label: String,
}

impl LayerModule {
    pub fn name(&self) -> &str {
        &self.descriptor.name
    }

    pub fn packages(&self) -> &[String] {
        self.descriptor.packages.as_deref().unwrap_or_default()
    }

    /// Whether it exports one of its packages to `reader`, which is `None` for the unnamed module.
    pub fn exports(&self, package: &str, reader: Option<&str>) -> bool {
        self.kind == ModuleKind::Automatic || grants(&self.descriptor.exports, package, reader)
    }

    /// Whether it opens one of its packages to `reader`. At run time that exports it too.
    pub fn opens(&self, package: &str, reader: Option<&str>) -> bool {
        self.descriptor.is_open || grants(&self.descriptor.opens, package, reader)
    }
}

fn grants(directives: &[PackageGrant], package: &str, reader: Option<&str>) -> bool {
    directives.iter().any(|grant| grant.package == package && grant.is_for(reader))
}

/// Whether a module of the JDK is resolved only if it is asked for by name.
pub fn is_incubating(module: &ModuleDescriptor) -> bool {
    module.name.starts_with("jdk.incubator.")
}

/// Whether a module of the JDK is resolved for a main class on the class path (JEP 261).
pub fn is_default_root(module: &ModuleDescriptor) -> bool {
    !is_incubating(module)
        && !EE_MODULES.contains(&module.name.as_str())
        && module.exports.iter().any(|export| export.is_for(None))
}
