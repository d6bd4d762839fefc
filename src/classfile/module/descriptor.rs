//! What the module system knows of a module. Packages and classes are spelled with slashes.

/// A module's name and its directives.
#[derive(Clone, Default)]
pub struct ModuleDescriptor {
    pub name: String,
    /// Whether it opens all its packages.
    pub is_open: bool,
    pub requires: Vec<ModuleRequirement>,
    pub exports: Vec<PackageGrant>,
    pub opens: Vec<PackageGrant>,
    /// The services that it loads.
    pub uses: Vec<String>,
    pub provides: Vec<ProvidedService>,
    /// What `ModulePackages` lists. Without that attribute, the module's files decide.
    pub packages: Option<Vec<String>>,
    pub main_class: Option<String>,
}

/// A `requires` directive.
#[derive(Clone)]
pub struct ModuleRequirement {
    pub module: String,
    /// Whether the readers of the requiring module read that one too.
    pub is_transitive: bool,
    /// Whether it is needed only to compile.
    pub is_static: bool,
}

/// An `exports` or `opens` directive.
#[derive(Clone)]
pub struct PackageGrant {
    pub package: String,
    /// The modules that it is for. It is for all if there are none.
    pub targets: Vec<String>,
}

impl PackageGrant {
    /// `reader` is `None` for the unnamed module.
    pub fn is_for(&self, reader: Option<&str>) -> bool {
        self.targets.is_empty() || self.targets.iter().any(|target| Some(&**target) == reader)
    }
}

/// A `provides` directive.
#[derive(Clone)]
pub struct ProvidedService {
    pub service: String,
    pub providers: Vec<String>,
}
