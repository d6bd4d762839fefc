//! From the inputs to the paths that would be given to `java -cp`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::jar::JarOrigin;
use super::maven;
use super::plan::{GivenPath, LaunchForm, LaunchPlan};
use super::request::LaunchRequest;
use crate::archive::discover::is_archive_name;
use crate::archive::folder::{is_class_file_name, is_jar_name, list_files};
use crate::archive::{ArchiveKind, Distribution, label_of};
use crate::code::Code;
use crate::limits::launch::FOLDER_ENTRIES;
use crate::text::counted;
use crate::verifier::environment::Environment;
use crate::verifier::expand_wildcard;
use crate::verify::Severity;

/// The folders in which an unpacked war or Spring Boot jar keeps what is its own.
const APPLICATION_FOLDERS: [&str; 2] = ["BOOT-INF", "WEB-INF"];

/// What one input stands for.
struct ExpandedInput {
    form: LaunchForm,
    paths: Vec<PathBuf>,
}

impl ExpandedInput {
    fn itself(path: &Path) -> Self {
        Self { form: LaunchForm::ClassPath, paths: vec![path.to_owned()] }
    }
}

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
        let ExpandedInput { form, paths } = expand(input, request, environment, plan)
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

fn expand(
    input: &Path,
    request: &LaunchRequest,
    environment: &Environment,
    plan: &mut LaunchPlan,
) -> Result<ExpandedInput> {
    if input.ends_with("*") {
        return Ok(ExpandedInput { form: LaunchForm::JarFolder, paths: expand_wildcard(input)? });
    }
    if input.metadata()?.is_dir() {
        // Joining the components drops a trailing slash, which would show in the labels.
        return expand_folder(&input.components().collect::<PathBuf>(), request);
    }
    if is_class_file_name(input) {
        bail!("it is a class file; give the folder of its root package, and --main");
    }
    if ArchiveKind::of(&input.to_string_lossy()).is_some() {
        return Ok(ExpandedInput::itself(input));
    }
    match Distribution::open(input, &environment.settings.limits)? {
        Some(distribution) => Ok(expand_distribution(input, distribution, plan)),
        None => Ok(ExpandedInput::itself(input)),
    }
}

/// A folder with jars means those and the ones in its `lib`. Any other is a folder of classes or an
/// unpacked distribution.
fn expand_folder(folder: &Path, request: &LaunchRequest) -> Result<ExpandedInput> {
    if APPLICATION_FOLDERS.iter().any(|name| folder.join(name).is_dir()) {
        return Ok(ExpandedInput::itself(folder));
    }

    let mut paths = expand_wildcard(&folder.join("*"))?;
    let mut form = LaunchForm::JarFolder;
    if paths.is_empty() {
        paths = jars_among(list_files(folder, FOLDER_ENTRIES, &is_archive_name)?, folder);
        form = LaunchForm::Distribution;
    } else {
        paths.extend(expand_wildcard(&folder.join("lib/*")).unwrap_or_default());
    }
    if paths.is_empty() {
        return Ok(ExpandedInput::itself(folder));
    }

    let main_file = request.main_class().map(|class| folder.join(format!("{class}.class")));
    if main_file.is_some_and(|file| file.is_file()) {
        paths.insert(0, folder.to_owned());
    }
    Ok(ExpandedInput { form, paths })
}

fn expand_distribution(
    input: &Path,
    distribution: Distribution,
    plan: &mut LaunchPlan,
) -> ExpandedInput {
    let paths = jars_among(distribution.paths(), distribution.root());
    // A zip without jars is a jar by another name.
    if paths.is_empty() && distribution.is_zip {
        return ExpandedInput::itself(input);
    }
    if distribution.loose_classes > 0 {
        let files = counted(distribution.loose_classes, "class file", "class files");
        let message = format!("only its jars are on the class path, and not its {files}");
        plan.add_problem(&label_of(input), Code::LaunchClassPath, Severity::Note, message);
    }
    plan.distributions.push(distribution);
    ExpandedInput { form: LaunchForm::Distribution, paths }
}

/// The jars among the archives of a distribution, with those nearer to its top first. The libraries
/// of its web applications are not its own. One that has no jars is there for its war.
fn jars_among(mut archives: Vec<PathBuf>, root: &Path) -> Vec<PathBuf> {
    archives.retain(|path| {
        let mut folders = path.strip_prefix(root).unwrap_or(path).iter();
        !folders.any(|name| APPLICATION_FOLDERS.iter().any(|folder| name == *folder))
    });
    if archives.iter().any(|path| is_jar_name(path)) {
        archives.retain(|path| is_jar_name(path));
    } else {
        archives.retain(|path| ArchiveKind::of(&path.to_string_lossy()) == Some(ArchiveKind::War));
    }
    archives.sort_by_key(|path| path.components().count());
    archives
}
