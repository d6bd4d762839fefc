//! The steps from a request to an application.

use std::sync::Arc;

use anyhow::{Result, bail, ensure};

use super::application::{Application, address_of};
use super::lookup::ClassFinder;
use super::main_method::{self, JAVAFX_APPLICATION, MainMethod};
use super::modules::{self, ModuleLayer};
use super::names::internal_name;
use super::plan::{LaunchPlan, MainCaller, NamedMain};
use super::request::LaunchRequest;
use super::{class_path, forms, inputs, visibility};
use crate::classfile::mutf8;
use crate::code::Code;
use crate::hierarchy::View;
use crate::verifier::environment::Environment;

/// Opens the application that a request describes. What would stop the JVM is among its problems,
/// so an error means that there is nothing to judge.
pub fn open(request: &LaunchRequest, environment: &Environment) -> Result<Application> {
    let mut plan = LaunchPlan::default();
    inputs::gather(request, environment, &mut plan)?;
    class_path::open(request, environment.platform.release, &mut plan);
    forms::recognize(request, environment, &mut plan)?;
    if let Some(limit) = &plan.passed_limit {
        bail!("{limit}");
    }
    name_requested_main(request, &mut plan);
    let layer = modules::open(request, environment, &mut plan)?;

    let has_classes = plan.jars.iter().any(|jar| !jar.library.archive.classes.is_empty());
    ensure!(has_classes || plan.cannot_start, "{} holds no class", request.subject());

    let view = Arc::new(View {
        paths: vec![visibility::class_path(&mut plan, layer.as_ref(), &environment.platform)],
        exports: environment.exports_added_by(&plan.launched_manifest),
        ..View::clone(&environment.bare_view)
    });
    let limits = environment.settings.limits.clone();
    let mut finder = ClassFinder::new(&view, &limits);
    if let (Some(main), Some(gap)) = (&plan.main, &plan.gap) {
        let is_absent = finder.is_surely_absent(&mutf8::encode(&main.class));
        ensure!(!is_absent, "the main class {} is not in what could be read: {gap}", main.class);
    }
    let agent = find_agent(&mut finder, &mut plan);
    let main = find_main(&mut finder, layer.as_ref(), &mut plan);

    let jars = plan.jars.iter().enumerate();
    let positions = jars.map(|(position, jar)| (address_of(&jar.library), position)).collect();
    Ok(Application {
        form: plan.form,
        jars: plan.jars,
        view,
        main,
        agent,
        problems: plan.problems,
        layer,
        maven_path: plan.maven_path,
        limits,
        has_broken_main: plan.cannot_start,
        gap: plan.gap,
        positions,
    })
}

/// `--main` overrides what a manifest or a POM says.
fn name_requested_main(request: &LaunchRequest, plan: &mut LaunchPlan) {
    if let Some(class) = request.main_class() {
        let caller = plan.main.as_ref().map_or(MainCaller::Java, |main| main.caller);
        plan.main = Some(NamedMain { class, archive: request.subject(), caller });
    }
}

fn find_agent(finder: &mut ClassFinder, plan: &mut LaunchPlan) -> Option<Vec<u8>> {
    // The attribute came with modules, in Java 9.
    let is_known = !finder.view.platform.modules().descriptors.is_empty();
    let named = plan.launched_manifest.agent_class.as_deref().filter(|_| is_known)?;
    let class = mutf8::encode(&internal_name(named)).into_owned();
    let Err(message) = main_method::check_agent(&class, finder) else { return Some(class) };

    let label = plan.jars[0].label().to_owned();
    plan.refuse_start(&label, Code::LaunchAgent, message);
    None
}

fn find_main(
    finder: &mut ClassFinder,
    layer: Option<&ModuleLayer>,
    plan: &mut LaunchPlan,
) -> Option<MainMethod> {
    let named = plan.main.take().filter(|_| !plan.cannot_start)?;
    if named.caller == MainCaller::Java && lacks_javafx_module(&named, finder, layer) {
        let message = format!(
            "the main class {} is a JavaFX application, which the launcher starts only if \
             javafx.graphics is a module, and not on the class path",
            named.class
        );
        plan.refuse_start(&named.archive, Code::LaunchMainClass, message);
        return None;
    }

    main_method::find(&named, finder).unwrap_or_else(|problem| {
        plan.problems.push(*problem);
        plan.cannot_start = true;
        None
    })
}

fn lacks_javafx_module(
    main: &NamedMain,
    finder: &mut ClassFinder,
    layer: Option<&ModuleLayer>,
) -> bool {
    let has_modules = !finder.view.platform.modules().descriptors.is_empty();
    let is_in_module = layer.is_some_and(|layer| layer.module_named("javafx.graphics").is_some());
    let is_on_class_path = !is_in_module && finder.entry(JAVAFX_APPLICATION).is_some();
    let mut is_javafx_application = || {
        let ancestry = finder.ancestry(&mutf8::encode(&main.class));
        ancestry.is_some_and(|ancestry| ancestry.includes(JAVAFX_APPLICATION))
    };
    has_modules && is_on_class_path && is_javafx_application()
}
