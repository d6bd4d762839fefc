//! From a mediated graph to a class path: the dependencies in some scopes, each with its jar.

use std::path::Path;
use std::sync::Arc;

use foldhash::HashSet;

use super::artifact::{Coordinates, DependencyScope};
use super::conflict::VersionConflict;
use super::conflict_finder::{ConflictFinder, NodePlace};
use super::effective::{ArtifactDescriptor, EffectivePom};
use super::graph::{DependencyNode, DependencyTree, mediate};
use super::problem::{MissingReason, PomProblem, ProblemKind};
use super::store::CachedRepository;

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

impl Dependency {
    /// Whether it is sure to be there at run time, but its jar could not be had.
    pub fn is_needed_but_missing(&self) -> bool {
        self.is_passed_to_run_time() && !self.optional && self.jar.is_err()
    }

    /// Whether this very version is there at run time. A container chooses those that it provides.
    pub fn is_passed_to_run_time(&self) -> bool {
        matches!(self.scope, DependencyScope::Compile | DependencyScope::Runtime)
    }
}

/// The class path of an artifact, and what was wrong with the POMs that it came from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ResolvedClassPath {
    /// The dependencies in class path order.
    pub dependencies: Vec<Dependency>,
    pub problems: Vec<PomProblem>,
    /// The requests that were overruled, if they were asked for.
    pub conflicts: Vec<VersionConflict>,
}

/// The dependency graph of one POM after mediation, in all its scopes.
pub struct ResolvedGraph<'a> {
    repository: CachedRepository<'a>,
    pom: &'a Path,
    tree: DependencyTree,
    /// The problems of the POM itself, and of the graph as a whole.
    problems: Vec<PomProblem>,
}

/// A class path, and how it relates to the graph that it was taken from.
pub struct GraphSelection {
    pub class_path: ResolvedClassPath,
    places: Vec<NodePlace>,
}

impl<'a> ResolvedGraph<'a> {
    pub fn new(repository: CachedRepository<'a>, pom: &'a Arc<EffectivePom>) -> Self {
        let management = repository.management(pom);
        let ArtifactDescriptor { requests, mut problems, .. } =
            ArtifactDescriptor::of_project(pom, &management);
        // Test dependencies always take part in mediation, and are dropped only afterwards.
        let tree = mediate(repository, &pom.path, requests, &management, &mut problems);
        Self { repository, pom: &pom.path, tree, problems }
    }

    /// Makes a class path of the nodes that are in scope.
    pub fn select(&self, is_in_scope: &dyn Fn(&DependencyNode) -> bool) -> GraphSelection {
        let mut class_path = ResolvedClassPath {
            dependencies: Vec::with_capacity(self.tree.nodes.len()),
            problems: self.problems.clone(),
            conflicts: Vec::new(),
        };
        let mut places = vec![NodePlace::LeftOut; self.tree.nodes.len()];
        for index in self.tree.in_class_path_order() {
            let node = &self.tree.nodes[index];
            if is_in_scope(node) {
                places[index] = self.add(node, &mut class_path);
            }
        }
        class_path.finish_problems(self.pom);
        GraphSelection { class_path, places }
    }

    /// Lists the requests of a class path's members that were overruled.
    pub fn conflicts(&self, selection: &GraphSelection) -> Vec<VersionConflict> {
        ConflictFinder::new(self.repository, &self.tree, &selection.places).find_all()
    }

    /// Lists for each dependency the artifacts from a direct dependency down to it.
    pub fn chains(&self, selection: &GraphSelection) -> Vec<Vec<Coordinates>> {
        let mut chains = vec![Vec::new(); selection.class_path.dependencies.len()];
        for (node, place) in selection.places.iter().enumerate() {
            if let NodePlace::Listed(position) = *place {
                chains[position] = self.tree.chain_to(Some(node));
            }
        }
        chains
    }

    fn add(&self, node: &DependencyNode, class_path: &mut ResolvedClassPath) -> NodePlace {
        if let Some(descriptor) = &node.descriptor {
            class_path.problems.extend_from_slice(&descriptor.problems);
            // Other types only bring dependencies, so they are worth a mention only if they cannot.
            if !node.request.on_class_path {
                return NodePlace::Unlisted;
            }
        }

        let coordinates = &node.request.coordinates;
        let jar = self.find_jar(node);
        if let Ok(jar) = &jar
            && node.descriptor.is_none()
        {
            let message =
                format!("{coordinates} has no usable POM, so its dependencies are unknown");
            class_path.problems.push(PomProblem::new(jar, ProblemKind::Incomplete, message));
        }

        class_path.dependencies.push(Dependency {
            coordinates: coordinates.clone(),
            scope: node.scope,
            optional: node.optional,
            depth: node.depth,
            via: node.parent.map(|parent| self.tree.nodes[parent].request.coordinates.clone()),
            jar,
        });
        NodePlace::Listed(class_path.dependencies.len() - 1)
    }

    fn find_jar(&self, node: &DependencyNode) -> Result<Arc<Path>, MissingReason> {
        let coordinates = &node.request.coordinates;
        if node.missing.is_none()
            && node.request.on_class_path
            && let Some(jar) = self.repository.path(coordinates)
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
}

impl ResolvedClassPath {
    /// Puts a dependency before all the others.
    pub(super) fn put_first(&mut self, dependency: Dependency) {
        self.dependencies.insert(0, dependency);
        for conflict in &mut self.conflicts {
            conflict.winner += 1;
            conflict.requester = conflict.requester.map(|position| position + 1);
        }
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
