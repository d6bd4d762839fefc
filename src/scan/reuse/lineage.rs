//! Which archives are versions of one artifact, and which of two is the earlier.

use std::cmp::Ordering;
use std::sync::Arc;

use foldhash::HashMap;

use crate::archive::ArchiveKind;
use crate::maven::{Coordinates, compare_versions, folder_version};
use crate::tables::InputRoot;

/// What stands between an archive and one inside it.
const NESTING: &str = "!/";

/// What a name has in place of its version.
const ANY_VERSION: &str = "*";

/// The words by which Maven orders versions. Any other word after a version is a classifier.
const QUALIFIERS: [&str; 13] = [
    "a",
    "alpha",
    "b",
    "beta",
    "cr",
    "final",
    "ga",
    "m",
    "milestone",
    "rc",
    "release",
    "snapshot",
    "sp",
];

/// The versions in an archive's name, from its outermost folder to the innermost archive.
#[derive(Clone)]
pub struct NestedVersion(Arc<[String]>);

impl NestedVersion {
    fn is_before(&self, other: &Self) -> bool {
        let pairs = self.0.iter().zip(other.0.iter());
        let mut orders = pairs.map(|(own, other)| compare_builds(own, other));
        orders.find(|order| order.is_ne()) == Some(Ordering::Less)
    }
}

/// A timestamped build is ordered as its snapshot, which comes before the release.
fn compare_builds(one: &str, other: &str) -> Ordering {
    let by_snapshot = compare_versions(&folder_version(one), &folder_version(other));
    by_snapshot.then_with(|| compare_versions(one, other))
}

/// An archive's name, taken apart into its versions and the rest.
pub struct Lineage {
    /// What all versions of the archive have in common.
    pub name: String,
    pub version: NestedVersion,
}

impl Lineage {
    /// `coordinates` are those of the archive's file. Without them, its name has to tell.
    pub fn of(archive: &str, root: &InputRoot, coordinates: Option<&Coordinates>) -> Self {
        let relative = root.relocate(archive, &InputRoot::default());
        let mut names = Vec::new();
        let mut versions = Vec::new();
        for (depth, path) in relative.as_deref().unwrap_or(archive).split(NESTING).enumerate() {
            match coordinates {
                Some(file) if depth == 0 && !file.version.is_empty() => {
                    let extension = path.rsplit('.').next().unwrap_or_default();
                    let Coordinates { group, artifact, classifier, .. } = file;
                    names.push(format!("{group}:{artifact}:{classifier}:{extension}"));
                    versions.push(file.version.to_string());
                }
                _ => {
                    let steps = path.split('/').map(|name| take_version(name, &mut versions));
                    names.push(steps.collect::<Vec<_>>().join("/"));
                }
            }
        }
        Self { name: names.join(NESTING), version: NestedVersion(versions.into()) }
    }
}

/// Returns the name of a file or a folder without its version, which it adds to `versions`.
///
/// Of the words between hyphens, those that start with a digit make the version, with the
/// qualifiers that follow them. So `app-1.2-rc1-linux.jar` becomes `app-*-linux.jar`.
fn take_version(name: &str, versions: &mut Vec<String>) -> String {
    let extension_start = name.rfind('.').filter(|_| ArchiveKind::of_any_package(name).is_some());
    let (stem, extension) = name.split_at(extension_start.unwrap_or(name.len()));

    let mut kept = Vec::new();
    let mut version = Vec::new();
    for word in stem.split('-') {
        let follows_version = kept.last() == Some(&ANY_VERSION);
        let is_number = word.starts_with(|first: char| first.is_ascii_digit());
        if is_number || (follows_version && is_qualifier(word)) {
            version.push(word);
            if !follows_version {
                kept.push(ANY_VERSION);
            }
        } else {
            kept.push(word);
        }
    }
    if !version.is_empty() {
        versions.push(version.join("-"));
    }
    kept.join("-") + extension
}

fn is_qualifier(word: &str) -> bool {
    let letters = word.trim_end_matches(|last: char| last.is_ascii_digit() || last == '.');
    QUALIFIERS.iter().any(|qualifier| qualifier.eq_ignore_ascii_case(letters))
}

/// The earliest version that had each finding. A finding goes by a fingerprint that has the name
/// of its [`Lineage`] in place of its archive.
#[derive(Default)]
pub struct VersionHistory(HashMap<u64, NestedVersion>);

impl VersionHistory {
    pub fn add(&mut self, fingerprint: u64, version: &NestedVersion) {
        let earliest = self.0.entry(fingerprint).or_insert_with(|| version.clone());
        if version.is_before(earliest) {
            *earliest = version.clone();
        }
    }

    /// Whether a version before this one had the finding.
    pub fn has_earlier(&self, fingerprint: u64, version: &NestedVersion) -> bool {
        self.0.get(&fingerprint).is_some_and(|earliest| earliest.is_before(version))
    }
}
