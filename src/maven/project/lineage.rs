//! From one `pom.xml` to the module that it describes together with its parents.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file::{BuildSection, ProjectFile};
use crate::maven::artifact::{Coordinates, MavenVersion, VersionRange};
use crate::maven::effective::{EffectivePom, ParentLookup};
use crate::maven::module::ProjectModule;
use crate::maven::pom::{BuildEnvironment, PropertyExpander, RawPom};
use crate::maven::problem::PomProblem;
use crate::maven::store::CachedRepository;

/// The properties that plugins take the main class from, where their configuration has none.
const MAIN_CLASS_PROPERTIES: [&str; 2] = ["start-class", "exec.mainClass"];

/// Where the modules of one project find their parents.
pub struct ModuleBuilder<'a> {
    pub environment: &'a BuildEnvironment,
    pub reactor: &'a [ProjectFile],
    pub repository: CachedRepository<'a>,
}

impl ModuleBuilder<'_> {
    /// Builds the module at `path`. It fails only if that file cannot be read.
    pub fn build(&self, path: &Path) -> Result<ProjectModule, PomProblem> {
        let folder = path.parent().unwrap_or(path);
        // Profiles look at the files of the module being built, even those of a parent.
        let environment = self.environment.for_project(folder);
        let own = ProjectFile::read(path, &environment)?;
        let raw = own.raw.clone();

        let lineage = RefCell::new(vec![own]);
        let find_parent =
            |named: &Coordinates| self.add_parent(named, &mut lineage.borrow_mut(), &environment);
        let pom = EffectivePom::with_parents(raw, &environment, &find_parent);
        Ok(describe_module(pom, &lineage.into_inner(), folder, &environment))
    }

    /// Finds the parent of the last POM of `lineage`, and appends it.
    fn add_parent(
        &self,
        named: &Coordinates,
        lineage: &mut Vec<ProjectFile>,
        environment: &BuildEnvironment,
    ) -> ParentLookup {
        let relative = lineage.last()?.relative_parent.as_ref();
        let relative = relative.and_then(|path| ProjectFile::read(path, environment).ok());
        let parent = match relative {
            Some(parent) if is_named(&parent.raw, named) => Ok(parent),
            _ => self.parent_by_coordinates(named, environment)?,
        };
        Some(parent.map(|parent| {
            let raw = parent.raw.clone();
            lineage.push(parent);
            raw
        }))
    }

    fn parent_by_coordinates(
        &self,
        named: &Coordinates,
        environment: &BuildEnvironment,
    ) -> Option<Result<ProjectFile, PomProblem>> {
        if let Some(module) = self.reactor.iter().find(|module| is_named(&module.raw, named)) {
            return Some(ProjectFile::read(&module.raw.path, environment));
        }
        let stored = self.repository.parent(named)?;
        let parent = stored.and_then(|stored| ProjectFile::read(&stored.path, environment));
        // A POM from a repository has no neighbours, whatever its `<relativePath>` says.
        Some(parent.map(|parent| ProjectFile { relative_parent: None, ..parent }))
    }
}

/// Whether a POM is the one that a `<parent>` names. Maven compares the texts as written, so
/// `${revision}` fits `${revision}`.
fn is_named(pom: &RawPom, named: &Coordinates) -> bool {
    let version = pom.field("version").unwrap_or_default();
    let has_version = if VersionRange::is_range(&named.version) {
        VersionRange::new(&named.version).contains(&MavenVersion::new(version))
    } else {
        *version == *named.version
    };
    has_version
        && pom.field("groupId") == Some(&named.group)
        && pom.field("artifactId") == Some(&named.artifact)
}

/// Works out a module's names and folders. `lineage` starts with its own POM.
fn describe_module(
    pom: EffectivePom,
    lineage: &[ProjectFile],
    folder: &Path,
    environment: &BuildEnvironment,
) -> ProjectModule {
    let build = lineage.iter().fold(BuildSection::default(), |build, file| build.or(&file.build));
    let raw_poms: Vec<Arc<RawPom>> = lineage.iter().map(|file| file.raw.clone()).collect();
    let expand = |text: &str, environment: &BuildEnvironment| {
        PropertyExpander::new(&raw_poms[0], &raw_poms[1..], environment).expand(text).to_string()
    };

    let build_folder =
        folder.join(expand(build.directory.as_deref().unwrap_or("target"), environment));
    let mut environment = environment.clone();
    environment.define("project.build.directory", &build_folder.to_string_lossy());
    let expand = |text: &str| expand(text, &environment);
    let folder_or = |written: &Option<String>, usual: &str| -> PathBuf {
        written.as_ref().map_or_else(|| build_folder.join(usual), |path| folder.join(expand(path)))
    };

    let coordinates = Coordinates::of_pom(
        expand("${project.groupId}").into(),
        expand("${project.artifactId}").into(),
        expand("${project.version}").into(),
    );
    let usual_name = "${project.artifactId}-${project.version}";
    let classes = folder_or(&build.output_directory, "classes");
    ProjectModule {
        coordinates,
        pom: Arc::new(pom),
        test_classes: folder_or(&build.test_output_directory, "test-classes"),
        final_name: expand(build.final_name.as_deref().unwrap_or(usual_name)),
        main_class: choose_main_class(&lineage[0], &build, &classes, &expand),
        shading: build.shading,
        classes,
        build_folder,
    }
}

/// Returns the main class that a module's own POM names. One that it only inherits may be meant for
/// another module, and counts only if this one has the class.
fn choose_main_class(
    own: &ProjectFile,
    inherited: &BuildSection,
    classes: &Path,
    expand: &dyn Fn(&str) -> String,
) -> Option<String> {
    let reference = |name: &str| format!("${{{name}}}");
    let value =
        |text: String| Some(expand(&text)).filter(|it| !it.is_empty() && !it.contains("${"));

    let own_names = MAIN_CLASS_PROPERTIES.into_iter();
    let own_names = own_names.filter(|name| own.raw.properties.contains_key(*name));
    let mut own_texts = own.build.main_class.iter().cloned().chain(own_names.map(reference));

    let plugins = inherited.main_class.iter().chain(&inherited.managed_main_class).cloned();
    let inherited_texts = plugins.chain(MAIN_CLASS_PROPERTIES.map(reference));
    let is_here = |name: &String| classes.join(name.replace('.', "/") + ".class").is_file();
    own_texts.find_map(value).or_else(|| inherited_texts.filter_map(value).find(is_here))
}
