//! The JDK's own classes: from the snapshot in the binary, or from a real JDK.

mod jdk;
mod modules;
pub mod snapshot;

use std::path::Path;
use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result, ensure};
use dashmap::DashMap;

use super::summary::ClassSummary;
use crate::archive::ByteSource;
use crate::classfile::version::Release;
use jdk::Jdk;
pub use modules::JdkModules;

/// The classes of one Java release, which come before those of any class path.
pub struct Platform {
    pub release: Release,
    /// Which release it is and where it comes from, as the `runs` table and `explain` show it.
    pub description: String,
    /// Without a JDK, the classes come from the snapshot.
    jdk: Option<Jdk>,
    /// The JDK's classes that have been read so far. `None` stands for a malformed one.
    summaries: DashMap<Box<[u8]>, Option<Arc<ClassSummary>>, foldhash::fast::RandomState>,
    modules: OnceLock<JdkModules>,
}

impl Platform {
    /// Opens the JDK at `jdk_home`, or else the snapshot. `release` defaults to the newest there.
    pub fn open(jdk_home: Option<&Path>, release: Option<u16>) -> Result<Arc<Self>> {
        if let Some(home) = jdk_home {
            let jdk = Jdk::open(home, release)
                .with_context(|| format!("cannot read the JDK at {}", home.display()))?;
            let description = format!("Java {} from {}", jdk.release, home.display());
            return Ok(Self::new(jdk.release, description, Some(jdk)));
        }

        let built_in = snapshot::releases();
        let release = release.unwrap_or(*built_in.end());
        ensure!(
            built_in.contains(&release),
            "Java {release} is not built in (only {} to {}); name a JDK with --jdk",
            built_in.start(),
            built_in.end()
        );
        Ok(Self::built_in(release))
    }

    /// The release of the snapshot that is nearest to `release`.
    pub fn built_in(release: u16) -> Arc<Self> {
        let built_in = snapshot::releases();
        let release = release.clamp(*built_in.start(), *built_in.end());
        Self::new(release, format!("Java {release} (built in)"), None)
    }

    /// A platform with the rules of a release that the snapshot lacks, and so without classes.
    #[cfg(test)]
    pub fn with_rules_of(release: u16) -> Arc<Self> {
        Self::new(release, format!("Java {release} (rules only)"), None)
    }

    fn new(release: u16, description: String, jdk: Option<Jdk>) -> Arc<Self> {
        let summaries = DashMap::default();
        let modules = OnceLock::new();
        Arc::new(Self { release: Release(release), description, jdk, summaries, modules })
    }

    /// Its modules. Java 8 has none.
    pub fn modules(&self) -> &JdkModules {
        self.modules.get_or_init(|| match &self.jdk {
            Some(jdk) if !jdk.is_api_only => JdkModules::new(jdk.descriptors.clone()),
            _ => JdkModules::built_in(self.release.0),
        })
    }

    /// The files that its classes come from. The built-in platform has none.
    pub fn sources(&self) -> impl Iterator<Item = &ByteSource> {
        self.jdk.iter().flat_map(Jdk::sources)
    }

    /// The summary of a class, with at least the members that verification needs.
    pub fn find(&self, name: &[u8]) -> Option<Arc<ClassSummary>> {
        match &self.jdk {
            Some(jdk) => self.find_in_jdk(jdk, name),
            None => snapshot::PRUNED.find(name, self.release.0),
        }
    }

    /// The summary of a class with all its members. The snapshot has none for a class that is
    /// internal to the JDK, unless an exported class inherits from it.
    pub fn find_whole(&self, name: &[u8]) -> Option<Arc<ClassSummary>> {
        match &self.jdk {
            Some(jdk) => self.find_in_jdk(jdk, name),
            None => snapshot::WHOLE.find(name, self.release.0),
        }
    }

    fn find_in_jdk(&self, jdk: &Jdk, name: &[u8]) -> Option<Arc<ClassSummary>> {
        // Every class of every input is first sought here, so misses must not fill the map.
        if !jdk.has(name) {
            return None;
        }
        if let Some(summary) = self.summaries.get(name) {
            return summary.clone();
        }

        // No lock is held during the read. If two workers race, both get the first one's summary.
        let summary = jdk.summary(name).map(Arc::new);
        self.summaries.entry(name.into()).or_insert(summary).clone()
    }

    /// Whether even whole summaries lack the members that are neither public nor protected.
    pub fn is_api_only(&self) -> bool {
        match &self.jdk {
            Some(jdk) => jdk.is_api_only,
            None => snapshot::is_api_only(self.release.0),
        }
    }

    /// The bytes of a class. The built-in platform has none.
    pub fn class_file(&self, name: &[u8]) -> Option<Vec<u8>> {
        self.jdk.as_ref()?.class_file(name)
    }
}
