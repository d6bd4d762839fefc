//! From a located artifact to its class path.

use std::path::Path;
use std::sync::Arc;

use foldhash::HashSet;

use super::artifact::{ArtifactFileName, Coordinates, DependencyScope, folder_version};
use super::effective::ArtifactDescriptor;
use super::graph::{DependencyNode, DependencyTree, mediate};
use super::locate::ArtifactLocation;
use super::pom::BuildEnvironment;
use super::problem::{MissingReason, PomProblem, ProblemKind};
use super::repository::RepositoryFiles;
use super::store::{CachedRepository, ResolverCaches};
use crate::limits::maven::RESOLVER_CACHE_BYTES;

/// The classifiers of jars that hold an artifact's tests.
const TEST_CLASSIFIERS: [&str; 3] = ["tests", "test", "test-fixtures"];

/// One entry of a class path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dependency {
    pub coordinates: Coordinates,
    pub scope: DependencyScope,
    pub optional: bool,
    /// The depth is 1 for a direct dependency, and 0 for the main jar of a jar of tests.
    pub depth: u32,
    /// The dependency that brought it in, which need not be on the class path itself.
    pub via: Option<Coordinates>,
    pub jar: Result<Arc<Path>, MissingReason>,
}

/// The class path of an artifact, and what was wrong with the POMs that it came from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ResolvedClassPath {
    /// The dependencies in class path order.
    pub dependencies: Vec<Dependency>,
    pub problems: Vec<PomProblem>,
}

/// Which of an artifact's classes a class path is for.
#[derive(Clone, Copy, PartialEq)]
enum SourceSet {
    Main,
    Tests,
}

/// Resolves class paths for all the workers of a scan. It assumes that the repositories do not
/// change while it lives.
pub struct DependencyResolver {
    caches: ResolverCaches,
}

impl DependencyResolver {
    /// Makes a resolver. `java_release` decides which `<jdk>` profiles are active.
    pub fn new(java_release: u16) -> Self {
        Self::with_cache_bytes(java_release, RESOLVER_CACHE_BYTES)
    }

    pub(super) fn with_cache_bytes(java_release: u16, bytes: usize) -> Self {
        Self { caches: ResolverCaches::new(BuildEnvironment::new(java_release), bytes) }
    }

    /// Returns the class path that a jar was compiled with, which is empty without a POM.
    ///
    /// Only a jar of tests gets the test scope, and its main jar before all else.
    pub fn class_path(
        &self,
        artifact: &ArtifactLocation,
        files: &dyn RepositoryFiles,
    ) -> ResolvedClassPath {
        let repository = self.repository_of(artifact, files);
        let holds_tests = TEST_CLASSIFIERS.contains(&&*artifact.coordinates.classifier);
        let source_set = if holds_tests { SourceSet::Tests } else { SourceSet::Main };

        let mut class_path = match &artifact.pom {
            Some(pom) => resolve(repository, pom, source_set),
            None => ResolvedClassPath::default(),
        };
        if holds_tests {
            class_path.dependencies.insert(0, main_jar(repository, &artifact.coordinates));
        }
        class_path
    }

    /// Whether the repository has no newer version of the artifact, and no newer build of its
    /// snapshot.
    pub fn is_latest(&self, artifact: &ArtifactLocation, files: &dyn RepositoryFiles) -> bool {
        let repository = self.repository_of(artifact, files);
        let coordinates = &artifact.coordinates;
        let Some(latest) = repository.latest_version(coordinates) else { return true };
        if *latest != folder_version(&coordinates.version) {
            return false;
        }
        if latest == coordinates.version {
            return true;
        }

        // This is a timestamped build, which is the latest if its `-SNAPSHOT` name leads to it.
        let Some(newest_build) = repository.path(&coordinates.with_version(latest.clone())) else {
            return false;
        };
        let name = ArtifactFileName::parse(&newest_build, &coordinates.artifact, &latest);
        name.is_some_and(|name| *name.version == *coordinates.version)
    }

    fn repository_of<'a>(
        &'a self,
        artifact: &'a ArtifactLocation,
        files: &'a dyn RepositoryFiles,
    ) -> CachedRepository<'a> {
        CachedRepository { caches: &self.caches, repository: &artifact.repository, files }
    }
}

fn resolve(repository: CachedRepository, pom: &Path, source_set: SourceSet) -> ResolvedClassPath {
    let effective_pom = repository.effective_pom(pom);
    let management = repository.management(&effective_pom);
    let project = ArtifactDescriptor::of_project(&effective_pom, &management);

    // Test dependencies always take part in mediation, and are dropped only afterwards.
    let mut problems = project.problems;
    let tree = mediate(repository, pom, &project.requests, &management, &mut problems);

    let dependencies = Vec::with_capacity(tree.nodes.len());
    let mut class_path = ResolvedClassPath { dependencies, problems };
    for node in tree.in_class_path_order() {
        let is_in_scope = match node.scope {
            DependencyScope::Unknown => false,
            DependencyScope::Test => source_set == SourceSet::Tests,
            _ => true,
        };
        if is_in_scope {
            class_path.add(repository, &tree, node);
        }
    }
    class_path.finish_problems(pom);
    class_path
}

impl ResolvedClassPath {
    fn add(&mut self, repository: CachedRepository, tree: &DependencyTree, node: &DependencyNode) {
        if let Some(descriptor) = &node.descriptor {
            self.problems.extend_from_slice(&descriptor.problems);
            // Other types only bring dependencies, so they are worth a mention only if they cannot.
            if !node.request.on_class_path {
                return;
            }
        }

        let coordinates = &node.request.coordinates;
        let jar = find_jar(repository, node);
        if let Ok(jar) = &jar
            && node.descriptor.is_none()
        {
            let message =
                format!("{coordinates} has no usable POM, so its dependencies are unknown");
            self.problems.push(PomProblem::new(jar, ProblemKind::Incomplete, message));
        }

        self.dependencies.push(Dependency {
            coordinates: coordinates.clone(),
            scope: node.scope,
            optional: node.optional,
            depth: node.depth,
            via: node.parent.map(|parent| tree.nodes[parent].request.coordinates.clone()),
            jar,
        });
    }

    /// Marks the problems of the artifact's own POM, and drops repeats: many dependencies may share
    /// one faulty parent.
    fn finish_problems(&mut self, own_pom: &Path) {
        let mut seen = HashSet::default();
        for mut problem in std::mem::take(&mut self.problems) {
            let is_new = seen.insert(problem.clone());
            if is_new {
                problem.own = problem.path == own_pom;
                self.problems.push(problem);
            }
        }
    }
}

/// Makes the entry for the jar that a jar of tests belongs to.
fn main_jar(repository: CachedRepository, tests: &Coordinates) -> Dependency {
    let coordinates = Coordinates { classifier: "".into(), ..tests.clone() };
    let jar = repository.path(&coordinates).ok_or(MissingReason::NoJar);
    Dependency {
        coordinates,
        scope: DependencyScope::Compile,
        optional: false,
        depth: 0,
        via: None,
        jar,
    }
}

fn find_jar(
    repository: CachedRepository,
    node: &DependencyNode,
) -> Result<Arc<Path>, MissingReason> {
    let coordinates = &node.request.coordinates;
    if node.missing.is_none()
        && node.request.on_class_path
        && let Some(jar) = repository.path(coordinates)
    {
        return Ok(jar);
    }

    // The reasons go from the root cause to its consequences.
    if coordinates.has_unresolved_property() {
        return Err(MissingReason::UnresolvedProperty);
    }
    if let Some(reason) = node.missing {
        return Err(reason);
    }
    Err(match &node.descriptor {
        None => MissingReason::NoPom,
        Some(descriptor) if descriptor.is_unreadable() => MissingReason::UnreadablePom,
        Some(_) => MissingReason::NoJar,
    })
}
