//! The names of files and version folders in a repository.
//!
//! A file is called `artifact-version[-classifier].extension`, and lies in a folder named after the
//! version. Snapshots are the exception: the folder `1.0-SNAPSHOT` also holds timestamped builds,
//! whose versions look like `1.0-20240131.120000-7`.

use std::path::Path;

/// The extensions of the artifacts that hold classes, in the order in which they are tried.
pub const ARCHIVE_EXTENSIONS: [&str; 5] = ["jar", "war", "aar", "ear", "jmod"];

/// The extensions of plugins, modules and distributions, which may hold jars: those of Jenkins, of
/// resource adapters, of NetBeans and of Karaf, and plain zips.
pub const PLUGIN_EXTENSIONS: [&str; 6] = ["hpi", "jpi", "rar", "nbm", "kar", "zip"];

const SNAPSHOT: &str = "SNAPSHOT";

/// What a file's name adds to the folder that it lies in.
pub struct ArtifactFileName<'a> {
    /// The folder's version, or one of its timestamped builds.
    pub version: &'a str,
    pub classifier: &'a str,
    pub extension: &'a str,
}

impl<'a> ArtifactFileName<'a> {
    /// Splits the name of `file`. Returns `None` if the file does not belong in that folder.
    pub fn parse(file: &'a Path, artifact: &str, folder_version: &str) -> Option<Self> {
        let name = file.file_name()?.to_str()?;
        let after_artifact = name.strip_prefix(artifact)?.strip_prefix('-')?;

        // Versions and classifiers may both hold dashes, so only the folder tells where one ends.
        let version_length = if after_artifact.starts_with(folder_version) {
            folder_version.len()
        } else {
            let release = folder_version.strip_suffix(SNAPSHOT)?;
            release.len() + build_stamp_length(after_artifact.strip_prefix(release)?)?
        };
        let (version, after_version) = after_artifact.split_at(version_length);

        let (dashed_classifier, extension) = after_version.rsplit_once('.')?;
        let classifier = match dashed_classifier {
            "" => "",
            dashed => dashed.strip_prefix('-')?,
        };
        Some(Self { version, classifier, extension })
    }
}

/// Measures the `yyyymmdd.hhmmss-build` at the start of `text`, if there is one.
fn build_stamp_length(text: &str) -> Option<usize> {
    // Only the shape counts: a build with an impossible date is still a build.
    const TIME_SHAPE: &[u8] = b"00000000.000000-";

    let (time, rest) = text.as_bytes().split_at_checked(TIME_SHAPE.len())?;
    let has_shape = time.iter().zip(TIME_SHAPE).all(|(byte, expected)| match expected {
        b'0' => byte.is_ascii_digit(),
        _ => byte == expected,
    });
    let build_digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
    if !has_shape || build_digits == 0 {
        return None;
    }
    Some(TIME_SHAPE.len() + build_digits)
}

/// Returns the name of a version's folder, which differs from it only for a timestamped build.
pub fn folder_version(version: &str) -> String {
    // A stamp holds one dash itself, so it starts after the last dash but one.
    let stamp_start = match version.rmatch_indices('-').nth(1) {
        Some((dash, _)) => dash + 1,
        None => 0,
    };
    let (release, stamp) = version.split_at(stamp_start);
    if build_stamp_length(stamp) == Some(stamp.len()) {
        format!("{release}{SNAPSHOT}")
    } else {
        version.to_owned()
    }
}

/// Whether the version stands for the newest of its timestamped builds.
pub fn is_snapshot(version: &str) -> bool {
    version.ends_with(SNAPSHOT)
}

/// Whether an archive holds sources or documentation. Only its name is judged, which costs no
/// system call.
pub fn is_sources_or_javadoc(archive: &Path) -> bool {
    /// A zip of a project's sources may hold its tests' jars, which are often broken on purpose.
    const ENDINGS_OF_ZIPS: [&str; 7] =
        ["-source-release", "-source", "-src", "-project", "-doc", "-docs", "-site"];

    let stem = archive.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
    let is_zip = archive.extension().is_some_and(|extension| extension == "zip");
    stem.ends_with("-sources")
        || stem.ends_with("-javadoc")
        || (is_zip && ENDINGS_OF_ZIPS.iter().any(|ending| stem.ends_with(ending)))
}
