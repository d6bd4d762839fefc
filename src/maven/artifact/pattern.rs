//! Patterns that select artifacts by their coordinates, as `--include` and `--exclude` take them.

use std::str::FromStr;

use super::coordinates::Coordinates;
use super::file_name::folder_version;
use crate::text::matches_glob;

/// `group[:artifact[:version[:classifier]]]`, in which `*` stands for any run of characters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ArtifactPattern {
    group: String,
    artifact: String,
    version: String,
    classifier: String,
}

impl FromStr for ArtifactPattern {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut parts = text.split(':');
        // A part that is left off matches anything.
        let mut next_part = || parts.next().unwrap_or("*").trim().to_owned();
        let group = next_part();
        let artifact = next_part();
        let version = next_part();
        let classifier = next_part();
        let has_more_parts = parts.next().is_some();

        // Only the classifier may be empty, which selects the main artifact.
        if has_more_parts || group.is_empty() || artifact.is_empty() || version.is_empty() {
            return Err(format!(
                "`{text}` is not group[:artifact[:version[:classifier]]]; write * for any part"
            ));
        }
        Ok(Self { group, artifact, version, classifier })
    }
}

impl ArtifactPattern {
    pub fn matches(&self, coordinates: &Coordinates) -> bool {
        matches_glob(&self.group, &coordinates.group)
            && matches_glob(&self.artifact, &coordinates.artifact)
            && self.matches_version(&coordinates.version)
            && matches_glob(&self.classifier, &coordinates.classifier)
    }

    /// A timestamped build also goes by the `-SNAPSHOT` name of its folder.
    fn matches_version(&self, version: &str) -> bool {
        matches_glob(&self.version, version)
            || matches_glob(&self.version, &folder_version(version))
    }
}
