//! Which entries under `META-INF/versions` a class loader reads, and on which releases.

/// The folder in which a multi-release jar has a subfolder for each release.
const VERSIONS_FOLDER: &str = "META-INF/versions/";

/// The JDK ignores subfolders with lower numbers.
const LOWEST_FOLDER: u16 = 8;

/// Earlier releases know nothing of multi-release jars, so not even Java 8 reads the folder `8`.
pub const FIRST_MULTI_RELEASE: u16 = 9;

/// A path of the form `META-INF/versions/<release>/<rest>`.
pub(super) struct VersionedPath<'p> {
    pub release: u16,
    pub rest: &'p str,
}

/// Why no class loader of any release reads an entry under `META-INF/versions`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnreadVersion {
    NotMultiRelease,
    NotInJar,
    NoRelease,
    InMetaInf,
}

impl UnreadVersion {
    /// The reason in words, as a clause.
    pub fn describe(self) -> &'static str {
        match self {
            Self::NotMultiRelease => {
                "the manifest, META-INF/MANIFEST.MF, lacks the line \"Multi-Release: true\""
            }
            Self::NotInJar => {
                "versions count only in a jar whose manifest says \"Multi-Release: true\", and \
                 never in a folder"
            }
            Self::NoRelease => {
                "its folder is not META-INF/versions/N for a release N from 8 on, without a \
                 leading zero"
            }
            Self::InMetaInf => "nothing in META-INF can have versions",
        }
    }
}

/// Whether the path is meant to be that of a versioned entry, even if it is misspelled.
pub(super) fn is_in_versions(path: &str) -> bool {
    let start = path.get(..VERSIONS_FOLDER.len());
    start.is_some_and(|start| start.eq_ignore_ascii_case(VERSIONS_FOLDER))
}

/// Takes a path apart, if some release of the JDK would look there in a multi-release jar.
pub(super) fn split_version(path: &str) -> Result<VersionedPath<'_>, UnreadVersion> {
    let versioned = split_at_release(path).ok_or(UnreadVersion::NoRelease)?;
    if versioned.rest.starts_with("META-INF/") {
        return Err(UnreadVersion::InMetaInf);
    }
    Ok(versioned)
}

fn split_at_release(path: &str) -> Option<VersionedPath<'_>> {
    let (number, rest) = path.strip_prefix(VERSIONS_FOLDER)?.split_once('/')?;
    // The JDK builds the folder's name from the number, so no other spelling of it is found.
    if number.starts_with(['0', '+']) {
        return None;
    }
    let release = number.parse().ok()?;
    (release >= LOWEST_FOLDER).then_some(VersionedPath { release, rest })
}
