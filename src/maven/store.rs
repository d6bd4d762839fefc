//! Reads of a repository, remembered for all the artifacts of a scan.
//!
//! Each value depends on its key and the files alone, never on who asked. That is what makes
//! results the same whatever has been evicted, and in whatever order threads arrive.
//!
//! Each value is kept with a record of the questions that it took, and a hit passes that record on.
//! The files can be reached only as [`RecordedFiles`], so nothing is read without a record.

use std::path::Path;
use std::sync::Arc;

use super::artifact::{
    Coordinates, MavenVersion, SharedStr, VersionRange, newest, shared_str_weight,
};
use super::effective::{ArtifactDescriptor, DependencyManagement, EffectivePom, ParentLookup};
use super::module::ProjectModule;
use super::pom::{BuildEnvironment, RawPom};
use super::repository::{QuestionRecord, RecordedFiles, Repository, RepositoryFiles};
use crate::cache::Cache;
use crate::limits::maven::MAX_VALUE_BYTES;

/// A cached value, with the questions that it rests on.
#[derive(Clone)]
struct RecordedValue<V> {
    value: V,
    record: Arc<QuestionRecord>,
    /// The estimated heap bytes of both.
    weight: usize,
}

struct RecordedCache<V> {
    entries: Cache<RecordedValue<V>>,
    /// Estimates the heap bytes of a value.
    weigh: fn(&V) -> usize,
}

impl<V: Clone + Send + Sync + 'static> RecordedCache<V> {
    fn new(capacity: usize, weigh: fn(&V) -> usize) -> Self {
        Self { entries: Cache::new(capacity, |entry| entry.weight), weigh }
    }
}

/// What a resolver remembers, about any number of repositories.
pub struct ResolverCaches {
    /// The cached POMs have their profiles applied, so they hold for this environment alone.
    environment: BuildEnvironment,
    parents: RecordedCache<ParentLookup>,
    boms: RecordedCache<Option<Arc<EffectivePom>>>,
    descriptors: RecordedCache<Option<Arc<ArtifactDescriptor>>>,
    /// It is filled only where conflicts are listed.
    managements: RecordedCache<Option<Arc<DependencyManagement>>>,
    paths: RecordedCache<Option<Arc<Path>>>,
    versions: RecordedCache<Arc<[MavenVersion]>>,
    latest_versions: RecordedCache<Option<SharedStr>>,
}

impl ResolverCaches {
    /// Makes caches that hold about `total_bytes` together.
    pub fn new(environment: BuildEnvironment, total_bytes: usize) -> Self {
        /// The sum of the shares below.
        const SHARES: usize = 36;
        const PATH_BYTES: usize = 32;

        let share = total_bytes / SHARES;
        Self {
            environment,
            parents: RecordedCache::new(5 * share, |parent| match parent {
                Some(Ok(pom)) => pom.weight(),
                Some(Err(problem)) => problem.weight(),
                None => 0,
            }),
            boms: RecordedCache::new(5 * share, |bom| {
                bom.as_deref().map_or(0, EffectivePom::weight)
            }),
            descriptors: RecordedCache::new(16 * share, |descriptor| {
                descriptor.as_deref().map_or(0, ArtifactDescriptor::weight)
            }),
            managements: RecordedCache::new(4 * share, |management| {
                management.as_deref().map_or(0, DependencyManagement::weight)
            }),
            paths: RecordedCache::new(3 * share, |path| {
                path.as_ref().map_or(0, |path| PATH_BYTES + path.as_os_str().len())
            }),
            versions: RecordedCache::new(2 * share, |all| {
                all.iter().map(MavenVersion::weight).sum()
            }),
            latest_versions: RecordedCache::new(share, |version| {
                version.as_deref().map_or(0, shared_str_weight)
            }),
        }
    }
}

/// One repository, seen through the caches. `None` from any method means that it has no such file.
#[derive(Clone, Copy)]
pub struct CachedRepository<'a> {
    pub caches: &'a ResolverCaches,
    pub repository: &'a Repository,
    pub files: &'a RecordedFiles<'a>,
    /// The modules of the project being resolved, which come before the repository's files.
    pub modules: &'a [ProjectModule],
}

impl<'a> CachedRepository<'a> {
    /// Builds the POM at `path`. Only its parents are cached.
    pub fn effective_pom(self, path: &Path) -> Arc<EffectivePom> {
        let find_parent = |coordinates: &Coordinates| self.parent(coordinates);
        Arc::new(EffectivePom::build(self.files, path, &self.caches.environment, &find_parent))
    }

    /// Builds the management of a POM. Only its BOMs are cached.
    pub fn management(self, pom: &Arc<EffectivePom>) -> DependencyManagement {
        DependencyManagement::new(pom, &|coordinates| self.bom(coordinates))
    }

    /// Returns what an artifact passes on to those who depend on it.
    pub fn descriptor(self, of: &Coordinates) -> Option<Arc<ArtifactDescriptor>> {
        self.cached(&self.caches.descriptors, &[&of.group, &of.artifact, &of.version], || {
            let pom = self.find_pom(&of.pom())?;
            Some(Arc::new(ArtifactDescriptor::of_dependency(&pom, &self.management(&pom))))
        })
    }

    /// Returns the management with which an artifact was built.
    pub fn management_of(self, of: &Coordinates) -> Option<Arc<DependencyManagement>> {
        self.cached(&self.caches.managements, &[&of.group, &of.artifact, &of.version], || {
            Some(Arc::new(self.management(&self.find_pom(&of.pom())?)))
        })
    }

    /// Finds the file that the coordinates name.
    pub fn path(self, of: &Coordinates) -> Option<Arc<Path>> {
        self.cached(&self.caches.paths, &of.parts(), || {
            let built = self.module(of).and_then(|module| module.built_file(of));
            built.or_else(|| self.repository.find(self.files, of)).map(Arc::from)
        })
    }

    /// Lists the versions of an artifact that have a POM or a jar.
    pub fn versions(self, of: &Coordinates) -> Arc<[MavenVersion]> {
        self.cached(&self.caches.versions, &[&of.group, &of.artifact], || {
            let mut versions = self.repository.versions_holding(self.files, of, &["pom", "jar"]);
            for module in self.modules.iter().filter(|module| module.builds_artifact(of)) {
                versions.push(MavenVersion::new(&module.coordinates.version));
            }
            versions.into()
        })
    }

    /// Returns the newest version that has a file with the same extension. A local repository has
    /// many versions with a POM alone.
    pub fn latest_version(self, of: &Coordinates) -> Option<SharedStr> {
        self.cached(&self.caches.latest_versions, &[&of.group, &of.artifact, &of.extension], || {
            let versions = self.repository.versions_holding(self.files, of, &[&of.extension]);
            Some(newest(&versions)?.text.clone())
        })
    }

    fn bom(self, of: &Coordinates) -> Option<Arc<EffectivePom>> {
        self.cached(&self.caches.boms, &of.parts(), || self.find_pom(of))
    }

    fn find_pom(self, of: &Coordinates) -> Option<Arc<EffectivePom>> {
        match self.module(of) {
            Some(module) => Some(module.pom.clone()),
            None => Some(self.effective_pom(&self.repository.find(self.files, of)?)),
        }
    }

    fn module(self, of: &Coordinates) -> Option<&'a ProjectModule> {
        let mut modules = self.modules.iter();
        modules
            .find(|module| module.builds_artifact(of) && module.coordinates.version == of.version)
    }

    /// Finds the POM that a `<parent>` names, whose version may be a range.
    pub fn parent(self, named: &Coordinates) -> ParentLookup {
        // A parent's coordinates are never expanded, so this limit has not been applied to them.
        if named.parts().iter().any(|part| part.len() > MAX_VALUE_BYTES) {
            return None;
        }
        if !VersionRange::is_range(&named.version) {
            return self.exact_parent(named);
        }

        let range = VersionRange::new(&named.version);
        let versions = self.versions(named);
        let version = newest(versions.iter().filter(|version| range.contains(version)))?;
        self.exact_parent(&named.with_version(version.text.clone()))
    }

    fn exact_parent(self, of: &Coordinates) -> ParentLookup {
        self.cached(&self.caches.parents, &of.parts(), || {
            let path = self.repository.find(self.files, of)?;
            Some(RawPom::read(self.files, &path, &self.caches.environment).map(Arc::new))
        })
    }

    fn cached<V: Clone + Send + Sync + 'static>(
        self,
        cache: &RecordedCache<V>,
        key_parts: &[&str],
        compute: impl FnOnce() -> V,
    ) -> V {
        let key = self.key(key_parts);
        if let Some(hit) = cache.entries.get(&key) {
            self.files.inherit(hit.record);
            return hit.value;
        }

        let failures_before = self.files.failure_count();
        let (value, record) = self.files.record_apart(compute);
        // A value that rests on a failed request would hide the failure from the next artifact.
        if self.files.failure_count() == failures_before {
            let weight = (cache.weigh)(&value) + record.weight();
            cache.entries.insert(&key, RecordedValue { value: value.clone(), record, weight });
        }
        value
    }

    /// Makes a key that also names the repository, since one scan may meet several.
    fn key(self, parts: &[&str]) -> Vec<u8> {
        const USUAL_KEY_BYTES: usize = 256;

        let (layout_tag, root) = match self.repository {
            Repository::Maven(root) => (b'm', root.as_path()),
            Repository::Gradle(root) => (b'g', root.as_path()),
            Repository::Split { base, .. } => (b's', base.as_path()),
            Repository::Empty => (b'e', Path::new("")),
        };
        let mut key = Vec::with_capacity(USUAL_KEY_BYTES);
        append_key(&mut key, parts);
        key.push(layout_tag);
        key.extend_from_slice(root.as_os_str().as_encoded_bytes());
        key
    }
}

/// Appends texts to a key, so that different lists of texts give different keys.
pub fn append_key(key: &mut Vec<u8>, parts: &[&str]) {
    /// UTF-8 never uses this byte.
    const END_OF_PART: u8 = 0xFF;

    for part in parts {
        key.extend_from_slice(part.as_bytes());
        key.push(END_OF_PART);
    }
}
