//! Opening the given paths, with all that their manifests name.

use std::collections::BTreeMap;
use std::ffi::OsString;

use foldhash::HashSet;

use super::jar::{JarOrigin, LaunchedJar};
use super::maven;
use super::plan::{GivenPath, LaunchForm, LaunchPlan};
use super::problem::first_few;
use super::request::LaunchRequest;
use crate::archive::manifest::Manifest;
use crate::archive::manifest::class_path::decode_escapes;
use crate::archive::search_path::{ElementOrigin, OpenedElement, open_search_path, real_path};
use crate::archive::{ReadError, label_of};
use crate::classfile::version::Release;
use crate::code::Code;
use crate::verify::Severity;

/// Fills in the plan's jars from its given paths.
pub fn open(request: &LaunchRequest, release: Release, plan: &mut LaunchPlan) {
    let mut elements = open_given(plan, release);
    let needs_main = request.main.is_none() && plan.main.is_none();
    if needs_main && revise_given(&elements, plan) == Revision::Changed {
        elements = open_given(plan, release);
    }
    warn_of_left_out(&elements, plan);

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

/// A folder or a distribution may hold more than one application, and only one is checked.
fn warn_of_left_out(elements: &[OpenedElement], plan: &mut LaunchPlan) {
    let opened: HashSet<_> = elements.iter().map(|element| real_path(&element.path)).collect();
    let mut left_out = std::mem::take(&mut plan.found_archives);
    let given: HashSet<_> = plan.given.iter().map(|given| &given.path).collect();
    left_out.retain(|path| !given.contains(path) && !opened.contains(&real_path(path)));

    let labels: Vec<_> = left_out.iter().map(|path| label_of(path)).collect();
    if let Some(first) = labels.first() {
        let message = format!(
            "these are not on the class path, and were not checked: {}; add a library as a \
             further input, and check a web application on its own",
            first_few(&labels)
        );
        plan.add_problem(first, Code::LaunchClassPath, Severity::Warning, message);
    }
}

/// Whether the given paths have to be opened again.
#[derive(PartialEq, Eq)]
enum Revision {
    Unchanged,
    Changed,
}

/// Where no main class is named, the manifests decide what is launched, and that can change the
/// class path.
fn revise_given(elements: &[OpenedElement], plan: &mut LaunchPlan) -> Revision {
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
            let revision =
                if provided.is_empty() { Revision::Unchanged } else { Revision::Changed };
            plan.given.extend(provided);
            revision
        }
        LaunchForm::JarFolder | LaunchForm::Distribution if !plan.launches_first_path => {
            launch_one_of(&executables, plan)
        }
        _ => Revision::Unchanged,
    }
}

/// A given jar that has a `Main-Class`.
struct ExecutableJar<'m> {
    position: usize,
    manifest: &'m Manifest,
}

/// Many libraries have a main class, and some a `Class-Path`. A jar is taken for the application,
/// and moved to the front, only if it alone names all the others.
fn launch_one_of(executables: &[ExecutableJar], plan: &mut LaunchPlan) -> Revision {
    let mut applications = executables.iter().filter(|jar| names_all_others(jar, &plan.given));
    if let (Some(application), None) = (applications.next(), applications.next()) {
        plan.given[..=application.position].rotate_right(1);
        plan.launches_first_path = true;
        return Revision::Changed;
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
    Revision::Unchanged
}

fn names_all_others(jar: &ExecutableJar, given: &[GivenPath]) -> bool {
    let file_name = |url: &str| decode_escapes(url.rsplit('/').next()?).map(OsString::from);
    let named: HashSet<_> = jar.manifest.class_path().filter_map(file_name).collect();
    given.iter().enumerate().all(|(position, other)| {
        let is_named = other.path.file_name().is_some_and(|name| named.contains(name));
        position == jar.position || !other.is_own || is_named
    })
}

/// Libraries often name jars that nobody ships, so only the application's own manifest gets a
/// warning.
fn note_absent_files(named_by: &str, absent: &[String], plan: &mut LaunchPlan) {
    let is_launched = plan.launches_first_path && label_of(&plan.given[0].path) == named_by;
    let severity = if is_launched { Severity::Warning } else { Severity::Note };
    let message = format!("its Class-Path names what the JVM does not find: {}", first_few(absent));
    plan.add_problem(named_by, Code::LaunchClassPath, severity, message);
}
