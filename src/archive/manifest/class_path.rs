//! The URLs in a manifest's `Class-Path`, as `java.net.URL` and `URLClassPath` resolve them.
//!
//! Only files are ever meant: the JVM ignores a URL of any other scheme that it knows, and so does
//! jarvet. Nothing here touches the disk or the network.

use std::path::{Path, PathBuf};

/// The schemes besides `file` for which the JDK has a handler.
const OTHER_SCHEMES: [&str; 7] = ["ftp", "http", "https", "jar", "jmod", "jrt", "mailto"];

/// What a class loader opens for one element of its class path.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum ClassPathTarget {
    Jar(PathBuf),
    /// A URL means a folder only if it ends in a slash.
    Folder(PathBuf),
}

impl ClassPathTarget {
    pub fn path(&self) -> &Path {
        match self {
            Self::Jar(path) | Self::Folder(path) => path,
        }
    }

    /// A target of the same kind at another path.
    pub fn with_path(&self, path: PathBuf) -> Self {
        match self {
            Self::Jar(_) => Self::Jar(path),
            Self::Folder(_) => Self::Folder(path),
        }
    }
}

/// A URL, split after its scheme.
struct SplitUrl<'u> {
    /// It is in lower case, and `file` for a relative URL.
    scheme: String,
    rest: &'u str,
}

impl<'u> SplitUrl<'u> {
    fn of(url: &'u str) -> Self {
        let url = url.split_once('#').map_or(url, |(before_fragment, _)| before_fragment);
        let url = match url.split_once(':') {
            Some((prefix, rest)) if prefix.eq_ignore_ascii_case("url") => rest,
            _ => url,
        };
        match url.split_once(':') {
            Some((scheme, rest)) if is_scheme(scheme) => {
                Self { scheme: scheme.to_ascii_lowercase(), rest }
            }
            _ => Self { scheme: "file".to_owned(), rest: url },
        }
    }
}

fn is_scheme(text: &str) -> bool {
    let is_legal = |character: char| character.is_alphanumeric() || "+-.".contains(character);
    text.starts_with(char::is_alphabetic) && text.chars().all(is_legal)
}

/// Whether Java throws `MalformedURLException`, as it does for `C:\lib\a.jar`. The class loader
/// then passes over the jar that has this in its manifest.
pub(super) fn is_malformed(url: &str) -> bool {
    let SplitUrl { scheme, rest } = SplitUrl::of(url);
    match scheme.as_str() {
        "file" => false,
        "jar" => !rest.contains("!/"),
        other => !OTHER_SCHEMES.contains(&other),
    }
}

/// What a URL in the manifest of `jar`, which is an absolute path, stands for. The error says why
/// it stands for nothing.
pub fn resolve(url: &str, jar: &Path) -> Result<ClassPathTarget, &'static str> {
    let SplitUrl { scheme, rest } = SplitUrl::of(url);
    if scheme != "file" {
        return Err("the JVM follows only the URLs of files");
    }
    let path = strip_local_host(rest).ok_or("it is on another host")?;
    if path.is_empty() {
        return Ok(ClassPathTarget::Jar(jar.to_owned()));
    }

    let resolved = join(jar, path).ok_or("it has a malformed % escape")?;
    let last_segment = path.rsplit('/').next().unwrap_or_default();
    if matches!(last_segment, "" | "." | "..") {
        Ok(ClassPathTarget::Folder(resolved))
    } else {
        Ok(ClassPathTarget::Jar(resolved))
    }
}

fn strip_local_host(url: &str) -> Option<&str> {
    let Some(with_host) = url.strip_prefix("//") else { return Some(url) };
    let (host, path) = with_host.split_at(with_host.find('/')?);
    (host.is_empty() || host.eq_ignore_ascii_case("localhost")).then_some(path)
}

/// Java resolves the `..` of a relative URL in the text, whatever links lie on the way. It leaves
/// those of an absolute one to the file system.
fn join(jar: &Path, url_path: &str) -> Option<PathBuf> {
    if url_path.starts_with('/') {
        return decode_escapes(url_path).map(PathBuf::from);
    }
    let mut joined = jar.parent()?.to_owned();
    for segment in url_path.split('/') {
        match segment {
            "" | "." => {}
            ".." => _ = joined.pop(),
            // An escaped slash at the start must not make the path absolute.
            name => joined.push(decode_escapes(name)?.trim_start_matches('/')),
        }
    }
    Some(joined)
}

/// Replaces each `%XX` by its byte. As in `ParseUtil`, a stray `%` or bad UTF-8 is a failure.
pub fn decode_escapes(text: &str) -> Option<String> {
    let mut parts = text.split('%');
    let mut bytes = parts.next()?.as_bytes().to_vec();
    for part in parts {
        let (digits, rest) = part.split_at_checked(2).filter(|_| !part.starts_with('+'))?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend_from_slice(rest.as_bytes());
    }
    String::from_utf8(bytes).ok()
}
