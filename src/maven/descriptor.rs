//! What an effective POM contributes to a dependency graph.

use std::path::Path;
use std::sync::Arc;

use super::coordinates::{Coordinates, text_weight};
use super::management::Management;
use super::model::Model;
use super::pom::{Declaration, Exclusion};
use super::problem::{PomProblem, ProblemKind};
use super::scope::Scope;
use super::store::Store;

/// A dependency with nothing left to inherit. Its version may be a range.
#[derive(Clone)]
pub struct Request {
    pub coordinates: Coordinates,
    pub scope: Scope,
    pub optional: bool,
    pub on_class_path: bool,
    /// A war or ear carries its libraries inside, so Maven does not follow its dependencies.
    pub self_contained: bool,
    pub exclusions: Arc<[Exclusion]>,
}

impl Request {
    fn new(declaration: &Declaration) -> Self {
        let (extension, classifier) = declaration.extension_and_classifier();
        let type_name = declaration.type_name();
        Self {
            coordinates: Coordinates {
                group: declaration.group.clone(),
                artifact: declaration.artifact.clone(),
                version: declaration.version.clone().unwrap_or_default(),
                classifier: if classifier.is_empty() { Arc::default() } else { classifier.into() },
                extension: extension.into(),
            },
            scope: Scope::parse(declaration.scope.as_deref().unwrap_or_default()),
            optional: declaration.is_optional().unwrap_or(false),
            on_class_path: matches!(extension, "jar" | "aar") && type_name != "java-source",
            self_contained: matches!(type_name, "war" | "ear" | "rar" | "par"),
            exclusions: declaration.exclusions.clone(),
        }
    }

    fn weight(&self) -> usize {
        let exclusions =
            self.exclusions.iter().map(|e| 32 + text_weight(&e.group) + text_weight(&e.artifact));
        64 + self.coordinates.weight() + exclusions.sum::<usize>()
    }
}

pub struct Descriptor {
    pub requests: Vec<Request>,
    /// An empty part stays as it was.
    pub relocation: Option<Coordinates>,
    pub problems: Vec<PomProblem>,
    /// What building this takes, in the units of `limits::GRAPH_WORK`.
    pub work: usize,
}

impl Descriptor {
    /// The artifact being built: all its dependencies, and the management that governs their graph.
    pub fn of_project(store: Store, pom: &Path) -> (Self, Management) {
        let model = Arc::new(Model::build(store, pom));
        let mut management = Management::of(store, &model);
        let work =
            model.work + management.work() + management.layer_count() * model.dependencies.len();
        let mut problems = std::mem::take(&mut management.problems);
        // What a missing parent or BOM would have supplied is not this POM's fault.
        let is_whole = problems.is_empty();
        let dependencies: Vec<_> =
            model.dependencies.iter().map(|declared| management.complete(declared)).collect();
        if is_whole {
            let own = dependencies.iter().map(|declaration| (declaration, true));
            let managed = model.managed.all().iter().map(|declaration| (&**declaration, false));
            problems.extend(own.chain(managed).find_map(|(declaration, needs_version)| {
                let fault = fault(declaration, needs_version)?;
                let message = format!(
                    "the dependency {}:{} {fault}",
                    declaration.group, declaration.artifact
                );
                Some(PomProblem::new(pom, ProblemKind::Invalid, message))
            }));
        }
        let requests = dependencies.iter().map(Request::new).collect();

        (Self { requests, relocation: model.relocation.clone(), problems, work }, management)
    }

    /// An artifact that others depend on: only what it passes on to them.
    pub fn of_dependency(store: Store, pom: &Path) -> Self {
        let (mut descriptor, _) = Self::of_project(store, pom);
        descriptor.requests.retain(|request| {
            !request.optional && !matches!(request.scope, Scope::Test | Scope::Provided)
        });
        // Maven keeps the jar of an invalid POM and ignores all that the POM says.
        if descriptor.problems.iter().any(|problem| problem.kind != ProblemKind::Incomplete) {
            descriptor.requests.clear();
            descriptor.relocation = None;
        }
        descriptor.requests.shrink_to_fit();
        descriptor
    }

    pub fn weight(&self) -> usize {
        let problems = self.problems.iter().map(PomProblem::weight);
        let relocation = self.relocation.iter().map(Coordinates::weight);
        size_of::<Self>()
            + self
                .requests
                .iter()
                .map(Request::weight)
                .chain(problems)
                .chain(relocation)
                .sum::<usize>()
    }
}

/// The checks that Maven makes even of a POM from a repository.
fn fault(declaration: &Declaration, needs_version: bool) -> Option<&'static str> {
    let is_id = |id: &str| {
        !id.is_empty()
            && id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
    };
    let is_system = declaration.scope.as_deref() == Some("system");
    let system_path = declaration.system_path.as_deref().unwrap_or_default();
    if !is_id(&declaration.group) || !is_id(&declaration.artifact) {
        Some("has no valid groupId and artifactId")
    } else if needs_version && declaration.version.as_deref().is_none_or(str::is_empty) {
        Some("has no version")
    } else if needs_version && declaration.type_name().is_empty() {
        Some("has an empty type")
    } else if is_system && !system_path.starts_with('/') && !system_path.starts_with("${env.") {
        Some("has the scope system but no absolute systemPath")
    } else if !is_system && !system_path.is_empty() {
        Some("has a systemPath but not the scope system")
    } else {
        None
    }
}
