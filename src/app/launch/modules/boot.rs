//! Making the boot layer, as `ModuleBootstrap` does.

use anyhow::{Result, ensure};

use super::consistency;
use super::finder::{FoundModule, find_modules};
use super::layer::ModuleLayer;
use super::module::{LayerModule, ModuleKind, is_default_root};
use super::resolution::{Resolution, resolve};
use crate::app::launch::jar::LaunchedJar;
use crate::app::launch::names::{internal_name, package_name};
use crate::app::launch::plan::{LaunchForm, LaunchPlan, MainCaller, NamedMain};
use crate::app::launch::problem::first_few;
use crate::app::launch::request::LaunchRequest;
use crate::archive::label_of;
use crate::classfile::mutf8;
use crate::code::Code;
use crate::verifier::environment::Environment;
use crate::verify::Severity;

// The values of `--add-modules` that stand for many modules.
const ALL_DEFAULT: &str = "ALL-DEFAULT";
const ALL_SYSTEM: &str = "ALL-SYSTEM";
const ALL_MODULE_PATH: &str = "ALL-MODULE-PATH";

/// What `java -m` is given.
struct MainModule {
    name: String,
    /// Its main class with slashes, unless its descriptor is to say.
    class: Option<String>,
}

/// Resolves the modules, and adds those of the module path to the plan's jars. There is no layer
/// before Java 9, or where nothing says how the JVM is started, as for a library.
pub fn open(
    request: &LaunchRequest,
    environment: &Environment,
    plan: &mut LaunchPlan,
) -> Result<Option<ModuleLayer>> {
    let platform = &environment.platform;
    let names_modules = !request.module_path.is_empty() || !request.add_modules.is_empty();
    let has_modules = !platform.modules().descriptors.is_empty();
    ensure!(has_modules || !names_modules, "{} has no modules", platform.description);
    if !has_modules || (!names_modules && plan.main.is_none()) {
        return Ok(None);
    }

    let mut observable = jdk_modules(environment);
    let jdk_count = observable.len();
    let mut jars = Vec::new();
    for FoundModule { module, jar } in find_modules(&request.module_path, environment, plan)? {
        // The JDK's own modules are found first.
        if observable[..jdk_count].iter().all(|of_jdk| of_jdk.name() != module.name()) {
            observable.push(module);
            jars.push(jar);
        }
    }
    let label = request.module_path.first().map_or_else(|| request.subject(), |it| label_of(it));
    let main = main_module(request, &observable[jdk_count..], plan);
    if main.is_some() || (request.inputs.is_empty() && !request.module_path.is_empty()) {
        plan.form = LaunchForm::ModulePath;
    }
    let resolution = resolve(&observable, &roots(request, main.as_ref(), &observable, plan));
    report_missing(&resolution, &observable, &label, plan);
    add_resolved_jars(jars, &resolution.is_resolved[jdk_count..], &label, plan);

    let mut is_resolved = resolution.is_resolved.iter();
    observable.retain(|_| is_resolved.next() == Some(&true));
    let layer = ModuleLayer::new(observable, added_exports(environment, plan));
    if resolution.missing.is_empty() {
        consistency::check(&layer, platform.release, plan);
    }
    if let Some(main) = main {
        name_main_class(main, &layer, plan);
    }
    Ok(Some(layer))
}

fn jdk_modules(environment: &Environment) -> Vec<LayerModule> {
    let descriptors = environment.platform.modules().descriptors.iter().cloned();
    let module =
        |descriptor| LayerModule { descriptor, kind: ModuleKind::Jdk, label: "the JDK".to_owned() };
    descriptors.map(module).collect()
}

/// The main module, unless the main class is on the class path or there is none.
fn main_module(
    request: &LaunchRequest,
    on_path: &[LayerModule],
    plan: &LaunchPlan,
) -> Option<MainModule> {
    let whole = |module: &LayerModule| MainModule { name: module.name().to_owned(), class: None };
    if request.module_path.is_empty() {
        return None;
    }
    let Some(main) = &request.main else {
        let mut executables = on_path.iter().filter(|module| {
            module.kind == ModuleKind::Explicit && module.descriptor.main_class.is_some()
        });
        let only = executables.next().filter(|_| executables.next().is_none());
        return only.filter(|_| request.inputs.is_empty()).map(whole);
    };

    // No module has a class in the unnamed package, so `app/Main` is a class with slashes.
    let is_module = |name| on_path.iter().any(|module| module.name() == name);
    if let Some((name, class)) = main.split_once('/')
        && (class.contains('.') || (class.contains('/') && is_module(name)))
    {
        return Some(MainModule { name: name.to_owned(), class: Some(internal_name(class)) });
    }
    if let Some(module) = on_path.iter().find(|module| module.name() == main) {
        return Some(whole(module));
    }
    // With a class path, a bare class is launched from there, as by `java -cp`.
    let class = internal_name(main);
    let has_class =
        |module: &&LayerModule| module.packages().iter().any(|each| each == package_name(&class));
    let module = on_path.iter().find(has_class).filter(|_| plan.jars.is_empty())?;
    Some(MainModule { name: module.name().to_owned(), class: Some(class) })
}

/// The names of the modules that resolution starts from.
fn roots(
    request: &LaunchRequest,
    main: Option<&MainModule>,
    observable: &[LayerModule],
    plan: &LaunchPlan,
) -> Vec<String> {
    let is_added = |value: &str| request.add_modules.iter().any(|added| added == value);
    // Modules without a main class are libraries, and all are to be checked.
    let is_library = main.is_none() && plan.jars.is_empty();
    let is_root = |module: &&LayerModule| match module.kind {
        ModuleKind::Jdk if is_added(ALL_SYSTEM) => true,
        ModuleKind::Jdk => {
            (main.is_none() || is_added(ALL_DEFAULT)) && is_default_root(&module.descriptor)
        }
        ModuleKind::Explicit | ModuleKind::Automatic => is_library || is_added(ALL_MODULE_PATH),
    };

    let mut roots = Vec::from_iter(main.map(|main| main.name.clone()));
    roots.extend(observable.iter().filter(is_root).map(|module| module.name().to_owned()));
    let is_name =
        |added: &&String| ![ALL_DEFAULT, ALL_SYSTEM, ALL_MODULE_PATH].contains(&added.as_str());
    roots.extend(request.add_modules.iter().filter(is_name).cloned());
    roots
}

fn report_missing(
    resolution: &Resolution,
    observable: &[LayerModule],
    path_label: &str,
    plan: &mut LaunchPlan,
) {
    for missing in &resolution.missing {
        let name = &missing.name;
        let requirer = missing.required_by.map(|position| &observable[position]);
        let message = match requirer.map(LayerModule::name) {
            Some(requirer) => format!("{requirer} requires the module {name}, which is absent"),
            None => format!("the module {name} is neither in the JDK nor on the module path"),
        };
        let label = requirer.map_or(path_label, |module| &module.label);
        plan.refuse_start(label, Code::ModuleMissing, format!("{message}: FindException"));
    }
}

fn add_resolved_jars(
    jars: Vec<LaunchedJar>,
    is_resolved: &[bool],
    path_label: &str,
    plan: &mut LaunchPlan,
) {
    let is_own = plan.jars.is_empty();
    let mut unresolved = Vec::new();
    for (jar, &is_resolved) in jars.into_iter().zip(is_resolved) {
        if is_resolved {
            plan.jars.push(LaunchedJar { is_own, ..jar });
        } else {
            unresolved.extend(jar.module);
        }
    }

    if !unresolved.is_empty() && !plan.cannot_start {
        let message = format!(
            "nothing requires {}, so their classes are absent (see --add-modules)",
            first_few(&unresolved)
        );
        plan.add_problem(path_label, Code::LaunchClassPath, Severity::Note, message);
    }
}

fn added_exports(environment: &Environment, plan: &LaunchPlan) -> Vec<String> {
    let by_flag = environment.settings.exports.iter().map(|package| mutf8::decode(package).into());
    let by_manifest = plan.launched_manifest.added_exports.iter();
    by_flag.chain(by_manifest.map(|export| export.package.clone())).collect()
}

/// The launcher looks for the main class in the main module alone.
fn name_main_class(main: MainModule, layer: &ModuleLayer, plan: &mut LaunchPlan) {
    let Some(module) = layer.module_named(&main.name) else { return };
    let MainModule { name, class } = main;
    let Some(class) = class.or_else(|| module.descriptor.main_class.clone()) else {
        let message = format!("the module {name} names no main class; give --main {name}/CLASS");
        return plan.refuse_start(&module.label, Code::LaunchMainClass, message);
    };
    if !module.packages().iter().any(|package| package == package_name(&class)) {
        let message = format!("the main class {class} is not in the module {name}");
        return plan.refuse_start(&module.label, Code::LaunchMainClass, message);
    }
    plan.main = Some(NamedMain { class, archive: module.label.clone(), caller: MainCaller::Java });
}
