//! From the inputs to the paths that would be given to `java -cp`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::folders::{ExpandedInput, expand_distribution, expand_folder};
use super::jar::JarOrigin;
use super::maven;
use super::plan::{GivenPath, LaunchForm, LaunchPlan};
use super::request::LaunchRequest;
use crate::archive::folder::is_class_file_name;
use crate::archive::{ArchiveKind, ByteSource, Distribution, directory, label_of};
use crate::limits::Limits;
use crate::verifier::environment::Environment;
use crate::verifier::expand_wildcard;

/// Fills in the plan's given paths: those of the inputs, and then those of `--classpath`.
pub fn gather(
    request: &LaunchRequest,
    environment: &Environment,
    plan: &mut LaunchPlan,
) -> Result<()> {
    for (position, input) in request.inputs.iter().enumerate() {
        let is_first = position == 0;
        if is_first && maven::add_project(input, request, environment, plan)? {
            continue;
        }
        let input = &maven::file_of_artifact(input, request, environment)?;
        if is_first && maven::add_artifact(input, environment, plan) {
            continue;
        }
        let ExpandedInput { form, paths } = expand(input, &environment.settings.limits, plan)
            .with_context(|| format!("cannot open {}", input.display()))?;
        if is_first {
            plan.form = form;
            plan.launches_first_path = paths.len() == 1;
        }
        let own = |path| GivenPath { path, origin: JarOrigin::Input, is_own: true };
        plan.given.extend(paths.into_iter().map(own));
    }

    // Without an input or a module, the class path is all that there is to check.
    let is_own = request.inputs.is_empty() && request.module_path.is_empty();
    for element in &request.classpath {
        let given = |path| GivenPath { path, origin: JarOrigin::ClassPath, is_own };
        match expand_wildcard(element) {
            Ok(paths) => plan.given.extend(paths.into_iter().map(given)),
            Err(error) => plan.pass_over(&label_of(element), error.into()),
        }
    }
    Ok(())
}

fn expand(input: &Path, limits: &Limits, plan: &mut LaunchPlan) -> Result<ExpandedInput> {
    if input.ends_with("*") {
        return Ok(ExpandedInput { form: LaunchForm::JarFolder, paths: expand_wildcard(input)? });
    }
    if input.metadata()?.is_dir() {
        // Joining the components drops a trailing slash, which would show in the labels.
        return expand_folder(&input.components().collect::<PathBuf>(), limits, plan);
    }
    if is_class_file_name(input) {
        bail!("it is a class file; give the folder of its root package, and --main");
    }
    if ArchiveKind::of(&input.to_string_lossy()).is_some() {
        return Ok(ExpandedInput::itself(input));
    }
    if let Some(distribution) = Distribution::open(input, limits)? {
        return Ok(expand_distribution(input, distribution, plan));
    }
    if directory::read(&ByteSource::open(input)?).is_err() {
        bail!("it is not a jar, a war, a zip, a tar or tar.gz file, a pom.xml or a folder");
    }
    Ok(ExpandedInput::itself(input))
}
