//! The name of an artifact, and the file names that spell it.

use std::fmt;
use std::path::Path;

use super::Text;

const SNAPSHOT: &str = "SNAPSHOT";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Coordinates {
    pub group: Text,
    pub artifact: Text,
    pub version: Text,
    /// Empty for the main artifact.
    pub classifier: Text,
    pub extension: Text,
}

impl fmt::Display for Coordinates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.group, self.artifact, self.version)?;
        if self.classifier.is_empty() { Ok(()) } else { write!(f, ":{}", self.classifier) }
    }
}

impl Coordinates {
    pub(super) fn of_pom(group: Text, artifact: Text, version: Text) -> Self {
        Self { group, artifact, version, classifier: Text::default(), extension: "pom".into() }
    }

    pub(super) fn pom(&self) -> Self {
        Self::of_pom(self.group.clone(), self.artifact.clone(), self.version.clone())
    }

    pub(super) fn with_version(&self, version: Text) -> Self {
        Self { version, ..self.clone() }
    }

    pub fn parts(&self) -> [&str; 5] {
        [&self.group, &self.artifact, &self.version, &self.classifier, &self.extension]
    }

    pub(super) fn has_unresolved_property(&self) -> bool {
        self.parts().iter().any(|part| part.contains("${"))
    }

    pub(super) fn file_name(&self) -> String {
        let dash = if self.classifier.is_empty() { "" } else { "-" };
        format!("{}-{}{dash}{}.{}", self.artifact, self.version, self.classifier, self.extension)
    }

    pub(super) fn weight(&self) -> usize {
        size_of::<Self>() + self.parts().iter().map(|part| text_weight(part)).sum::<usize>()
    }
}

/// Heap bytes of a `Text`, with its counters and the allocator's rounding.
pub fn text_weight(text: &str) -> usize {
    if text.is_empty() { 0 } else { text.len() + 32 }
}

/// Judges by the name alone, so that it costs no file system call.
pub fn is_sources_or_javadoc(jar: &Path) -> bool {
    let stem = jar.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
    stem.ends_with("-sources") || stem.ends_with("-javadoc")
}

/// What a file's name adds to the folder it lies in.
pub struct FileName<'a> {
    /// The folder's version, or one of its timestamped builds.
    pub version: &'a str,
    pub classifier: &'a str,
    pub extension: &'a str,
}

impl<'a> FileName<'a> {
    pub fn parse(name: &'a str, artifact: &str, folder_version: &str) -> Option<Self> {
        let rest = name.strip_prefix(artifact)?.strip_prefix('-')?;
        let version_length = if rest.starts_with(folder_version) {
            folder_version.len()
        } else {
            let release = folder_version.strip_suffix(SNAPSHOT)?;
            release.len() + build_stamp_length(rest.strip_prefix(release)?)?
        };
        let (version, rest) = rest.split_at(version_length);
        let (dashed_classifier, extension) = rest.rsplit_once('.')?;
        let classifier =
            if dashed_classifier.is_empty() { "" } else { dashed_classifier.strip_prefix('-')? };
        Some(Self { version, classifier, extension })
    }
}

/// Measures a leading `yyyymmdd.hhmmss-build`.
fn build_stamp_length(text: &str) -> Option<usize> {
    const SHAPE: &[u8] = b"00000000.000000-";
    let (time, rest) = text.as_bytes().split_at_checked(SHAPE.len())?;
    let fits = time
        .iter()
        .zip(SHAPE)
        .all(|(byte, shape)| byte == shape || *shape == b'0' && byte.is_ascii_digit());
    let build_digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
    (fits && build_digits > 0).then_some(SHAPE.len() + build_digits)
}

/// The folder of `1.0-20240131.120000-7` is `1.0-SNAPSHOT`; any other version is its own.
pub fn folder_version(version: &str) -> String {
    let stamp_start = version.rmatch_indices('-').nth(1).map_or(0, |(dash, _)| dash + 1);
    let (release, stamp) = version.split_at(stamp_start);
    if build_stamp_length(stamp) == Some(stamp.len()) {
        format!("{release}{SNAPSHOT}")
    } else {
        version.to_owned()
    }
}

pub fn is_snapshot(version: &str) -> bool {
    version.ends_with(SNAPSHOT)
}
