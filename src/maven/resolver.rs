//! From a located artifact to its class path.

use super::artifact::{ArtifactFileName, Coordinates, DependencyScope, folder_version};
use super::graph::DependencyNode;
use super::locate::ArtifactLocation;
use super::pom::BuildEnvironment;
use super::problem::MissingReason;
use super::repository::{RecordedFiles, RepositoryFiles};
use super::resolution::{Dependency, ResolvedClassPath, ResolvedGraph};
use super::store::{CachedRepository, ResolverCaches};
use crate::limits::maven::RESOLVER_CACHE_BYTES;

/// The classifiers of jars that hold an artifact's tests.
const TEST_CLASSIFIERS: [&str; 3] = ["tests", "test", "test-fixtures"];

/// Resolves class paths for all the workers of a scan. It assumes that the repositories do not
/// change while it lives.
pub struct DependencyResolver {
    caches: ResolverCaches,
    lists_conflicts: bool,
}

impl DependencyResolver {
    /// Makes a resolver. `java_release` decides which `<jdk>` profiles are active.
    pub fn new(java_release: u16) -> Self {
        Self::with_cache_bytes(java_release, RESOLVER_CACHE_BYTES)
    }

    pub(super) fn with_cache_bytes(java_release: u16, bytes: usize) -> Self {
        let caches = ResolverCaches::new(BuildEnvironment::new(java_release), bytes);
        Self { caches, lists_conflicts: false }
    }

    /// Makes each class path come with its conflicts, but for those between two names of one file.
    /// That looks at the versions that lost, too.
    pub fn listing_conflicts(self) -> Self {
        Self { lists_conflicts: true, ..self }
    }

    /// Returns the class path that a jar was compiled with, which is empty without a POM.
    ///
    /// Only a jar of tests gets the test scope, and its main jar before all else.
    pub fn class_path(
        &self,
        artifact: &ArtifactLocation,
        files: &RecordedFiles,
    ) -> ResolvedClassPath {
        let repository = self.repository_of(artifact, files);
        let holds_tests = TEST_CLASSIFIERS.contains(&&*artifact.coordinates.classifier);
        let is_in_scope = |node: &DependencyNode| match node.scope {
            DependencyScope::Unknown => false,
            DependencyScope::Test => holds_tests,
            _ => true,
        };

        let mut class_path = ResolvedClassPath::default();
        if let Some(pom) = &artifact.pom {
            let pom = repository.effective_pom(pom);
            let graph = ResolvedGraph::new(repository, &pom);
            let selection = graph.select(&is_in_scope);
            let conflicts =
                if self.lists_conflicts { graph.conflicts(&selection) } else { Vec::new() };
            class_path = ResolvedClassPath { conflicts, ..selection.class_path };
        }
        class_path.conflicts.retain(|conflict| {
            let won = class_path.dependencies[conflict.winner].jar.as_deref().ok();
            let jars = won.zip(conflict.wanted_jar.as_deref());
            !jars.is_some_and(|(won, wanted)| files.have_same_content(won, wanted))
        });
        if holds_tests {
            class_path.put_first(main_jar(repository, &artifact.coordinates));
        }
        class_path
    }

    /// Whether the repository has no newer version of the artifact, and no newer build of its
    /// snapshot.
    pub fn is_latest(&self, artifact: &ArtifactLocation, files: &RecordedFiles) -> bool {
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
        files: &'a RecordedFiles<'a>,
    ) -> CachedRepository<'a> {
        CachedRepository {
            caches: &self.caches,
            repository: &artifact.repository,
            files,
            modules: &[],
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
