//! Which entries of an application's jars its loaders ever read.
//!
//! The JDK's own loader goes by package first. It seeks a class of a module's package in that
//! module alone, whatever the class path has (`BuiltinClassLoader.loadClassOrNull`).

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;

use super::application::address_of;
use super::jar::{JarOrigin, LaunchedJar};
use super::modules::{ModuleLayer, is_default_root, package_name};
use super::plan::LaunchPlan;
use super::problem::first_few;
use crate::code::Code;
use crate::hierarchy::{ClassPath, ClassPathPart, LibraryEntry, Platform};
use crate::verify::Severity;

/// Before this release the JDK had modules that it did not resolve by default, such as JAXB, so
/// that the class path could replace them.
const FIRST_WITHOUT_EE_MODULES: u16 = 11;

/// Makes one class path of all the jars. It notes the classes that a module keeps from loading.
pub fn class_path(
    plan: &mut LaunchPlan,
    layer: Option<&ModuleLayer>,
    platform: &Platform,
) -> Arc<ClassPath> {
    // Without a main class, or with a loader of its own, the application is not the JDK's to load.
    let has_own_loader = plan.jars.first().is_some_and(|jar| jar.has_own_loader);
    if layer.is_none() && (plan.main.is_none() || has_own_loader) {
        return ClassPath::of_parts(parts_of(&plan.jars));
    }

    let module_of_package = |package: &str| match layer {
        Some(layer) => layer.module_of(package).map(|module| module.name()),
        None if platform.release.0 < FIRST_WITHOUT_EE_MODULES => None,
        None => {
            let module = platform.modules().module_of(package);
            module.filter(|module| is_default_root(module)).map(|module| module.name.as_str())
        }
    };
    let modules_of_jars: HashMap<_, _> =
        plan.jars.iter().map(|jar| (address_of(&jar.library), jar.module.as_deref())).collect();
    let lost_by_jar = RefCell::new(BTreeMap::<String, Vec<String>>::new());

    let path = ClassPath::of_some_entries(parts_of(&plan.jars), &|entry: LibraryEntry| {
        let own_module = modules_of_jars[&address_of(entry.library)];
        let name = entry.name();
        let is_visible = module_of_package(package_name(name)) == own_module;
        if !is_visible && own_module.is_none() && platform.find(name.as_bytes()).is_none() {
            let label = entry.archive_label().to_owned();
            lost_by_jar.borrow_mut().entry(label).or_default().push(name.to_owned());
        }
        is_visible
    });

    for (label, classes) in lost_by_jar.into_inner() {
        let message = format!(
            "the JVM does not look on the class path for {}, because a module has the package",
            first_few(&classes)
        );
        plan.add_problem(&label, Code::LaunchClassPath, Severity::Note, message);
    }
    path
}

fn parts_of(jars: &[LaunchedJar]) -> Vec<ClassPathPart> {
    let is_packed = |jar: &&LaunchedJar| matches!(jar.origin, JarOrigin::Packed);
    let packed: Vec<_> = jars.iter().filter(is_packed).map(|jar| jar.library.clone()).collect();

    let mut parts = Vec::new();
    for jar in jars.iter().filter(|jar| !is_packed(jar)) {
        if jar.has_own_loader {
            parts.extend(ClassPathPart::of_application(&jar.library, &packed));
        } else {
            parts.push(ClassPathPart::top_of(jar.library.clone()));
        }
    }
    parts
}
