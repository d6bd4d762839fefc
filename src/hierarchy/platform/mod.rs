//! The JDK's own classes: from the snapshot in the binary, or from a real JDK.

mod jdk;
pub mod snapshot;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use dashmap::DashMap;

use super::Summary;
use crate::archive::Source;
use crate::classfile::version::Release;
use jdk::Jdk;

pub struct Platform {
    pub release: Release,
    /// For the `runs` table and for `explain`.
    pub description: String,
    jdk: Option<Jdk>,
    summaries: DashMap<Box<[u8]>, Option<Arc<Summary>>, foldhash::fast::RandomState>,
}

impl Platform {
    /// `release` defaults to the newest that the JDK or the snapshot has.
    pub fn open(jdk_home: Option<&Path>, release: Option<u16>) -> Result<Arc<Self>> {
        if let Some(home) = jdk_home {
            let jdk = Jdk::open(home, release)
                .with_context(|| format!("cannot read the JDK at {}", home.display()))?;
            let description = format!("Java {} from {}", jdk.release, home.display());
            return Ok(Self::new(jdk.release, description, Some(jdk)));
        }
        let known = snapshot::releases();
        let release = release.unwrap_or(*known.end());
        ensure!(
            known.contains(&release),
            "Java {release} is not built in (only {} to {}); name a JDK with --jdk",
            known.start(),
            known.end()
        );
        Ok(Self::built_in(release))
    }

    /// The nearest release that the snapshot has.
    pub fn built_in(release: u16) -> Arc<Self> {
        let known = snapshot::releases();
        let release = release.clamp(*known.start(), *known.end());
        Self::new(release, format!("Java {release} (built in)"), None)
    }

    fn new(release: u16, description: String, jdk: Option<Jdk>) -> Arc<Self> {
        Arc::new(Self {
            release: Release(release),
            description,
            jdk,
            summaries: DashMap::default(),
        })
    }

    /// The files that its classes come from; none if it is built in.
    pub fn sources(&self) -> impl Iterator<Item = &Source> {
        self.jdk.iter().flat_map(Jdk::sources)
    }

    pub fn find(&self, name: &[u8]) -> Option<Arc<Summary>> {
        let Some(jdk) = &self.jdk else { return snapshot::PRUNED.find(name, self.release.0) };
        if !jdk.has(name) {
            return None;
        }
        if let Some(known) = self.summaries.get(name) {
            return known.clone();
        }
        let summary = jdk.summary(name).map(Arc::new);
        self.summaries.entry(name.into()).or_insert(summary).clone()
    }

    /// As [`Self::find`], with all its members. The snapshot does not have those of the JDK's internal classes.
    pub fn find_whole(&self, name: &[u8]) -> Option<Arc<Summary>> {
        if self.jdk.is_some() {
            self.find(name)
        } else {
            snapshot::WHOLE.find(name, self.release.0)
        }
    }

    /// Whether even whole summaries lack the members that are neither public nor protected.
    pub fn is_api_only(&self) -> bool {
        self.jdk
            .as_ref()
            .map_or_else(|| snapshot::is_api_only(self.release.0), |jdk| jdk.is_api_only)
    }

    /// `None` if it is built in.
    pub fn class_file(&self, name: &[u8]) -> Option<Vec<u8>> {
        self.jdk.as_ref()?.class_file(name)
    }
}
