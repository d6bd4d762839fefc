//! URLs, held as paths so that they can stand wherever a file does: `https://host/a b/c.jar`, decoded.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use percent_encoding::percent_decode_str;
use url::Url;

use crate::archive::discover::is_archive_name;
use crate::maven::{TOP_LEVEL_DOMAINS, is_in_layout};

pub const S3: &str = "s3://";

pub fn is_url(path: &Path) -> bool {
    let bytes = path.as_os_str().as_encoded_bytes();
    let has = |scheme: &str| {
        bytes.get(..scheme.len()).is_some_and(|start| start.eq_ignore_ascii_case(scheme.as_bytes()))
    };
    ["http://", "https://", S3].into_iter().any(has)
}

/// Checks what the user wrote, and spells it in one way. No error repeats a part that may be a secret.
pub fn normalised(url: &Path) -> Result<PathBuf> {
    let text = url.to_str().context("a URL is not UTF-8")?;
    let (scheme, rest) = text.split_once("://").context("a URL has no scheme")?;
    let (authority, key) = rest.split_once('/').unwrap_or((rest, ""));
    ensure!(
        !authority.contains('@'),
        "a URL holds credentials; put them in the environment or in settings.xml"
    );
    let (origin, names): (_, Vec<_>) = if scheme.eq_ignore_ascii_case("s3") {
        let is_bucket =
            authority.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte));
        ensure!(
            is_bucket && is_plain(authority),
            "an S3 URL does not start with the name of a bucket"
        );
        (format!("{S3}{authority}"), key.split('/').map(|name| Some(name.to_owned())).collect())
    } else {
        let url = Url::parse(text).context("a URL cannot be read")?;
        let origin = url.origin().ascii_serialization();
        if url.query().is_some() || url.fragment().is_some() || !url.username().is_empty() {
            bail!("a URL of {origin} has a query or a fragment; name a folder or a file");
        }
        (origin, url.path().split('/').map(decoded).collect())
    };
    let mut path = PathBuf::from(&origin);
    for name in names.into_iter().filter(|name| name.as_deref() != Some("")) {
        path.push(
            name.filter(|name| is_plain(name))
                .with_context(|| format!("a URL of {origin} has a wrong path"))?,
        );
    }
    Ok(path)
}

pub fn decoded(segment: &str) -> Option<String> {
    Some(percent_decode_str(segment).decode_utf8().ok()?.into_owned())
}

/// Whether a name stays within its folder. Java's servers take `..;` for `..`.
pub fn is_plain(name: &str) -> bool {
    !matches!(name.split(';').next(), Some("" | "." | ".."))
        && !name.contains(|c: char| c.is_control() || matches!(c, '/' | '\\'))
}

/// The server or bucket, and the key of the file on it.
pub fn split(path: &Path) -> Option<(&str, &str)> {
    let text = path.to_str()?;
    let start = text.find("://")? + 3;
    let Some(slash) = text[start..].find('/') else { return Some((text, "")) };
    let key = &text[start + slash + 1..];
    key.split('/').all(is_plain).then_some((&text[..start + slash], key))
}

pub fn joined(folder: &str, name: &str) -> String {
    if folder.is_empty() { name.to_owned() } else { format!("{folder}/{name}") }
}

/// The folder that a scan of this URL may read: the repository that it lies in, as far as the URL itself tells.
/// What a POM says about the root does not count, or a POM could send requests to the rest of the server.
pub fn bound_of(url: &Path) -> &Path {
    let mut below_origin =
        url.ancestors().take_while(|path| split(path).is_some_and(|(_, key)| !key.is_empty()));
    let levels = match is_archive_name(url) {
        true if is_in_layout(url) => 4,
        is_file => usize::from(is_file),
    };
    let nearest = below_origin.clone().take(levels).last().and_then(Path::parent).unwrap_or(url);
    let group =
        below_origin.find(|path| TOP_LEVEL_DOMAINS.iter().any(|domain| path.ends_with(domain)));
    group.and_then(Path::parent).filter(|root| nearest.starts_with(root)).unwrap_or(nearest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn urls_are_spelled_one_way_and_errors_keep_secrets() {
        let spelled =
            |text: &str| normalised(Path::new(text)).map(|path| path.display().to_string());
        assert_eq!(spelled("HTTPS://Host:443//a%20b/./c/../").unwrap(), "https://host/a b");
        assert_eq!(spelled("s3://bucket/a%20b/").unwrap(), "s3://bucket/a%20b");
        for text in [
            "http://u:secret@h/",
            "http://u:secret/x@h/",
            "http://h/?secret",
            "s3://secret@b",
            "s3://b/../secret",
        ] {
            assert!(!format!("{:#}", spelled(text).unwrap_err()).contains("secret"), "{text}");
        }
        assert!(spelled("http://h/a%2F..").is_err());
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
        ] {
            assert_eq!(bound_of(Path::new(url)).to_str(), Some(bound));
        }
    }
}
