//! Which of the files in a folder or a distribution are on the application's class path.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::plan::{LaunchForm, LaunchPlan};
use crate::archive::discover::is_archive_name;
use crate::archive::folder::{is_class_file_name, is_jar_name, list_files};
use crate::archive::{ArchiveKind, Distribution, Extractor, label_of};
use crate::classfile::{ClassFile, mutf8};
use crate::code::Code;
use crate::limits::Limits;
use crate::limits::launch::FOLDER_ENTRIES;
use crate::text::counted;
use crate::verifier::expand_wildcard;

/// The folders in which an unpacked war or Spring Boot jar keeps what is its own.
const APPLICATION_FOLDERS: [&str; 2] = ["BOOT-INF", "WEB-INF"];

/// What one input stands for.
pub struct ExpandedInput {
    pub form: LaunchForm,
    pub paths: Vec<PathBuf>,
}

impl ExpandedInput {
    pub fn itself(path: &Path) -> Self {
        Self { form: LaunchForm::ClassPath, paths: vec![path.to_owned()] }
    }
}

/// A folder means its classes, its jars and those in its `lib`. One that has neither classes nor
/// jars of its own is an unpacked distribution.
pub fn expand_folder(
    folder: &Path,
    limits: &Limits,
    plan: &mut LaunchPlan,
) -> Result<ExpandedInput> {
    if APPLICATION_FOLDERS.iter().any(|name| folder.join(name).is_dir()) {
        return Ok(ExpandedInput::itself(folder));
    }
    let is_wanted = |file: &Path| is_class_file_name(file) || is_archive_name(file);
    let files = list_files(folder, FOLDER_ENTRIES, &is_wanted)?;
    let (mut classes, archives): (Vec<_>, Vec<_>) =
        files.into_iter().partition(|file| is_class_file_name(file));

    let mut paths = expand_wildcard(&folder.join("*"))?;
    if !paths.is_empty() {
        paths.extend(expand_wildcard(&folder.join("lib/*")).unwrap_or_default());
    }
    if archives.is_empty() || is_root_of_classes(folder, &classes, limits) {
        // The other jars among classes are resources.
        paths.insert(0, folder.to_owned());
        return Ok(ExpandedInput { form: LaunchForm::ClassPath, paths });
    }

    classes.retain(|class| enclosing_application(class, folder).is_none());
    warn_of_loose_classes(folder, classes.len() as u64, plan);
    let mut form = LaunchForm::JarFolder;
    if paths.is_empty() {
        paths = jars_among(&archives, folder);
        form = LaunchForm::Distribution;
    }
    note_archives(&archives, folder, plan);
    Ok(ExpandedInput { form, paths })
}

/// Whether a class below the folder lies at the path of its own name. One class is read of each
/// top-level package.
fn is_root_of_classes(folder: &Path, classes: &[PathBuf], limits: &Limits) -> bool {
    let mut samples = BTreeMap::new();
    for relative in classes.iter().filter_map(|class| class.strip_prefix(folder).ok()) {
        let top_package = relative.parent().and_then(|package| package.iter().next());
        samples.entry(top_package).or_insert(relative);
    }

    let mut extractor = Extractor::default();
    samples.into_values().any(|relative| {
        let bytes = extractor.file(&folder.join(relative), limits.class_bytes);
        let name = ClassFile::parse(bytes.unwrap_or_default()).ok().and_then(|class| class.name());
        name.is_some_and(|name| Path::new(&*mutf8::decode(name)) == relative.with_extension(""))
    })
}

pub fn expand_distribution(
    input: &Path,
    distribution: Distribution,
    plan: &mut LaunchPlan,
) -> ExpandedInput {
    let archives = distribution.paths();
    let paths = jars_among(&archives, distribution.root());
    // A zip without jars is a jar by another name.
    if paths.is_empty() && distribution.is_zip {
        return ExpandedInput::itself(input);
    }
    warn_of_loose_classes(input, distribution.loose_classes, plan);
    note_archives(&archives, distribution.root(), plan);
    plan.distributions.push(distribution);
    ExpandedInput { form: LaunchForm::Distribution, paths }
}

/// The jars among the archives of a distribution, with those nearer to its top first. The libraries
/// of its web applications are not its own. One that has no jars is there for its war.
fn jars_among(archives: &[PathBuf], root: &Path) -> Vec<PathBuf> {
    let mut own = archives.to_vec();
    own.retain(|path| enclosing_application(path, root).is_none());
    if own.iter().any(|path| is_jar_name(path)) {
        own.retain(|path| is_jar_name(path));
    } else {
        own.retain(|path| ArchiveKind::of(&path.to_string_lossy()) == Some(ArchiveKind::War));
    }
    own.sort_by_key(|path| path.components().count());
    own
}

/// The unpacked war or Spring Boot jar below `root` that a file is a part of.
fn enclosing_application<'f>(file: &'f Path, root: &Path) -> Option<&'f Path> {
    let mut folders = file.ancestors().take_while(|folder| *folder != root);
    folders.find(|folder| APPLICATION_FOLDERS.iter().any(|name| folder.ends_with(name)))?.parent()
}

/// Notes the archives and web applications of an input, so that those left out can be named.
fn note_archives(archives: &[PathBuf], root: &Path, plan: &mut LaunchPlan) {
    for archive in archives {
        plan.found_archives
            .insert(enclosing_application(archive, root).unwrap_or(archive).to_owned());
    }
}

fn warn_of_loose_classes(input: &Path, count: u64, plan: &mut LaunchPlan) {
    if count > 0 {
        let files = counted(count, "class file", "class files");
        let message = format!(
            "only its jars are on the class path, and not its {files}; give their folder as an input"
        );
        plan.warn_of_gap(&label_of(input), Code::LaunchClassPath, message);
    }
}
