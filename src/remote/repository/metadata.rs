//! `maven-metadata.xml`, which stands in for a listing on a server that has none.

use crate::maven::xml::{self, XmlElement};
use crate::remote::address::is_safe_name;

pub const METADATA_FILE: &str = "maven-metadata.xml";

/// Returns the names in the folder that the metadata describes: the versions of an artifact, or the
/// files of a snapshot's newest build.
pub fn names_in_metadata(bytes: &[u8]) -> Result<Vec<String>, String> {
    let metadata = xml::parse(bytes, |_| true)?;
    let Some(versioning) = metadata.child("versioning") else { return Ok(Vec::new()) };

    let mut names = Vec::new();
    for version in versioning.items("versions", "version") {
        names.push(version.text().to_owned());
    }
    for build in versioning.items("snapshotVersions", "snapshotVersion") {
        if let Some(name) = file_name_of_build(&metadata, build) {
            names.push(name);
        }
    }
    names.retain(|name| is_safe_name(name));
    Ok(names)
}

fn file_name_of_build(metadata: &XmlElement, build: &XmlElement) -> Option<String> {
    let artifact = metadata.child_text("artifactId")?;
    let version = build.child_text("value")?;
    let extension = build.child_text("extension")?;
    Some(match build.child_text("classifier") {
        None | Some("") => format!("{artifact}-{version}.{extension}"),
        Some(classifier) => format!("{artifact}-{version}-{classifier}.{extension}"),
    })
}
