//! An artifact or a project, on the class path that Maven gives it at run time.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::jar::JarOrigin;
use super::names::internal_name;
use super::plan::{GivenPath, LaunchForm, LaunchPlan, MainCaller, NamedMain};
use super::problem::first_few;
use super::request::LaunchRequest;
use crate::archive::folder::is_jar_name;
use crate::archive::{Archive, Extractor, label_of};
use crate::code::Code;
use crate::maven::{
    ARCHIVE_EXTENSIONS, ArtifactSpec, LocalFiles, ProjectOptions, RuntimeClassPath,
};
use crate::verifier::environment::Environment;
use crate::verifier::expand_wildcard;

/// Adds the paths of the input, if it is a project. Says whether it was one.
pub fn add_project(
    input: &Path,
    request: &LaunchRequest,
    environment: &Environment,
    plan: &mut LaunchPlan,
) -> Result<bool> {
    let Some(pom) = pom_of_project(input) else { return Ok(false) };
    let path = RuntimeClassPath::of_project(&pom, &project_options(request, environment))?;
    plan.form = LaunchForm::MavenProject;
    plan.main = path.main_class.as_deref().map(|class| NamedMain {
        class: internal_name(class),
        archive: label_of(&path.classes),
        caller: MainCaller::Java,
    });
    add_class_path(path, plan);
    Ok(true)
}

/// Adds the paths of the input, if it is a jar that runs with the dependencies of its POM. Says
/// whether it was one.
pub fn add_artifact(input: &Path, environment: &Environment, plan: &mut LaunchPlan) -> bool {
    let release = environment.platform.release;
    if !is_jar_name(input) || !input.is_file() {
        return false;
    }
    let Some(path) = RuntimeClassPath::of_artifact(input, release.0) else { return false };

    // A Spring Boot jar carries the libraries that it runs with.
    let archive = Archive::open(input, release, &mut Extractor::default());
    if archive.is_ok_and(|jar| jar.inner_path.has_anything_in("BOOT-INF/lib/")) {
        return false;
    }
    plan.form = LaunchForm::MavenArtifact;
    plan.launches_first_path = true;
    add_class_path(path, plan);
    true
}

fn project_options(request: &LaunchRequest, environment: &Environment) -> ProjectOptions {
    ProjectOptions {
        java_release: environment.platform.release.0,
        local_repository: request.local_repository.clone(),
        settings: request.maven_settings.clone(),
    }
}

/// The POM that an input means: itself, or that of a folder which is not one of jars.
fn pom_of_project(input: &Path) -> Option<PathBuf> {
    if !input.is_dir() {
        let is_xml = input.extension().is_some_and(|extension| extension == "xml");
        return is_xml.then(|| input.to_owned());
    }
    let pom = input.join("pom.xml");
    let has_jars = || expand_wildcard(&input.join("*")).is_ok_and(|jars| !jars.is_empty());
    (pom.is_file() && !has_jars()).then_some(pom)
}

/// The file that an input means, which may be given by its coordinates or by its POM.
pub fn file_of_artifact(
    input: &Path,
    request: &LaunchRequest,
    environment: &Environment,
) -> Result<PathBuf> {
    if !input.exists()
        && let Some(spec) = input.to_str().and_then(ArtifactSpec::parse)
    {
        let repository = project_options(request, environment).local_repository()?;
        let file = spec.find(&repository, &LocalFiles);
        ensure!(file.is_file(), "{} is not at {}", input.display(), file.display());
        return Ok(file);
    }
    let is_pom = input.extension().is_some_and(|extension| extension == "pom");
    let beside = ARCHIVE_EXTENSIONS.map(|extension| input.with_extension(extension));
    let file = beside.into_iter().find(|file| is_pom && file.is_file());
    Ok(file.unwrap_or_else(|| input.to_owned()))
}

fn add_class_path(path: RuntimeClassPath, plan: &mut LaunchPlan) {
    let label = label_of(&path.classes);
    plan.given.push(GivenPath {
        path: path.classes.clone(),
        origin: JarOrigin::Input,
        is_own: true,
    });

    let mut missing = Vec::new();
    for (index, dependency) in path.dependencies.iter().enumerate() {
        match &dependency.jar {
            Ok(jar) => {
                let origin = JarOrigin::Dependency { index, dependency: dependency.clone() };
                plan.given.push(GivenPath { path: jar.to_path_buf(), origin, is_own: false });
            }
            Err(reason) => {
                missing.push(format!("{} ({})", dependency.coordinates, reason.as_str()))
            }
        }
    }
    if !missing.is_empty() {
        let message = format!(
            "the repository lacks {}; `mvn dependency:go-offline` fetches what a project needs",
            first_few(&missing)
        );
        plan.warn_of_gap(&label, Code::LaunchClassPath, message);
    }

    if let Some(problem) = path.problems.first() {
        let pom = problem.path.display();
        let message = format!("its class path may be incomplete: {pom}: {}", problem.message);
        plan.warn_of_gap(&label, Code::LaunchClassPath, message);
    }
    plan.maven_path = Some(path);
}

/// The jars of scope `provided`, which the host of a library or a plugin supplies.
pub fn provided_paths(plan: &mut LaunchPlan) -> Vec<GivenPath> {
    let mut paths = Vec::new();
    for dependency in plan.maven_path.iter().flat_map(|path| &path.provided) {
        match &dependency.jar {
            Ok(jar) => {
                let path = jar.to_path_buf();
                paths.push(GivenPath { path, origin: JarOrigin::Provided, is_own: false });
            }
            Err(_) => {
                let cause = format!("the repository lacks {}", dependency.coordinates);
                plan.gap.get_or_insert(cause);
            }
        }
    }
    paths
}
