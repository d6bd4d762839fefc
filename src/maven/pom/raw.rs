//! One POM file with its active profiles applied, before inheritance and interpolation.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashMap;

use super::declaration::{Declarations, DeclaredDependency, merge_declarations, shared_text};
use super::environment::BuildEnvironment;
use crate::limits::maven::{MAX_POM_BYTES, MAX_SHOWN_ELEMENT_CHARS};
use crate::maven::artifact::{Coordinates, SharedStr, shared_str_weight};
use crate::maven::problem::{PomProblem, ProblemKind};
use crate::maven::repository::RepositoryFiles;
use crate::maven::xml::{self, XmlElement};

/// The values that `${project.…}` can name. A dot leads into a child element.
const FIELDS: [&str; 10] = [
    "modelVersion",
    "groupId",
    "artifactId",
    "version",
    "packaging",
    "name",
    "parent.groupId",
    "parent.artifactId",
    "parent.version",
    "prerequisites.maven",
];

/// The children of `<project>` that bear on dependencies. The others, which make up most of a POM,
/// are not kept.
const KEPT_ELEMENTS: [&str; 13] = [
    "modelVersion",
    "groupId",
    "artifactId",
    "version",
    "packaging",
    "name",
    "parent",
    "prerequisites",
    "properties",
    "dependencies",
    "dependencyManagement",
    "distributionManagement",
    "profiles",
];

/// What one POM file says. Any text in it may still hold a `${…}`.
pub struct RawPom {
    pub path: PathBuf,
    /// The value of each of [`FIELDS`].
    fields: [Option<SharedStr>; FIELDS.len()],
    pub parent: Option<Coordinates>,
    pub properties: HashMap<SharedStr, SharedStr>,
    pub dependencies: Declarations,
    /// The entries of `<dependencyManagement>`, with those that import BOMs.
    pub managed: Declarations,
    /// Where the artifact has moved. A part that is empty has not changed.
    pub relocation: Option<Coordinates>,
}

impl RawPom {
    pub fn read(
        files: &dyn RepositoryFiles,
        path: &Path,
        environment: &BuildEnvironment,
    ) -> Result<Self, PomProblem> {
        let project = read_project(files, path, |name| KEPT_ELEMENTS.contains(&name))?;
        Ok(Self::of_element(path, &project, environment))
    }

    /// Takes what matters from the `<project>` of the file at `path`.
    pub fn of_element(path: &Path, project: &XmlElement, environment: &BuildEnvironment) -> Self {
        let distribution = project.child("distributionManagement");
        let relocation = distribution.and_then(|section| section.child("relocation"));
        let mut pom = Self {
            path: path.to_owned(),
            fields: FIELDS.map(|name| read_field(project, name)),
            parent: project.child("parent").map(read_coordinates),
            properties: HashMap::default(),
            dependencies: Vec::new(),
            managed: Vec::new(),
            relocation: relocation.map(read_coordinates),
        };

        pom.add_sections_of(project);
        let managed_by_project = pom.managed.len();
        for profile in environment.active_profiles(project) {
            pom.add_sections_of(profile);
        }

        pom.dependencies = merge_declarations(&pom.dependencies, &[]);
        // Duplicates in the management stay, and the first counts, unless a profile adds to it.
        if pom.managed.len() > managed_by_project {
            pom.managed = merge_declarations(&pom.managed, &[]);
        }
        pom
    }

    /// Adds the properties, dependencies and management of the `<project>` or of a `<profile>`.
    fn add_sections_of(&mut self, source: &XmlElement) {
        if let Some(properties) = source.child("properties") {
            for property in &properties.children {
                self.properties.insert(property.name.as_str().into(), property.text().into());
            }
        }
        append_declarations(source, &mut self.dependencies);
        if let Some(management) = source.child("dependencyManagement") {
            append_declarations(management, &mut self.managed);
        }
    }

    /// Returns the value of `${project.NAME}`, with Maven's defaults for what the POM leaves out.
    pub fn field(&self, name: &str) -> Option<&str> {
        let index = FIELDS.iter().position(|field| *field == name)?;
        if let Some(written) = &self.fields[index] {
            return Some(written);
        }
        match name {
            "groupId" => self.field("parent.groupId"),
            "version" => self.field("parent.version"),
            "packaging" => Some("jar"),
            _ => None,
        }
    }

    /// Counts the dependencies, the managed dependencies, and the exclusions of both.
    pub fn declaration_count(&self) -> usize {
        let declarations = self.dependencies.iter().chain(&self.managed);
        declarations.map(|declaration| 1 + declaration.exclusions.len()).sum()
    }

    /// Estimates the bytes that this takes in a cache.
    pub fn weight(&self) -> usize {
        const POM_BYTES: usize = 512;
        const ENTRY_BYTES: usize = 64;

        let mut weight = POM_BYTES;
        for value in self.fields.iter().flatten() {
            // Counting each field twice leaves room for the copy of them in `parent`.
            weight += 2 * (ENTRY_BYTES + shared_str_weight(value));
        }
        for (name, value) in &self.properties {
            weight += ENTRY_BYTES + shared_str_weight(name) + shared_str_weight(value);
        }
        for declaration in self.dependencies.iter().chain(&self.managed) {
            weight += declaration.weight();
        }
        weight + self.relocation.as_ref().map_or(0, Coordinates::weight)
    }
}

/// Parses a POM, and keeps those children of its root whose names `is_wanted` accepts.
pub fn read_project(
    files: &dyn RepositoryFiles,
    path: &Path,
    is_wanted: fn(&str) -> bool,
) -> Result<XmlElement, PomProblem> {
    let unreadable = |message| PomProblem::new(path, ProblemKind::Unreadable, message);
    let bytes = files.read(path, MAX_POM_BYTES).map_err(|error| unreadable(error.to_string()))?;
    let root = xml::parse(&bytes, is_wanted).map_err(unreadable)?;
    match root.name.as_str() {
        // Early versions of Maven 2 deployed POMs with the root `<model>`.
        "project" | "model" => Ok(root),
        other => Err(unreadable(format!(
            "the root element is <{other:.MAX_SHOWN_ELEMENT_CHARS$}>, not <project>"
        ))),
    }
}

fn read_field(project: &XmlElement, name: &str) -> Option<SharedStr> {
    match name.split_once('.') {
        Some((outer, inner)) => shared_text(project.child(outer)?, inner),
        None => shared_text(project, name),
    }
}

/// Reads a `<parent>` or a `<relocation>`. A part that is absent becomes empty.
fn read_coordinates(element: &XmlElement) -> Coordinates {
    let part = |name| shared_text(element, name).unwrap_or_default();
    Coordinates::of_pom(part("groupId"), part("artifactId"), part("version"))
}

fn append_declarations(section: &XmlElement, declarations: &mut Declarations) {
    for element in section.items("dependencies", "dependency") {
        declarations.push(Arc::new(DeclaredDependency::read(element)));
    }
}
