//! Which entries of an application's jars its loaders ever read.
//!
//! The JDK's own loader goes by package first. It seeks a class of a module's package in that
//! module alone, whatever the class path has (`BuiltinClassLoader.loadClassOrNull`).

use std::sync::Arc;

use foldhash::HashMap;

use super::application::address_of;
use super::jar::{JarOrigin, LaunchedJar};
use super::modules::{LayerModule, ModuleLayer};
use super::names::package_name;
use super::plan::LaunchPlan;
use super::problem::{PackagingProblem, first_few};
use crate::code::Code;
use crate::hierarchy::{ClassPath, ClassPathPart, Platform};
use crate::verify::Severity;

/// Makes one class path of all the jars. It notes the classes that a module keeps from loading.
pub fn class_path(
    plan: &mut LaunchPlan,
    layer: Option<&ModuleLayer>,
    platform: &Platform,
) -> Arc<ClassPath> {
    // An application's own loader goes on to its jars where the JDK's has found nothing.
    let has_own_loader = plan.jars.first().is_some_and(|jar| jar.has_own_loader);
    let Some(layer) = layer.filter(|_| !has_own_loader) else {
        return ClassPath::of_parts(parts_of(&plan.jars));
    };

    for jar in plan.jars.iter().filter(|jar| jar.module.is_none()) {
        plan.problems.extend(note_on_lost_classes(jar, layer, platform));
    }
    let modules_of_jars: HashMap<_, _> =
        plan.jars.iter().map(|jar| (address_of(&jar.library), jar.module.as_deref())).collect();
    ClassPath::of_some_entries(parts_of(&plan.jars), &|entry| {
        let module = layer.module_of(package_name(entry.name()));
        module.map(LayerModule::name) == modules_of_jars[&address_of(entry.library)]
    })
}

/// A copy of one of the JDK's classes is no loss.
fn note_on_lost_classes(
    jar: &LaunchedJar,
    layer: &ModuleLayer,
    platform: &Platform,
) -> Option<PackagingProblem> {
    let archive = &jar.library.archive;
    let is_lost = |name: &&str| {
        layer.module_of(package_name(name)).is_some() && platform.find(name.as_bytes()).is_none()
    };
    let names = (0..archive.classes.len()).map(|class| archive.name(class));
    let lost: Vec<_> = names.filter(is_lost).map(str::to_owned).collect();

    (!lost.is_empty()).then(|| {
        let message = format!(
            "the JVM does not look on the class path for {}, because a module has the package",
            first_few(&lost)
        );
        PackagingProblem::new(jar.label(), Code::LaunchClassPath, Severity::Note, message)
    })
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
