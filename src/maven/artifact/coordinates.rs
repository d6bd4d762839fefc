//! The name of one file of an artifact.

use std::fmt;
use std::sync::Arc;

/// The names with which most groups begin.
pub const TOP_LEVEL_DOMAINS: [&str; 4] = ["com", "org", "net", "io"];

/// A string that is cheap to clone. The same names pass from POMs to caches to every class path.
pub type SharedStr = Arc<str>;

/// Estimates the heap bytes of a [`SharedStr`].
pub fn shared_str_weight(text: &str) -> usize {
    /// The reference counts, and the allocator's rounding.
    const OVERHEAD: usize = 32;

    if text.is_empty() { 0 } else { text.len() + OVERHEAD }
}

/// Names one file in a repository. It is displayed as `group:artifact:version[:classifier]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Coordinates {
    pub group: SharedStr,
    pub artifact: SharedStr,
    pub version: SharedStr,
    /// The classifier is empty for the main artifact.
    pub classifier: SharedStr,
    pub extension: SharedStr,
}

impl fmt::Display for Coordinates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.group, self.artifact, self.version)?;
        if !self.classifier.is_empty() {
            write!(f, ":{}", self.classifier)?;
        }
        Ok(())
    }
}

impl Coordinates {
    /// Names the POM of a version of an artifact.
    pub fn of_pom(group: SharedStr, artifact: SharedStr, version: SharedStr) -> Self {
        Self { group, artifact, version, classifier: SharedStr::default(), extension: "pom".into() }
    }

    /// Names the POM that describes this file.
    pub fn pom(&self) -> Self {
        Self::of_pom(self.group.clone(), self.artifact.clone(), self.version.clone())
    }

    pub fn with_version(&self, version: SharedStr) -> Self {
        Self { version, ..self.clone() }
    }

    /// Returns the group, artifact, version, classifier and extension, in that order.
    pub fn parts(&self) -> [&str; 5] {
        [&self.group, &self.artifact, &self.version, &self.classifier, &self.extension]
    }

    pub fn has_unresolved_property(&self) -> bool {
        self.parts().iter().any(|part| part.contains("${"))
    }

    /// Returns `artifact-version[-classifier].extension`.
    pub fn file_name(&self) -> String {
        let dash = if self.classifier.is_empty() { "" } else { "-" };
        format!("{}-{}{dash}{}.{}", self.artifact, self.version, self.classifier, self.extension)
    }

    /// Estimates the bytes that this takes in a cache.
    pub fn weight(&self) -> usize {
        let parts: usize = self.parts().into_iter().map(shared_str_weight).sum();
        size_of::<Self>() + parts
    }
}
