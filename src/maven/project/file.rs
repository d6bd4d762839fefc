//! One POM of a project, with the parts that matter only to a build.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::maven::module::Shading;
use crate::maven::pom::{BuildEnvironment, RawPom, read_project};
use crate::maven::problem::PomProblem;
use crate::maven::repository::LocalFiles;
use crate::maven::xml::XmlElement;

const USUAL_RELATIVE_PATH: &str = "../pom.xml";

/// The plugins that are told an application's main class. The first that has one counts.
const LAUNCHING_PLUGINS: [&str; 5] = [
    "spring-boot-maven-plugin",
    SHADE_PLUGIN,
    "maven-assembly-plugin",
    "maven-jar-plugin",
    EXEC_PLUGIN,
];
const SHADE_PLUGIN: &str = "maven-shade-plugin";
const EXEC_PLUGIN: &str = "exec-maven-plugin";

/// A POM file with its active profiles applied. Any text in it may still hold a `${…}`.
pub struct ProjectFile {
    pub raw: Arc<RawPom>,
    /// The POM files of its `<modules>`.
    pub modules: Vec<PathBuf>,
    /// The POM file that its `<relativePath>` leads to, if there is one.
    pub relative_parent: Option<PathBuf>,
    pub build: BuildSection,
}

/// What a POM's `<build>` says about the files that are built.
#[derive(Default)]
pub struct BuildSection {
    pub directory: Option<String>,
    pub output_directory: Option<String>,
    pub test_output_directory: Option<String>,
    pub final_name: Option<String>,
    /// The main class in the configuration of its plugins.
    pub main_class: Option<String>,
    /// The one in its `<pluginManagement>`, which may be meant for other modules.
    pub managed_main_class: Option<String>,
    pub shading: Option<Shading>,
}

impl ProjectFile {
    pub fn read(path: &Path, environment: &BuildEnvironment) -> Result<Self, PomProblem> {
        let project = read_project(&LocalFiles, path, |_| true)?;
        let folder = path.parent().unwrap_or(path);

        let mut sections = vec![&project];
        sections.append(&mut environment.active_profiles(&project));
        let mut modules = Vec::new();
        let mut build = BuildSection::default();
        for section in sections {
            let listed = section.items("modules", "module");
            modules.extend(listed.filter_map(|module| pom_file_at(folder, module.text())));
            if let Some(element) = section.child("build") {
                build = BuildSection::read(element).or(&build);
            }
        }

        let relative_parent = project.child("parent").and_then(|parent| {
            pom_file_at(folder, parent.child_text("relativePath").unwrap_or(USUAL_RELATIVE_PATH))
        });
        let raw = Arc::new(RawPom::of_element(path, &project, environment));
        Ok(Self { raw, modules, relative_parent, build })
    }
}

/// Follows a path that names a POM or its folder. The result has one spelling for each file.
pub fn pom_file_at(folder: &Path, relative: &str) -> Option<PathBuf> {
    if relative.is_empty() {
        return None;
    }
    let mut path = folder.join(relative.replace('\\', "/"));
    if path.is_dir() {
        path.push("pom.xml");
    }
    let path = path.parent()?.canonicalize().ok()?.join(path.file_name()?);
    if path.is_file() { Some(path) } else { None }
}

impl BuildSection {
    fn read(build: &XmlElement) -> Self {
        let management = build.child("pluginManagement");
        let text = |name| build.child_text(name).map(str::to_owned);
        Self {
            directory: text("directory"),
            output_directory: text("outputDirectory"),
            test_output_directory: text("testOutputDirectory"),
            final_name: text("finalName"),
            main_class: main_class_in(build).map(str::to_owned),
            managed_main_class: management.and_then(main_class_in).map(str::to_owned),
            shading: plugin_named(build, SHADE_PLUGIN).and_then(shading_by),
        }
    }

    /// Fills the gaps from a section that counts for less.
    pub fn or(self, other: &Self) -> Self {
        let either = |own: Option<String>, other: &Option<String>| own.or_else(|| other.clone());
        Self {
            directory: either(self.directory, &other.directory),
            output_directory: either(self.output_directory, &other.output_directory),
            test_output_directory: either(self.test_output_directory, &other.test_output_directory),
            final_name: either(self.final_name, &other.final_name),
            main_class: either(self.main_class, &other.main_class),
            managed_main_class: either(self.managed_main_class, &other.managed_main_class),
            shading: self.shading.or(other.shading),
        }
    }
}

fn main_class_in(build: &XmlElement) -> Option<&str> {
    LAUNCHING_PLUGINS.into_iter().find_map(|name| {
        let plugin = plugin_named(build, name)?;
        // The executions of `exec` run the tools of a build, and not the application.
        let scope = if name == EXEC_PLUGIN { plugin.child("configuration")? } else { plugin };
        first_below(scope, &["mainClass", "Main-Class"])
    })
}

fn plugin_named<'b>(build: &'b XmlElement, name: &str) -> Option<&'b XmlElement> {
    build.items("plugins", "plugin").find(|plugin| plugin.child_text("artifactId") == Some(name))
}

/// Returns `None` if the shaded jar is a further file, and so leaves the module's own jar alone.
fn shading_by(plugin: &XmlElement) -> Option<Shading> {
    if first_below(plugin, &["shadedArtifactAttached"]) == Some("true") {
        return None;
    }
    let renames = first_below(plugin, &["shadedPattern"]).is_some();
    Some(if renames { Shading::RenamesClasses } else { Shading::AddsClasses })
}

/// Returns the text of the first element at any depth that has one of these names, and any text.
fn first_below<'e>(element: &'e XmlElement, names: &[&str]) -> Option<&'e str> {
    if names.contains(&element.name.as_str()) && !element.text().is_empty() {
        return Some(element.text());
    }
    element.children.iter().find_map(|child| first_below(child, names))
}
