//! The descriptor that `ModuleFinder` derives for a jar that has none.

use std::collections::BTreeSet;

use crate::app::launch::jar::LaunchedJar;
use crate::app::launch::names::{internal_name, package_name};
use crate::archive::manifest::FaultEffect;
use crate::archive::provider_file::{SERVICES_FOLDER, provider_names};
use crate::classfile::module::{ModuleDescriptor, ProvidedService, is_qualified_java_name};

/// `packages` are those of the jar's classes. The error says why the jar is no module.
pub fn derive_descriptor(
    jar: &LaunchedJar,
    packages: BTreeSet<String>,
) -> Result<ModuleDescriptor, String> {
    let manifest = &jar.library.archive.manifest;
    if let Some(fault) = &manifest.fault
        && fault.effect != FaultEffect::BadClassPath
    {
        return Err(format!("its manifest cannot be read: {}", fault.cause));
    }

    let file_name = jar.label().rsplit('/').next().unwrap_or_default();
    let name = manifest.module_name.clone().unwrap_or_else(|| name_from_file(file_name));
    if !is_qualified_java_name(&name, '.') {
        return Err(format!("it has no descriptor, and {name:?} cannot be the name of a module"));
    }

    let main_class = manifest.main_class.as_deref().map(internal_name);
    Ok(ModuleDescriptor {
        name,
        provides: provided_services(jar, &packages)?,
        main_class: main_class.filter(|class| packages.contains(package_name(class))),
        packages: Some(packages.into_iter().collect()),
        ..ModuleDescriptor::default()
    })
}

/// `commons-io-2.4.jar` gives `commons.io`.
fn name_from_file(file_name: &str) -> String {
    let stem = file_name.strip_suffix(".jar").unwrap_or(file_name);
    let starts_version = |&dash: &usize| {
        let number = stem[dash + 1..].split('.').next().unwrap_or_default();
        !number.is_empty() && number.bytes().all(|byte| byte.is_ascii_digit())
    };
    let version = stem.match_indices('-').map(|(dash, _)| dash).find(starts_version);

    let name = &stem[..version.unwrap_or(stem.len())];
    let words = name.split(|character: char| !character.is_ascii_alphanumeric());
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(".")
}

fn provided_services(
    jar: &LaunchedJar,
    packages: &BTreeSet<String>,
) -> Result<Vec<ProvidedService>, String> {
    let mut services = Vec::new();
    for service in jar.resources.paths_below(SERVICES_FOLDER) {
        if !is_qualified_java_name(&service, '.') || service.ends_with(".class") {
            continue;
        }
        let file = jar.resources.read(&format!("{SERVICES_FOLDER}{service}")).unwrap_or_default();
        let providers: Vec<_> = provider_names(&file).iter().map(|it| internal_name(it)).collect();
        if let Some(stray) = providers.iter().find(|it| !packages.contains(package_name(it))) {
            return Err(format!("it lists the provider {stray}, but does not have its package"));
        }
        if !providers.is_empty() {
            services.push(ProvidedService { service: internal_name(&service), providers });
        }
    }
    Ok(services)
}
