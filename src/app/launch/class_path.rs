//! Opening the given paths, with all that their manifests name.

use std::collections::BTreeMap;

use super::jar::{JarOrigin, LaunchedJar};
use super::maven;
use super::plan::{LaunchForm, LaunchPlan};
use super::problem::first_few;
use super::request::LaunchRequest;
use crate::archive::manifest::Manifest;
use crate::archive::search_path::{ElementOrigin, OpenedElement, open_search_path};
use crate::archive::{ReadError, label_of};
use crate::classfile::version::Release;
use crate::code::Code;
use crate::verify::Severity;

/// Fills in the plan's jars from its given paths.
pub fn open(request: &LaunchRequest, release: Release, plan: &mut LaunchPlan) {
    let mut elements = open_given(plan, release);
    if request.main.is_none() && plan.main.is_none() && revise_given(&elements, plan) {
        elements = open_given(plan, release);
    }

    let mut absent_by_manifest: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for OpenedElement { path, origin, archive } in elements {
        let label = label_of(&path);
        match (archive, origin) {
            (Ok(archive), ElementOrigin::Given(position)) => {
                let given = &plan.given[position];
                let jar = LaunchedJar::new(archive, &path, given.origin.clone());
                plan.jars.push(LaunchedJar { is_own: given.is_own, ..jar });
            }
            (Ok(archive), ElementOrigin::NamedBy(named_by)) => {
                plan.jars.push(LaunchedJar::new(archive, &path, JarOrigin::Manifest { named_by }));
            }
            (Err(error), ElementOrigin::Given(0)) if plan.launches_first_path => {
                plan.refuse_start(&label, error.code, error.message);
            }
            (Err(error), ElementOrigin::NamedBy(named_by))
                if !path.is_file() && !is_limit(&error) =>
            {
                let name =
                    if path.is_dir() { format!("{label} (a folder needs a /)") } else { label };
                absent_by_manifest.entry(named_by).or_default().push(name);
            }
            (Err(error), _) => plan.pass_over(&label, error),
        }
    }

    for (named_by, absent) in absent_by_manifest {
        note_absent_files(&named_by, &absent, plan);
    }
}

fn open_given(plan: &LaunchPlan, release: Release) -> Vec<OpenedElement> {
    let paths: Vec<_> = plan.given.iter().map(|given| given.path.clone()).collect();
    open_search_path(&paths, &plan.distributions, release)
}

fn is_limit(error: &ReadError) -> bool {
    error.code == Code::ClassPathLimit
}

/// Where no main class is named, the manifests decide what is launched, and that can change the
/// class path. Says whether it has.
fn revise_given(elements: &[OpenedElement], plan: &mut LaunchPlan) -> bool {
    let mut executables = Vec::new();
    for element in elements {
        if let (Ok(archive), &ElementOrigin::Given(position)) = (&element.archive, &element.origin)
            && plan.given[position].is_own
            && archive.manifest.main_class.is_some()
        {
            executables.push(ExecutableJar { position, manifest: &archive.manifest });
        }
    }

    match plan.form {
        LaunchForm::MavenArtifact | LaunchForm::MavenProject if executables.is_empty() => {
            let provided = maven::provided_paths(plan);
            let has_provided = !provided.is_empty();
            plan.given.extend(provided);
            has_provided
        }
        LaunchForm::JarFolder | LaunchForm::Distribution if !plan.launches_first_path => {
            launch_one_of(&executables, plan)
        }
        _ => false,
    }
}

/// A given jar that has a `Main-Class`.
struct ExecutableJar<'m> {
    position: usize,
    manifest: &'m Manifest,
}

/// Many libraries have a main class. The application is known by naming its libraries too, and is
/// then moved to the front. Says whether there is exactly one such jar.
fn launch_one_of(executables: &[ExecutableJar], plan: &mut LaunchPlan) -> bool {
    let mut applications = executables.iter().filter(|jar| {
        jar.manifest.class_path().next().is_some() || jar.manifest.start_class.is_some()
    });
    if let (Some(application), None) = (applications.next(), applications.next()) {
        plan.given[..=application.position].rotate_right(1);
        plan.launches_first_path = true;
        return true;
    }

    if let Some(first) = executables.first() {
        let classes: Vec<_> =
            executables.iter().filter_map(|jar| jar.manifest.main_class.clone()).collect();
        let message = format!(
            "no main class was chosen, so all classes count as used; the manifests offer {} for \
             --main",
            first_few(&classes)
        );
        let label = label_of(&plan.given[first.position].path);
        plan.add_problem(&label, Code::LaunchClassPath, Severity::Note, message);
    }
    false
}

/// Libraries often name jars that nobody ships, so only the application's own manifest gets a
/// warning.
fn note_absent_files(named_by: &str, absent: &[String], plan: &mut LaunchPlan) {
    let is_launched = plan.launches_first_path && label_of(&plan.given[0].path) == named_by;
    let severity = if is_launched { Severity::Warning } else { Severity::Note };
    let message = format!("its Class-Path names what the JVM does not find: {}", first_few(absent));
    plan.add_problem(named_by, Code::LaunchClassPath, severity, message);
}
