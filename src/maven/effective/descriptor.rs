//! What an effective POM contributes to a dependency graph.

use std::sync::Arc;

use super::inheritance::EffectivePom;
use super::management::DependencyManagement;
use crate::maven::artifact::{Coordinates, DependencyScope, SharedStr, shared_str_weight};
use crate::maven::pom::{DeclaredDependency, Exclusion};
use crate::maven::problem::{PomProblem, ProblemKind};

/// A dependency with nothing left to inherit or expand. Its version may still be a range.
#[derive(Clone)]
pub struct DependencyRequest {
    pub coordinates: Coordinates,
    pub scope: DependencyScope,
    pub optional: bool,
    /// Whether its file goes on the class path. Other types only bring their dependencies.
    pub on_class_path: bool,
    /// Whether it carries its libraries inside, as a war does. Maven then does not follow them.
    pub self_contained: bool,
    pub exclusions: Arc<[Exclusion]>,
}

impl DependencyRequest {
    fn new(declaration: &DeclaredDependency) -> Self {
        let extension = declaration.file_extension();
        let classifier = match declaration.file_classifier() {
            // The default takes no allocation.
            "" => SharedStr::default(),
            classifier => classifier.into(),
        };
        Self {
            coordinates: Coordinates {
                group: declaration.group.clone(),
                artifact: declaration.artifact.clone(),
                version: declaration.version.clone().unwrap_or_default(),
                classifier,
                extension: extension.into(),
            },
            scope: DependencyScope::parse(declaration.scope.as_deref().unwrap_or_default()),
            optional: declaration.is_optional().unwrap_or(false),
            on_class_path: declaration.is_on_class_path(),
            self_contained: declaration.is_self_contained(),
            exclusions: declaration.exclusions.clone(),
        }
    }

    /// Whether those who depend on the declaring artifact get this dependency too.
    fn is_passed_on(&self) -> bool {
        use DependencyScope::{CompileOnly, Provided, Test};

        !self.optional && !matches!(self.scope, Test | Provided | CompileOnly)
    }

    fn weight(&self) -> usize {
        const REQUEST_BYTES: usize = 64;

        let mut weight = REQUEST_BYTES + self.coordinates.weight();
        for Exclusion { group, artifact } in self.exclusions.iter() {
            weight +=
                size_of::<Exclusion>() + shared_str_weight(group) + shared_str_weight(artifact);
        }
        weight
    }
}

/// All that the walk over a graph needs to know about one version of an artifact.
pub struct ArtifactDescriptor {
    pub requests: Vec<DependencyRequest>,
    /// Where the artifact has moved. A part that is empty has not changed.
    pub relocation: Option<Coordinates>,
    /// Whether it manages any dependency, itself or through a parent or a BOM.
    pub has_management: bool,
    pub problems: Vec<PomProblem>,
    /// What building this took, in the units of `MAX_GRAPH_WORK`.
    pub work: usize,
}

impl ArtifactDescriptor {
    /// Describes the artifact that is being built, with all its dependencies.
    pub fn of_project(pom: &EffectivePom, management: &DependencyManagement) -> Self {
        let dependencies: Vec<DeclaredDependency> =
            pom.dependencies.iter().map(|declared| management.complete(declared)).collect();

        let mut problems = management.problems.clone();
        // What a missing parent or BOM would have supplied is not this POM's fault.
        if problems.is_empty()
            && let Err(problem) = validate(pom, &dependencies)
        {
            problems.push(problem);
        }

        Self {
            requests: dependencies.iter().map(DependencyRequest::new).collect(),
            relocation: pom.relocation.clone(),
            has_management: !pom.managed.is_empty() || !pom.imports.is_empty(),
            problems,
            work: pom.work + management.work() + management.layer_count() * dependencies.len(),
        }
    }

    /// Describes an artifact that others depend on, with only what it passes on to them.
    pub fn of_dependency(pom: &EffectivePom, management: &DependencyManagement) -> Self {
        let mut descriptor = Self::of_project(pom, management);
        descriptor.requests.retain(DependencyRequest::is_passed_on);

        // Maven keeps the jar of an invalid POM, and ignores all that the POM says.
        if descriptor.problems.iter().any(|problem| problem.kind != ProblemKind::Incomplete) {
            descriptor.requests.clear();
            descriptor.relocation = None;
        }

        // It is about to be cached, and its weight counts only the requests that are left.
        descriptor.requests.shrink_to_fit();
        descriptor
    }

    /// Whether the POM, or one that it needs, cannot be read.
    pub fn is_unreadable(&self) -> bool {
        self.problems.iter().any(|problem| problem.kind == ProblemKind::Unreadable)
    }

    /// Estimates the bytes that this takes in a cache.
    pub fn weight(&self) -> usize {
        let requests: usize = self.requests.iter().map(DependencyRequest::weight).sum();
        let problems: usize = self.problems.iter().map(PomProblem::weight).sum();
        let relocation = self.relocation.as_ref().map_or(0, Coordinates::weight);
        size_of::<Self>() + requests + problems + relocation
    }
}

/// The section of a POM in which a declaration stands.
#[derive(Clone, Copy, PartialEq)]
enum DeclaredIn {
    Dependencies,
    Management,
}

/// Makes the checks that Maven makes even of a POM from a repository, up to the first fault.
fn validate(pom: &EffectivePom, dependencies: &[DeclaredDependency]) -> Result<(), PomProblem> {
    let check = |declaration: &DeclaredDependency, section| {
        let Some(fault) = fault_of(declaration, section) else { return Ok(()) };
        let DeclaredDependency { group, artifact, .. } = declaration;
        let message = format!("the dependency {group}:{artifact} {fault}");
        Err(PomProblem::new(&pom.path, ProblemKind::Invalid, message))
    };
    for declaration in dependencies {
        check(declaration, DeclaredIn::Dependencies)?;
    }
    for declaration in &pom.managed {
        check(declaration, DeclaredIn::Management)?;
    }
    Ok(())
}

fn fault_of(declaration: &DeclaredDependency, section: DeclaredIn) -> Option<&'static str> {
    if !is_valid_id(&declaration.group) || !is_valid_id(&declaration.artifact) {
        return Some("has no valid groupId and artifactId");
    }

    // A managed entry may set a scope or exclusions alone.
    if section == DeclaredIn::Dependencies {
        if declaration.version.as_deref().is_none_or(str::is_empty) {
            return Some("has no version");
        }
        if declaration.type_name().is_empty() {
            return Some("has an empty type");
        }
    }

    let is_system = declaration.scope.as_deref() == Some("system");
    let system_path = declaration.system_path.as_deref().unwrap_or_default();
    // Environment variables are unset here, but would start the path on the author's machine.
    let is_absolute = system_path.starts_with('/') || system_path.starts_with("${env.");
    if is_system && !is_absolute {
        return Some("has the scope system but no absolute systemPath");
    }
    if !is_system && !system_path.is_empty() {
        return Some("has a systemPath but not the scope system");
    }
    None
}

fn is_valid_id(id: &str) -> bool {
    !id.is_empty() && id.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}
