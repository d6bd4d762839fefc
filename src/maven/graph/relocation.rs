//! Artifacts that have moved, and what that does to a range of versions.

use crate::maven::artifact::{Coordinates, MavenVersion, newest};

/// Returns the new name of a file. The parts of `target` that are empty stay as they were.
pub fn relocated(old: &Coordinates, target: &Coordinates) -> Coordinates {
    let mut new = old.clone();
    if !target.group.is_empty() {
        new.group = target.group.clone();
    }
    if !target.artifact.is_empty() {
        new.artifact = target.artifact.clone();
    }
    if !target.version.is_empty() {
        new.version = target.version.clone();
    }
    new
}

/// A version in a range whose POM says that it has moved.
pub struct MovedVersion<'v> {
    pub version: &'v MavenVersion,
    pub target: Coordinates,
}

/// Removes the newest versions for as long as they have moved, and returns the oldest of those.
///
/// Maven goes up through a range and stops at the first version that has moved (MNG-5843). Coming
/// from the top finds the same one, unless a later version has moved back, and reads few POMs.
pub fn take_moved_versions<'v>(
    versions: &mut Vec<&'v MavenVersion>,
    target_of: &mut dyn FnMut(&MavenVersion) -> Option<Coordinates>,
) -> Option<MovedVersion<'v>> {
    let mut oldest_moved = None;
    while let Some(version) = newest(versions.iter().copied())
        && let Some(target) = target_of(version)
    {
        versions.retain(|other| other.text != version.text);
        oldest_moved = Some(MovedVersion { version, target });
    }
    oldest_moved
}
