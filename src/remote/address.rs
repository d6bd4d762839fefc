//! URLs, held as paths so that they can stand wherever a file does.
//!
//! Such a path is not percent-encoded: `https://host/a b/c.jar`. Its *origin* names the server or
//! bucket, `https://host`, and its *key* names the file there, `a b/c.jar`.

use std::path::Path;

use super::failure::{RequestError, RequestResult};
use crate::archive::discover::is_archive_name;
use crate::maven::{TOP_LEVEL_DOMAINS, is_in_maven_layout};

/// The folders in which Nexus and Artifactory have their repositories.
pub const NEXUS_FOLDER: &str = "repository";
pub const ARTIFACTORY_FOLDER: &str = "artifactory";

/// The folder in which Nexus has the listings of its repositories.
pub const NEXUS_BROWSE_FOLDER: &str = "service/rest/repository/browse";

/// The page that lists its folder on a server which has no listings of its own.
pub const INDEX_FILE: &str = "index.html";

pub const S3_SCHEME: &str = "s3://";
const SCHEMES: [&str; 3] = ["http://", "https://", S3_SCHEME];

pub fn is_url(path: &Path) -> bool {
    let bytes = path.as_os_str().as_encoded_bytes();
    SCHEMES.iter().any(|scheme| {
        bytes.get(..scheme.len()).is_some_and(|start| start.eq_ignore_ascii_case(scheme.as_bytes()))
    })
}

/// A URL in its two parts.
#[derive(Clone, Copy)]
pub struct UrlParts<'a> {
    pub origin: &'a str,
    /// It has no slash at either end, and is empty for the origin itself.
    pub key: &'a str,
}

impl<'a> UrlParts<'a> {
    /// Splits a URL. Returns `None` if a name in its key could lead out of its folder.
    pub fn of(url: &'a Path) -> Option<Self> {
        let text = url.to_str()?;
        let (_scheme, after_scheme) = text.split_once("://")?;
        let Some((_authority, key)) = after_scheme.split_once('/') else {
            return Some(Self { origin: text, key: "" });
        };
        if !key.split('/').all(is_safe_name) {
            return None;
        }
        let origin = text.strip_suffix(key)?.strip_suffix('/')?;
        Some(Self { origin, key })
    }
}

/// A key of the form `[CONTEXT/]FOLDER/REPOSITORY[/…]`, as a repository manager has them.
pub struct ManagedKey<'a> {
    /// The path under which the manager itself runs. It may be empty.
    pub context: &'a str,
    pub repository: &'a str,
    /// The key up to the end of the repository's name.
    pub root: &'a str,
    /// The key from the start of the repository's name.
    pub from_repository: &'a str,
}

impl<'a> ManagedKey<'a> {
    /// Splits a key at the first folder of that name.
    pub fn of(key: &'a str, folder: &str) -> Option<Self> {
        let start = format!("/{key}").find(&format!("/{folder}/"))?;
        let context = key[..start].trim_end_matches('/');
        let name_start = start + folder.len() + 1;
        let from_repository = &key[name_start..];
        let repository = from_repository.split('/').next()?;
        let root = &key[..name_start + repository.len()];
        Some(Self { context, repository, root, from_repository })
    }

    /// Like [`Self::of`], for a lister that can ask about no other key.
    pub fn required(key: &'a str, folder: &str) -> RequestResult<Self> {
        Self::of(key, folder).ok_or_else(|| RequestError::refused("it is in no repository"))
    }
}

/// Whether a name stays within its folder, on a server and on disk.
pub fn is_safe_name(name: &str) -> bool {
    // Java's servers drop what follows a semicolon, and so take `..;` for `..`.
    let before_parameters = name.split(';').next().unwrap_or_default();
    !matches!(before_parameters, "" | "." | "..")
        && !name.contains(|c: char| c.is_control() || matches!(c, '/' | '\\'))
}

/// Returns the key of `name` in the folder that has the key `folder`.
pub fn child_key(folder: &str, name: &str) -> String {
    if folder.is_empty() { name.to_owned() } else { format!("{folder}/{name}") }
}

/// Returns the *bound* of an input: the folder that a scan of it may read. That is the repository
/// which it lies in, as far as the URL itself tells.
///
/// What a POM says about the root does not count, or a POM could send requests to the rest of the
/// server.
pub fn bound_of(url: &Path) -> &Path {
    let bound = bound_by_layout(url);
    match root_of_manager(url) {
        Some(root) if bound.starts_with(root) => root,
        _ => bound,
    }
}

/// Returns the root of the repository, if the URL has the form of Nexus's or Artifactory's.
fn root_of_manager(url: &Path) -> Option<&Path> {
    let key = UrlParts::of(url)?.key;
    let managed = ManagedKey::of(key, NEXUS_FOLDER).or(ManagedKey::of(key, ARTIFACTORY_FOLDER))?;
    let below_root = &key[managed.root.len()..];
    url.to_str()?.strip_suffix(below_root).map(Path::new)
}

fn bound_by_layout(url: &Path) -> &Path {
    /// The file itself, its version, its artifact, and a group of one part.
    const LEVELS_OF_LAYOUT: usize = 4;

    let levels_up = if !is_archive_name(url) {
        0
    } else if is_in_maven_layout(url) {
        LEVELS_OF_LAYOUT
    } else {
        1
    };
    let mut bound = url;
    for _ in 0..levels_up {
        bound = parent_on_server(bound).unwrap_or(bound);
    }

    // A folder such as `org` starts a group, so the root is above the nearest one.
    let mut folder = url;
    while let Some(parent) = parent_on_server(folder) {
        if TOP_LEVEL_DOMAINS.iter().any(|domain| folder.ends_with(domain)) {
            return if bound.starts_with(parent) { parent } else { bound };
        }
        folder = parent;
    }
    bound
}

/// Returns the folder that holds a URL, or `None` for an origin.
fn parent_on_server(url: &Path) -> Option<&Path> {
    if UrlParts::of(url)?.key.is_empty() { None } else { url.parent() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_splits_into_its_origin_and_a_safe_key() {
        let split = |url| UrlParts::of(Path::new(url)).map(|parts| [parts.origin, parts.key]);
        assert_eq!(split("http://h:1"), Some(["http://h:1", ""]));
        assert_eq!(split("s3://b/a b/b"), Some(["s3://b", "a b/b"]));
        for url in ["a/b", "http://h/a/../b", "http://h/..;/b", "http://h/a//b"] {
            assert_eq!(split(url), None, "{url}");
        }
    }

    #[test]
    fn the_bound_comes_from_the_url_alone() {
        for (url, bound) in [
            ("http://h", "http://h"),
            ("http://h/a.jar", "http://h"),
            ("http://h/r/m", "http://h/r/m"),
            ("http://h/r/org/x", "http://h/r"),
            ("s3://b/r/org/x/y/a/1/a-1.jar", "s3://b/r"),
            ("s3://b/r/junit/junit/4/junit-4.jar", "s3://b/r"),
            ("s3://b/a/1/a-1.jar", "s3://b"),
            ("http://h/nexus/repository/r/junit", "http://h/nexus/repository/r"),
            ("http://h/artifactory/r/de/x/io/y", "http://h/artifactory/r"),
            ("http://h/.m2/repository/org/x", "http://h/.m2/repository"),
        ] {
            assert_eq!(bound_of(Path::new(url)).to_str(), Some(bound));
        }
    }
}
