//! Memoised reads of a repository.
//!
//! Each value depends on its key and the files alone, never on who asked. That is what makes
//! results the same whatever has been evicted, and in whatever order threads arrive.

use std::path::Path;
use std::sync::Arc;

use super::Text;
use super::coordinates::Coordinates;
use super::descriptor::Descriptor;
use super::files::Files;
use super::model::Model;
use super::pom::Pom;
use super::problem::PomProblem;
use super::profile::Environment;
use super::repository::Repository;
use super::version::{Version, newest};
use crate::cache::Cache;

pub struct Caches {
    environment: Environment,
    parents: Cache<Option<Result<Arc<Pom>, PomProblem>>>,
    boms: Cache<Option<Arc<Model>>>,
    descriptors: Cache<Option<Arc<Descriptor>>>,
    files: Cache<Option<Arc<Path>>>,
    versions: Cache<Arc<[Version]>>,
    latest: Cache<Option<Text>>,
}

impl Caches {
    pub fn new(environment: Environment, bytes: usize) -> Self {
        let share = bytes / 32;
        Self {
            environment,
            parents: Cache::new(5 * share, |parent| match parent {
                Some(Ok(pom)) => pom.weight(),
                Some(Err(problem)) => problem.weight(),
                None => 0,
            }),
            boms: Cache::new(5 * share, |bom| bom.as_ref().map_or(0, |model| model.weight())),
            descriptors: Cache::new(16 * share, |found| {
                found.as_ref().map_or(0, |descriptor| descriptor.weight())
            }),
            files: Cache::new(3 * share, |file| {
                file.as_ref().map_or(0, |path| 32 + path.as_os_str().len())
            }),
            versions: Cache::new(2 * share, |versions| versions.iter().map(Version::weight).sum()),
            latest: Cache::new(share, |_| 64),
        }
    }
}

/// One repository, seen through the caches. `None` from any method means that there is no such file.
#[derive(Clone, Copy)]
pub struct Store<'a> {
    pub caches: &'a Caches,
    pub repository: &'a Repository,
    pub files: &'a dyn Files,
}

impl<'a> Store<'a> {
    pub fn environment(self) -> &'a Environment {
        &self.caches.environment
    }

    pub fn parent(self, of: &Coordinates) -> Option<Result<Arc<Pom>, PomProblem>> {
        let read = || {
            Some(
                Pom::read(self.files, &self.repository.find(self.files, of)?, self.environment())
                    .map(Arc::new),
            )
        };
        self.memoised(&self.caches.parents, &of.parts(), read)
    }

    pub fn bom(self, of: &Coordinates) -> Option<Arc<Model>> {
        let build = || Some(Arc::new(Model::build(self, &self.repository.find(self.files, of)?)));
        self.memoised(&self.caches.boms, &of.parts(), build)
    }

    pub fn descriptor(self, of: &Coordinates) -> Option<Arc<Descriptor>> {
        let build = || {
            Some(Arc::new(Descriptor::of_dependency(
                self,
                &self.repository.find(self.files, &of.pom())?,
            )))
        };
        self.memoised(&self.caches.descriptors, &[&of.group, &of.artifact, &of.version], build)
    }

    pub fn file(self, of: &Coordinates) -> Option<Arc<Path>> {
        self.memoised(&self.caches.files, &of.parts(), || {
            self.repository.find(self.files, of).map(Arc::from)
        })
    }

    pub fn versions(self, of: &Coordinates) -> Arc<[Version]> {
        self.memoised(&self.caches.versions, &[&of.group, &of.artifact], || {
            self.repository.versions(self.files, of).into()
        })
    }

    /// The newest version with an archive of this kind: a local repository has many with a POM alone.
    pub fn latest_version(self, of: &Coordinates) -> Option<Text> {
        let find = || {
            Some(
                newest(&self.repository.versions_holding(self.files, of, &[&of.extension]))?
                    .text
                    .clone(),
            )
        };
        self.memoised(&self.caches.latest, &[&of.group, &of.artifact, &of.extension], find)
    }

    fn memoised<V: Clone>(self, cache: &Cache<V>, key: &[&str], compute: impl FnOnce() -> V) -> V {
        cache.get_or_offer(&self.key(key), || {
            let failures = self.files.failures();
            (compute(), self.files.failures() == failures)
        })
    }

    fn key(self, parts: &[&str]) -> Vec<u8> {
        let (layout, root) = match self.repository {
            Repository::Maven(root) => (b'm', root.as_os_str().as_encoded_bytes()),
            Repository::Gradle(root) => (b'g', root.as_os_str().as_encoded_bytes()),
            Repository::Empty => (b'e', &[][..]),
        };
        let mut key = Vec::with_capacity(256);
        append_key(&mut key, parts);
        key.push(layout);
        key.extend_from_slice(root);
        key
    }
}

/// Ends each part with a byte that UTF-8 never uses.
pub fn append_key(key: &mut Vec<u8>, parts: &[&str]) {
    for part in parts {
        key.extend_from_slice(part.as_bytes());
        key.push(0xFF);
    }
}
