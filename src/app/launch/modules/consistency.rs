//! The checks with which the JVM refuses a boot layer whose modules are all there.

use std::collections::BTreeMap;

use super::layer::ModuleLayer;
use super::module::{LayerModule, ModuleKind};
use crate::app::launch::names::package_name;
use crate::app::launch::plan::LaunchPlan;
use crate::app::launch::problem::first_few;
use crate::classfile::version::Release;
use crate::code::Code;

/// The first release that lets a module name a service of an absent module which it requires only
/// to compile (JDK-8299504).
const FIRST_WITH_OPTIONAL_SERVICES: u16 = 25;

/// Adds an error to the plan for each reason why the JVM would not start.
pub fn check(layer: &ModuleLayer, release: Release, plan: &mut LaunchPlan) {
    check_cycles(layer, plan);
    for (position, module) in layer.modules.iter().enumerate() {
        if module.kind != ModuleKind::Jdk {
            check_packages(layer, position, plan);
        }
        let may_lack_services =
            release.0 >= FIRST_WITH_OPTIONAL_SERVICES && lacks_optional_module(layer, position);
        if module.kind == ModuleKind::Explicit && !may_lack_services {
            check_services(layer, position, plan);
        }
    }
}

/// How far the search for a cycle has come with a module.
#[derive(Clone, Copy, PartialEq, Eq)]
enum SearchState {
    Unvisited,
    OnPath,
    Finished,
}

/// Reports the first cycle of `requires` that a depth-first search meets.
fn check_cycles(layer: &ModuleLayer, plan: &mut LaunchPlan) {
    let mut states = vec![SearchState::Unvisited; layer.modules.len()];
    for start in 0..layer.modules.len() {
        let mut path = vec![start];
        while let Some(&module) = path.last() {
            states[module] = SearchState::OnPath;
            match layer.required_by(module).find(|&next| states[next] != SearchState::Finished) {
                None => {
                    states[module] = SearchState::Finished;
                    path.pop();
                }
                Some(next) if states[next] == SearchState::Unvisited => path.push(next),
                Some(next) => {
                    let cycle = path.iter().skip_while(|&&each| each != next).chain([&next]);
                    let names: Vec<_> = cycle.map(|&each| layer.modules[each].name()).collect();
                    let message = format!(
                        "the modules require each other, {}: ResolutionException",
                        names.join(" -> ")
                    );
                    let label = &layer.modules[next].label;
                    return plan.refuse_start(label, Code::ModuleResolution, message);
                }
            }
        }
    }
}

/// No two modules of the boot layer may have the same package, even if neither exports it.
fn check_packages(layer: &ModuleLayer, position: usize, plan: &mut LaunchPlan) {
    let module = &layer.modules[position];
    let mut shared_by_owner: BTreeMap<usize, Vec<String>> = BTreeMap::new();
    for package in module.packages() {
        let owner = layer.by_package[package];
        if owner != position {
            shared_by_owner.entry(owner).or_default().push(package.clone());
        } else if package == "java" || package.starts_with("java/") {
            let message = format!("only the JDK may have the package {package}");
            plan.refuse_start(&module.label, Code::ModuleResolution, message);
        }
    }

    for (owner, packages) in shared_by_owner {
        let owner = &layer.modules[owner];
        let message = format!(
            "the modules {} and {} (in {}) both have {}, so the JVM does not start",
            module.name(),
            owner.name(),
            owner.label,
            first_few(&packages)
        );
        plan.refuse_start(&module.label, Code::SplitPackage, message);
    }
}

/// Whether a module would read one that is required only to compile, and is not resolved.
fn lacks_optional_module(layer: &ModuleLayer, reader: usize) -> bool {
    let lacks_one = |module: usize| {
        layer.modules[module].descriptor.requires.iter().any(|requirement| {
            (module == reader || requirement.is_transitive)
                && layer.position_of(&requirement.module).is_none()
        })
    };
    (0..layer.modules.len()).any(|module| layer.reads(reader, module) && lacks_one(module))
}

/// A module must be able to see each service that it uses or provides.
fn check_services(layer: &ModuleLayer, position: usize, plan: &mut LaunchPlan) {
    let LayerModule { descriptor, label, .. } = &layer.modules[position];
    let is_visible = |package: &str| {
        layer.by_package.get(package).is_some_and(|&owner| {
            let is_exported = layer.modules[owner].exports(package, Some(&descriptor.name));
            owner == position || (layer.reads(position, owner) && is_exported)
        })
    };

    let provided = descriptor.provides.iter().map(|directive| &directive.service);
    let mut services = descriptor.uses.iter().chain(provided);
    if let Some(service) = services.find(|service| !is_visible(package_name(service))) {
        let message = format!(
            "the module {} names the service {service}, but reads no module that exports it: \
             ResolutionException",
            descriptor.name
        );
        plan.refuse_start(label, Code::ModuleResolution, message);
    }
}
