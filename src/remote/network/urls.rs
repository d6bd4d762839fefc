//! From URLs as people and servers write them to the paths that stand for them.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use percent_encoding::percent_decode_str;
use url::Url;

use crate::remote::address::{
    INDEX_FILE, NEXUS_BROWSE_FOLDER, NEXUS_FOLDER, S3_SCHEME, is_safe_name,
};

/// Checks a URL that the user wrote, and spells it in one way, without percent-encoding.
///
/// No error repeats a part of it that may be a secret.
pub fn normalised(url: &Path) -> Result<PathBuf> {
    let text = url.to_str().context("a URL is not UTF-8")?;
    let (scheme, after_scheme) = text.split_once("://").context("a URL has no scheme")?;
    let (authority, key) = after_scheme.split_once('/').unwrap_or((after_scheme, ""));
    ensure!(
        !authority.contains('@'),
        "a URL holds credentials; put them in the environment or in settings.xml"
    );

    if scheme.eq_ignore_ascii_case("s3") {
        normalised_s3_url(authority, key)
    } else {
        normalised_web_url(text)
    }
}

/// The key of an S3 URL is taken as it is written: a `%` in it is part of a name.
fn normalised_s3_url(bucket: &str, key: &str) -> Result<PathBuf> {
    let is_bucket_name = is_safe_name(bucket)
        && bucket.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte));
    ensure!(is_bucket_name, "an S3 URL does not start with the name of a bucket");

    let origin = format!("{S3_SCHEME}{bucket}");
    let mut path = PathBuf::from(&origin);
    for name in key.split('/').filter(|name| !name.is_empty()) {
        ensure!(is_safe_name(name), wrong_path(&origin));
        path.push(name);
    }
    Ok(path)
}

fn normalised_web_url(text: &str) -> Result<PathBuf> {
    let url = Url::parse(text).context("a URL cannot be read")?;
    let origin = url.origin().ascii_serialization();
    if url.query().is_some() || url.fragment().is_some() || !url.username().is_empty() {
        bail!("a URL of {origin} has a query or a fragment; name a folder or a file");
    }

    let mut names = decoded_names(url.path()).with_context(|| wrong_path(&origin))?;
    names.pop_if(|name| name == INDEX_FILE);
    // People copy the URL of Nexus's listing, but the files are in the repository that it lists.
    let key = format!("/{}/", names.join("/"));
    let key = key.replacen(&format!("/{NEXUS_BROWSE_FOLDER}/"), &format!("/{NEXUS_FOLDER}/"), 1);
    let mut path = PathBuf::from(origin);
    path.extend(key.split('/').filter(|name| !name.is_empty()));
    Ok(path)
}

fn wrong_path(origin: &str) -> String {
    format!("a URL of {origin} has a wrong path")
}

/// Returns the key that a URL names on its server, or `None` if it has no safe one.
pub fn key_of(url: &Url) -> Option<String> {
    // A URL such as `mailto:x` has no folders.
    if url.cannot_be_a_base() {
        return None;
    }
    Some(decoded_names(url.path())?.join("/"))
}

/// Decodes each name of a URL's path. Returns `None` if one is not UTF-8, or is not safe.
fn decoded_names(path: &str) -> Option<Vec<String>> {
    let mut names = Vec::new();
    for segment in path.split('/').filter(|segment| !segment.is_empty()) {
        // It is checked after decoding, since `%2F` and `%2E` could hide a way out of the folder.
        let name = percent_decode_str(segment).decode_utf8().ok()?;
        if !is_safe_name(&name) {
            return None;
        }
        names.push(name.into_owned());
    }
    Some(names)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelled(text: &str) -> Result<String> {
        Ok(normalised(Path::new(text))?.display().to_string())
    }

    #[test]
    fn urls_are_spelled_one_way() {
        assert_eq!(spelled("HTTPS://Host:443//a%20b/./c/../").unwrap(), "https://host/a b");
        assert_eq!(spelled("s3://bucket/a%20b/").unwrap(), "s3://bucket/a%20b");
        assert_eq!(spelled("http://h/m/index.html").unwrap(), "http://h/m");
        assert!(spelled("http://h/a%2F..").is_err());
    }

    #[test]
    fn errors_keep_secrets() {
        for text in [
            "http://u:secret@h/",
            "http://u:secret/x@h/",
            "http://h/?secret",
            "s3://secret@b",
            "s3://b/../secret",
        ] {
            let message = format!("{:#}", spelled(text).unwrap_err());
            assert!(!message.contains("secret"), "{text}");
        }
    }
}
