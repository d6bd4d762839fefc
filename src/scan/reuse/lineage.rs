//! Which archives are versions of one artifact, and which of two is the earlier.

use std::cmp::Ordering;
use std::sync::Arc;

use foldhash::HashMap;

use crate::maven::{Coordinates, compare_versions};
use crate::tables::InputRoot;

/// What stands between an archive and one inside it.
const NESTING: &str = "!/";

/// The version of a file, then those of the nested archives down to the one that is meant. One that
/// has no version has the empty text.
#[derive(Clone)]
pub struct NestedVersion(Arc<[String]>);

impl NestedVersion {
    fn is_before(&self, other: &Self) -> bool {
        let pairs = self.0.iter().zip(other.0.iter());
        let mut orders = pairs.map(|(own, other)| compare_versions(own, other));
        orders.find(|order| order.is_ne()) == Some(Ordering::Less)
    }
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
                    let version = version_in_name(path);
                    // A folder may be named after the version too.
                    names.push(path.replace(version, ""));
                    versions.push(version.to_owned());
                }
            }
        }
        Self { name: names.join(NESTING), version: NestedVersion(versions.into()) }
    }
}

/// What lies between the extension and the first hyphen before a digit, as in `app-1.2-rc1.jar`.
fn version_in_name(path: &str) -> &str {
    let name = path.rsplit('/').next().unwrap_or(path);
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    let mut tails = stem.match_indices('-').map(|(hyphen, _)| &stem[hyphen + 1..]);
    tails.find(|tail| tail.starts_with(|first: char| first.is_ascii_digit())).unwrap_or_default()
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
