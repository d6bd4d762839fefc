//! Reading the modules on a module path, as `ModuleFinder` does.
//!
//! Binding services makes the JVM read all of them, so one that is no module stops it even if
//! nothing requires that one.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use foldhash::HashMap;

use super::automatic::derive_descriptor;
use super::module::{LayerModule, ModuleKind};
use crate::app::launch::jar::{JarOrigin, LaunchedJar};
use crate::app::launch::names::package_name;
use crate::app::launch::plan::LaunchPlan;
use crate::archive::folder::{is_class_file_name, list_files};
use crate::archive::inner_path::ClassFolder;
use crate::archive::{Archive, Extractor, ReadError, label_of};
use crate::classfile::module::{self, MODULE_INFO, ModuleDescriptor, is_qualified_java_name};
use crate::classfile::{self, format};
use crate::code::Code;
use crate::fault::Checked;
use crate::limits::launch::{FOLDER_ENTRIES, MODULES};
use crate::parallel;
use crate::verifier::environment::Environment;
use crate::verify::Severity;

/// A module on the module path, with its jar or folder.
pub struct FoundModule {
    pub module: LayerModule,
    pub jar: LaunchedJar,
}

/// A file or folder that is meant to be a module.
struct ModuleCandidate {
    path: PathBuf,
    /// The position of the element of the module path that has it.
    element: usize,
}

/// The modules of the path, in order. Of those with one name, only the first is kept.
pub fn find_modules(
    module_path: &[PathBuf],
    environment: &Environment,
    plan: &mut LaunchPlan,
) -> Result<Vec<FoundModule>> {
    let candidates = list_candidates(module_path, plan)?;
    ensure!(candidates.len() <= MODULES, "the module path has more than {MODULES} modules");
    let results = parallel::map(&candidates, |candidate| read_module(&candidate.path, environment));

    let mut found = Vec::new();
    let mut latest_by_name: HashMap<String, &ModuleCandidate> = HashMap::default();
    for (candidate, result) in candidates.iter().zip(results) {
        let label = label_of(&candidate.path);
        let module = match result {
            Ok(module) => module,
            Err(cause) => {
                let message = format!("it is no module, because {cause}: FindException");
                plan.refuse_start(&label, Code::ModuleUnreadable, message);
                continue;
            }
        };

        let name = module.module.name();
        match latest_by_name.insert(name.to_owned(), candidate) {
            None => found.push(module),
            Some(other) if other.element == candidate.element => {
                let other = other.path.display();
                let message = format!("{other} beside it is the module {name} too: FindException");
                plan.refuse_start(&label, Code::ModuleResolution, message);
            }
            Some(_) => {}
        }
    }
    Ok(found)
}

fn list_candidates(module_path: &[PathBuf], plan: &mut LaunchPlan) -> Result<Vec<ModuleCandidate>> {
    let mut candidates = Vec::new();
    for (element, path) in module_path.iter().enumerate() {
        if !path.exists() {
            let message = "it is on the module path, but does not exist".to_owned();
            plan.add_problem(&label_of(path), Code::LaunchClassPath, Severity::Warning, message);
            continue;
        }
        let paths = modules_at(path).with_context(|| format!("cannot list {}", path.display()))?;
        candidates.extend(paths.into_iter().map(|path| ModuleCandidate { path, element }));
    }
    Ok(candidates)
}

/// An element of the path is a module, or else a folder of modules.
fn modules_at(element: &Path) -> io::Result<Vec<PathBuf>> {
    if !element.is_dir() || is_unpacked_module(element) {
        return Ok(vec![element.to_owned()]);
    }
    let mut modules = Vec::new();
    for entry in element.read_dir()? {
        let path = entry?.path();
        if is_unpacked_module(&path) || is_module_jar(&path) {
            modules.push(path);
        }
    }
    modules.sort();
    Ok(modules)
}

fn is_unpacked_module(path: &Path) -> bool {
    path.join("module-info.class").exists()
}

/// Unlike a class path's `*`, the module path does not take `.JAR`.
fn is_module_jar(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "jar") && path.is_file()
}

/// The error says why the file is no module.
fn read_module(path: &Path, environment: &Environment) -> Result<FoundModule, String> {
    let archive = open_archive(path, environment).map_err(|error| error.message)?;
    let mut jar = LaunchedJar::new(archive, path, JarOrigin::ModulePath);
    let archive = &jar.library.archive;

    let release = environment.platform.release.0;
    let is_visible = |&class: &usize| {
        let entry = &archive.classes[class];
        entry.folder == ClassFolder::TOP && entry.release <= release
    };
    let (descriptors, classes): (Vec<_>, Vec<_>) = (0..archive.classes.len())
        .filter(is_visible)
        .partition(|&class| archive.name(class).as_bytes() == MODULE_INFO);
    let class_names: Vec<_> = classes.iter().map(|&class| archive.name(class)).collect();

    let newest = descriptors.into_iter().max_by_key(|&class| archive.classes[class].release);
    let (kind, descriptor) = match newest {
        Some(entry) => {
            (ModuleKind::Explicit, explicit_descriptor(&jar, entry, &class_names, environment)?)
        }
        None => (ModuleKind::Automatic, derive_descriptor(&jar, packages_of(&class_names)?)?),
    };
    jar.module = Some(descriptor.name.clone());
    Ok(FoundModule { module: LayerModule { descriptor, kind, label: label_of(path) }, jar })
}

fn open_archive(path: &Path, environment: &Environment) -> Result<Archive, ReadError> {
    if path.is_dir() {
        return Ok(Archive::folder(path, list_files(path, FOLDER_ENTRIES, &is_class_file_name)?));
    }
    if !is_module_jar(path) {
        return Err(ReadError::unreadable("only a .jar file or a folder can be one at run time"));
    }
    Archive::open(path, environment.platform.release, &mut Extractor::default())
}

/// The packages of a module's classes. A folder whose name is no package's is passed over.
fn packages_of(class_names: &[&str]) -> Result<BTreeSet<String>, String> {
    if let Some(class) = class_names.iter().find(|name| !name.contains('/')) {
        return Err(format!("it has the class {class} in the unnamed package"));
    }
    Ok(packages_among(&mut class_names.iter().copied()))
}

fn packages_among(paths: &mut dyn Iterator<Item = &str>) -> BTreeSet<String> {
    let folders: BTreeSet<_> = paths.map(package_name).collect();
    let packages = folders.into_iter().filter(|folder| is_qualified_java_name(folder, '/'));
    packages.map(str::to_owned).collect()
}

fn explicit_descriptor(
    jar: &LaunchedJar,
    entry: usize,
    class_names: &[&str],
    environment: &Environment,
) -> Result<ModuleDescriptor, String> {
    let mut extractor = Extractor::default();
    let bytes = jar.library.archive.read(entry, &environment.settings.limits, &mut extractor);
    let bytes = bytes.map_err(|error| format!("its descriptor cannot be read: {error}"))?;
    let mut descriptor = checked_descriptor(bytes, environment)
        .map_err(|fault| format!("its descriptor is refused: {}", fault.message))?;
    if descriptor.packages.is_some() {
        return Ok(descriptor);
    }

    // The folders of its resources are packages too.
    let mut packages = packages_of(class_names)?;
    let resources = jar.resources.paths_below("");
    packages.extend(packages_among(&mut resources.iter().map(String::as_str)));
    if let Some(absent) = named_packages(&descriptor).find(|named| !packages.contains(*named)) {
        return Err(format!("its descriptor names the package {absent}, which it does not have"));
    }
    descriptor.packages = Some(packages.into_iter().collect());
    Ok(descriptor)
}

fn checked_descriptor(bytes: &[u8], environment: &Environment) -> Checked<ModuleDescriptor> {
    let release = environment.platform.release;
    let version = classfile::read_version(bytes)?;
    let binding_release = environment.settings.platform_is_binding.then_some(release.0);
    format::check_version(version, binding_release)?;
    module::check(bytes, release.judging(version.major))?;
    module::read_descriptor(bytes)
}

/// The packages that a descriptor claims for its module.
fn named_packages(descriptor: &ModuleDescriptor) -> impl Iterator<Item = &str> {
    let grants = descriptor.exports.iter().chain(&descriptor.opens);
    let providers = descriptor.provides.iter().flat_map(|provided| &provided.providers);
    let classes = providers.chain(&descriptor.main_class);
    grants.map(|grant| grant.package.as_str()).chain(classes.map(|class| package_name(class)))
}
