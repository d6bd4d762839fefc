//! The JDK's modules, and the module of each of its packages.
//!
//! Those of the built-in platform are in `modules.txt`, which `ListModules.java` writes. A line
//! there has a module, the first and the last release that the line holds for, a kind of directive
//! and its names:
//!
//! ```text
//! java.sql 9 25 exports java/sql javax/sql
//! ```

use std::collections::BTreeMap;

use foldhash::HashMap;

use crate::classfile::module::{
    ModuleDescriptor, ModuleRequirement, PackageGrant, ProvidedService,
};

const BUILT_IN: &str = include_str!("modules.txt");

/// The modules of one JDK.
pub struct JdkModules {
    pub descriptors: Vec<ModuleDescriptor>,
    /// The position of each package's module.
    by_package: HashMap<String, usize>,
}

impl JdkModules {
    pub(super) fn new(descriptors: Vec<ModuleDescriptor>) -> Self {
        let mut by_package = HashMap::default();
        for (position, module) in descriptors.iter().enumerate() {
            let exported = module.exports.iter().map(|export| &export.package);
            for package in module.packages.iter().flatten().chain(exported) {
                by_package.insert(package.clone(), position);
            }
        }
        Self { descriptors, by_package }
    }

    /// The modules of a built-in release. They name no providers, and no qualified exports.
    pub(super) fn built_in(release: u16) -> Self {
        let mut modules: BTreeMap<&str, ModuleDescriptor> = BTreeMap::new();
        for line in BUILT_IN.lines() {
            let words: Vec<_> = line.split(' ').collect();
            let [name, first, last, kind, ref names @ ..] = words[..] else { continue };
            let number = |word: &str| word.parse().expect("modules.txt has numbers for releases");
            if (number(first)..=number(last)).contains(&release) {
                let module = modules.entry(name).or_default();
                name.clone_into(&mut module.name);
                for &name in names {
                    add_directive(module, kind, name.to_owned());
                }
            }
        }
        Self::new(modules.into_values().collect())
    }

    /// The module that has this package, which is spelled with slashes.
    pub fn module_of(&self, package: &str) -> Option<&ModuleDescriptor> {
        self.by_package.get(package).map(|&position| &self.descriptors[position])
    }
}

fn add_directive(module: &mut ModuleDescriptor, kind: &str, name: String) {
    match kind {
        "requires" | "transitive" => {
            let is_transitive = kind == "transitive";
            let requirement = ModuleRequirement { module: name, is_transitive, is_static: false };
            module.requires.push(requirement);
        }
        "exports" => {
            module.packages.get_or_insert_default().push(name.clone());
            module.exports.push(PackageGrant { package: name, targets: Vec::new() });
        }
        "conceals" => module.packages.get_or_insert_default().push(name),
        "uses" => module.uses.push(name),
        "provides" => {
            module.provides.push(ProvidedService { service: name, providers: Vec::new() })
        }
        other => unreachable!("modules.txt has no directive {other}"),
    }
}
