//! `maven-metadata.xml`, which stands in for a listing on a server that has none.

use std::path::Path;

use crate::maven::xml::{self, XmlElement};
use crate::remote::address::is_safe_name;

pub const METADATA_FILE: &str = "maven-metadata.xml";

/// Returns the names in the folder that the metadata describes: the versions of an artifact, or the
/// files of a snapshot's newest build.
pub fn names_in_metadata(bytes: &[u8], folder: &Path) -> Result<Vec<String>, String> {
    let metadata = xml::parse(bytes, |_| true)?;
    let Some(versioning) = metadata.child("versioning") else { return Ok(Vec::new()) };
    let artifact = folder.parent().and_then(Path::file_name).unwrap_or_default().to_string_lossy();

    let mut names = Vec::new();
    for build in versioning.items("snapshotVersions", "snapshotVersion") {
        names.extend(file_name_of_build(&artifact, build));
    }
    // Maven 2 and some other tools give only the stamp. The resolver derives the names of the
    // build's other files from its POM's.
    if names.is_empty()
        && let Some(build) = stamped_version(versioning, folder)
    {
        names.extend(["pom", "jar"].map(|extension| format!("{artifact}-{build}.{extension}")));
    }
    for version in versioning.items("versions", "version") {
        names.push(version.text().to_owned());
    }
    for newest in ["latest", "release"] {
        names.extend(versioning.child_text(newest).map(str::to_owned));
    }
    names.retain(|name| is_safe_name(name));
    Ok(names)
}

fn file_name_of_build(artifact: &str, build: &XmlElement) -> Option<String> {
    let version = build.child_text("value")?;
    let extension = build.child_text("extension")?;
    Some(match build.child_text("classifier") {
        None | Some("") => format!("{artifact}-{version}.{extension}"),
        Some(classifier) => format!("{artifact}-{version}-{classifier}.{extension}"),
    })
}

/// Returns the version of the newest build, such as `1-20240131.120000-7`.
fn stamped_version(versioning: &XmlElement, folder: &Path) -> Option<String> {
    let release = folder.file_name()?.to_str()?.strip_suffix("SNAPSHOT")?;
    let snapshot = versioning.child("snapshot")?;
    let time = snapshot.child_text("timestamp")?;
    Some(format!("{release}{time}-{}", snapshot.child_text("buildNumber")?))
}
