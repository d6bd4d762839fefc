//! The class path on which an artifact or a project runs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use super::artifact::{Coordinates, DependencyScope};
use super::conflict::VersionConflict;
use super::effective::EffectivePom;
use super::graph::DependencyNode;
use super::locate::locate;
use super::pom::BuildEnvironment;
use super::problem::PomProblem;
use super::project::{MavenProject, ProjectOptions};
use super::repository::{LocalFiles, RecordedFiles};
use super::resolution::{Dependency, ResolvedGraph};
use super::store::{CachedRepository, ResolverCaches};
use crate::limits::maven::RESOLVER_CACHE_BYTES;

/// An application's classes and its dependencies, as `mvn exec:java` would put them together.
#[derive(Debug)]
pub struct RuntimeClassPath {
    pub coordinates: Coordinates,
    pub packaging: String,
    /// The application's own jar or folder of classes, which comes first.
    pub classes: PathBuf,
    /// The main class that a project's plugins are given.
    pub main_class: Option<String>,
    /// The dependencies of scope `compile` and `runtime`, in class path order. That of another
    /// module of the project may be a folder.
    pub dependencies: Vec<Dependency>,
    /// The dependencies that it was compiled with, but leaves to its container.
    pub provided: Vec<Dependency>,
    pub conflicts: Vec<VersionConflict>,
    /// What may have left the class path incomplete.
    pub problems: Vec<PomProblem>,
    /// For each of `dependencies`, the artifacts from a direct dependency down to it.
    chains: Vec<Vec<Coordinates>>,
}

impl RuntimeClassPath {
    /// Resolves a file in a repository on disk. Returns `None` if it has no POM.
    pub fn of_artifact(file: &Path, java_release: u16) -> Option<Self> {
        let files = &RecordedFiles::new(&LocalFiles);
        let location = locate(file, files)?;
        let caches =
            &ResolverCaches::new(BuildEnvironment::new(java_release), RESOLVER_CACHE_BYTES);
        let repository =
            CachedRepository { caches, repository: &location.repository, files, modules: &[] };
        let pom = repository.effective_pom(location.pom.as_ref()?);
        Some(Self::resolve(repository, &pom, location.coordinates.clone(), file.to_owned()))
    }

    /// Resolves a project's `pom.xml` from its other modules and the local repository.
    pub fn of_project(pom: &Path, options: &ProjectOptions) -> Result<Self> {
        let project = MavenProject::open(pom, options)?;
        let files = &RecordedFiles::new(&LocalFiles);
        let module = project.module();
        let coordinates = module.coordinates.clone();
        let mut class_path =
            Self::resolve(project.repository(files), &module.pom, coordinates, project.classes()?);
        class_path.main_class = module.main_class.clone();
        for dependency in &mut class_path.provided {
            if let Some(jar) = system_jar(&module.pom, dependency) {
                dependency.jar = Ok(jar.into());
            }
        }
        Ok(class_path)
    }

    fn resolve(
        repository: CachedRepository,
        pom: &Arc<EffectivePom>,
        coordinates: Coordinates,
        classes: PathBuf,
    ) -> Self {
        use DependencyScope::{Compile, CompileOnly, Provided, Runtime, System};

        let graph = ResolvedGraph::new(repository, pom);
        let is_needed = |node: &DependencyNode| matches!(node.scope, Compile | Runtime);
        let is_provided =
            |node: &DependencyNode| matches!(node.scope, Provided | CompileOnly | System);
        let needed = graph.select(&is_needed);
        Self {
            coordinates,
            packaging: pom.packaging.to_string(),
            classes,
            main_class: None,
            conflicts: graph.conflicts(&needed),
            chains: graph.chains(&needed),
            provided: graph.select(&is_provided).class_path.dependencies,
            dependencies: needed.class_path.dependencies,
            problems: needed.class_path.problems,
        }
    }

    /// Returns the artifacts from a direct dependency down to the one at `position`.
    pub fn chain_to(&self, position: usize) -> &[Coordinates] {
        &self.chains[position]
    }

    /// Returns the overruled request that `requester` made for the dependency at `winner`, or else
    /// the nearest that anyone made.
    pub fn conflict_for(
        &self,
        winner: usize,
        requester: Option<usize>,
    ) -> Option<&VersionConflict> {
        let mut for_winner = self.conflicts.iter().filter(|conflict| conflict.winner == winner);
        let own = for_winner.clone().find(|conflict| conflict.requester == requester);
        own.or_else(|| for_winner.next())
    }
}

/// Returns the file that a project itself names in a `<systemPath>`, if it is there.
fn system_jar<'p>(pom: &'p EffectivePom, dependency: &Dependency) -> Option<&'p Path> {
    let Coordinates { group, artifact, .. } = &dependency.coordinates;
    let mut declarations = pom.dependencies.iter().chain(&pom.managed);
    let path = declarations.find_map(|declared| {
        let is_same = declared.group == *group && declared.artifact == *artifact;
        declared.system_path.as_deref().filter(|_| is_same)
    });
    path.map(Path::new).filter(|path| dependency.scope == DependencyScope::System && path.is_file())
}
