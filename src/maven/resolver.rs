//! From a located artifact to its class path.

use std::path::Path;
use std::sync::Arc;

use foldhash::HashSet;

use super::coordinates::{Coordinates, FileName, folder_version};
use super::descriptor::Descriptor;
use super::files::Files;
use super::graph::mediate;
use super::locate::Located;
use super::problem::{Missing, PomProblem, ProblemKind};
use super::profile::Environment;
use super::scope::Scope;
use super::store::{Caches, Store};
use super::tree::Node;
use crate::limits::maven as limits;

const TEST_CLASSIFIERS: [&str; 3] = ["tests", "test", "test-fixtures"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dependency {
    pub coordinates: Coordinates,
    pub scope: Scope,
    pub optional: bool,
    /// 1 for a direct dependency; 0 for the main jar of a jar of tests.
    pub depth: u32,
    /// The dependency that brought it in, which need not be on the class path itself.
    pub via: Option<Coordinates>,
    pub jar: Result<Arc<Path>, Missing>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Resolution {
    /// In class path order.
    pub dependencies: Vec<Dependency>,
    pub problems: Vec<PomProblem>,
}

/// Shared by all workers. It assumes that the repositories do not change while it lives.
pub struct Resolver {
    caches: Caches,
}

impl Resolver {
    /// `java_release` decides which `<jdk>` profiles are active.
    pub fn new(java_release: u16) -> Self {
        Self::with_cache_bytes(java_release, limits::CACHE_BYTES)
    }

    pub(super) fn with_cache_bytes(java_release: u16, bytes: usize) -> Self {
        Self { caches: Caches::new(Environment::new(java_release), bytes) }
    }

    /// The class path that the jar was compiled with: for a jar of tests, its main jar and test scope too.
    pub fn class_path(&self, artifact: &Located, files: &dyn Files) -> Resolution {
        if !TEST_CLASSIFIERS.contains(&&*artifact.coordinates.classifier) {
            return self.resolve(artifact, files);
        }
        let mut resolution = self.resolve_scopes(artifact, files, true);
        let coordinates = Coordinates { classifier: "".into(), ..artifact.coordinates.clone() };
        let jar = self.store(artifact, files).file(&coordinates).ok_or(Missing::NoJar);
        let main = Dependency {
            coordinates,
            scope: Scope::Compile,
            optional: false,
            depth: 0,
            via: None,
            jar,
        };
        resolution.dependencies.insert(0, main);
        resolution
    }

    /// The class path Maven builds the artifact with, test scope aside. Empty if it has no POM.
    pub fn resolve(&self, artifact: &Located, files: &dyn Files) -> Resolution {
        self.resolve_scopes(artifact, files, false)
    }

    fn resolve_scopes(
        &self,
        artifact: &Located,
        files: &dyn Files,
        with_tests: bool,
    ) -> Resolution {
        let Some(pom) = &artifact.pom else { return Resolution::default() };
        let store = self.store(artifact, files);
        let (project, management) = Descriptor::of_project(store, pom);
        let (tree, faults) = mediate(store, &project, &management);
        let mut problems = project.problems;
        problems
            .extend(faults.into_iter().map(|(kind, message)| PomProblem::new(pom, kind, message)));

        let mut dependencies = Vec::with_capacity(tree.nodes.len());
        let is_wanted = |node: &&Node| {
            node.scope != Scope::Unknown && (with_tests || node.scope != Scope::Test)
        };
        for node in tree.in_class_path_order().filter(is_wanted) {
            let coordinates = &node.request.coordinates;
            problems.extend(
                node.descriptor.iter().flat_map(|descriptor| &descriptor.problems).cloned(),
            );
            // Other types only bring dependencies, so they are worth a mention only if they cannot.
            if !node.request.on_class_path && node.descriptor.is_some() {
                continue;
            }
            let jar = find_jar(store, node);
            if let (Ok(jar), None) = (&jar, &node.descriptor) {
                let message =
                    format!("{coordinates} has no usable POM, so its dependencies are unknown");
                problems.push(PomProblem::new(jar, ProblemKind::Incomplete, message));
            }
            dependencies.push(Dependency {
                coordinates: coordinates.clone(),
                scope: node.scope,
                optional: node.optional,
                depth: node.depth,
                via: node.parent.map(|parent| tree.nodes[parent].request.coordinates.clone()),
                jar,
            });
        }

        let mut seen = HashSet::default();
        problems.retain(|problem| seen.insert(problem.clone()));
        for problem in &mut problems {
            problem.own = problem.path == *pom;
        }
        Resolution { dependencies, problems }
    }

    /// Whether the repository has no newer version of the artifact, and no newer build of its snapshot.
    pub fn is_latest(&self, artifact: &Located, files: &dyn Files) -> bool {
        let (store, coordinates) = (self.store(artifact, files), &artifact.coordinates);
        let Some(latest) = store.latest_version(coordinates) else { return true };
        if *latest != folder_version(&coordinates.version) {
            return false;
        }
        latest == coordinates.version
            || store.file(&coordinates.with_version(latest.clone())).is_some_and(|path| {
                let name = path.file_name().and_then(|name| {
                    FileName::parse(name.to_str()?, &coordinates.artifact, &latest)
                });
                name.is_some_and(|name| *name.version == *coordinates.version)
            })
    }

    fn store<'a>(&'a self, artifact: &'a Located, files: &'a dyn Files) -> Store<'a> {
        Store { caches: &self.caches, repository: &artifact.repository, files }
    }
}

fn find_jar(store: Store, node: &Node) -> Result<Arc<Path>, Missing> {
    let coordinates = &node.request.coordinates;
    let jar = if node.missing.is_none() && node.request.on_class_path {
        store.file(coordinates)
    } else {
        None
    };
    jar.ok_or_else(|| match (node.missing, &node.descriptor) {
        _ if coordinates.has_unresolved_property() => Missing::UnresolvedProperty,
        (Some(missing), _) => missing,
        (None, None) => Missing::NoPom,
        (None, Some(pom)) if pom.problems.iter().any(|p| p.kind == ProblemKind::Unreadable) => {
            Missing::UnreadablePom
        }
        (None, Some(_)) => Missing::NoJar,
    })
}
