//! Where a result points.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::alerts::{Alert, outermost_file};
use super::options::{SarifOptions, SarifReader};
use crate::report::digest::findings::ListedFinding;

/// The characters that are encoded in a path. `:` is one, so that no name passes for a scheme.
const ENCODED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~')
    .remove(b'/')
    .remove(b'$')
    .remove(b'+');

/// Returns a `location` object.
pub fn location(alert: &Alert, options: &SarifOptions) -> Value {
    let mut location = json!({"physicalLocation": physical_location(alert, options)});

    if let Some(class) = &alert.finding.class {
        let class = class.replace('/', ".");
        location["logicalLocations"] = match &alert.finding.method {
            Some(method) => {
                json!([{"fullyQualifiedName": format!("{class}.{method}"), "kind": "function"}])
            }
            None => json!([{"fullyQualifiedName": class, "kind": "type"}]),
        };
    }
    location
}

/// Points at the source file if one is known, and else at the file that was scanned.
fn physical_location(alert: &Alert, options: &SarifOptions) -> Value {
    let finding = &alert.finding;
    let Some(source) = source_path(finding) else {
        // Only in a folder is an entry a file of its own.
        let entry = if alert.is_in_folder { finding.entry.as_deref() } else { None };
        let file = outermost_file(&alert.archive);
        let file = match options.reader {
            SarifReader::GitHub => without_scheme(file),
            SarifReader::Other => file.to_owned(),
        };
        let uri = uri_within(&file, entry.unwrap_or_default());
        return json!({"artifactLocation": {"uri": uri}});
    };

    let mut location =
        json!({"artifactLocation": {"uri": uri_within(&options.source_root, &source)}});
    // SARIF counts lines from 1, but a class file may say 0.
    if let Some(line @ 1..) = finding.line {
        location["region"] = json!({"startLine": line});
    }
    location
}

/// The source file under its package's folders, if the class names the file or has line numbers.
fn source_path(finding: &ListedFinding) -> Option<String> {
    let class = finding.class.as_deref().unwrap_or_default();
    let (package, simple_name) = class.rsplit_once('/').unwrap_or(("", class));

    // Some compilers record a whole path.
    let recorded = finding.source_file.as_deref().unwrap_or_default();
    let file_name = recorded.rsplit(['/', '\\']).next().unwrap_or_default();
    if !matches!(file_name, "" | "." | "..") {
        return Some(format!("{package}/{file_name}"));
    }

    if finding.class.is_none() || finding.line.is_none() {
        return None;
    }
    let outermost_class = simple_name.split_once('$').map_or(simple_name, |(outer, _)| outer);
    Some(format!("{package}/{outermost_class}.java"))
}

/// Turns a URL into the relative path `host/path`. GitHub refuses a whole log for one location
/// whose scheme is not that of the checkout.
fn without_scheme(file: &str) -> String {
    let Some(("http" | "https" | "s3", rest)) = file.split_once("://") else {
        return file.to_owned();
    };
    let (authority, path) = rest.split_once('/').unwrap_or((rest, ""));
    let host = match authority.rsplit_once(':') {
        Some((host, port)) if port.parse::<u16>().is_ok() => host,
        _ => authority,
    };
    format!("{host}/{path}")
}

/// Makes a URI of the path `inner` within `base`. The user named `base`, but `inner` comes from a
/// scanned file, and so is not allowed to lead out of it.
fn uri_within(base: &str, inner: &str) -> String {
    let (root, base_path) = match base.split_once("://") {
        Some((scheme @ ("http" | "https" | "s3"), rest)) => {
            let (host, path) = rest.split_once('/').unwrap_or((rest, ""));
            (format!("{scheme}://{host}/"), path)
        }
        _ if base.starts_with('/') => ("file:///".to_owned(), base),
        _ => (String::new(), base),
    };

    let mut parts: Vec<_> = base_path.split('/').collect();
    parts.extend(inner.split('/').filter(|&part| part != ".."));
    parts.retain(|&part| !matches!(part, "" | "."));
    format!("{root}{}", utf8_percent_encode(&parts.join("/"), ENCODED))
}

#[cfg(test)]
mod tests {
    use super::{uri_within, without_scheme};

    #[test]
    fn a_file_on_a_server_has_a_relative_uri() {
        let uri = |file| uri_within(&without_scheme(file), "");
        assert_eq!(uri("https://mirror:8081/a/b c.jar"), "mirror/a/b%20c.jar");
        assert_eq!(uri("http://[::1]/b.jar"), "%5B%3A%3A1%5D/b.jar");
        assert_eq!(uri("s3://bucket//b.jar"), "bucket/b.jar");
    }

    #[test]
    fn a_scanned_name_is_neither_a_scheme_nor_a_way_out() {
        assert_eq!(uri_within("", "javascript:a b/../é.java"), "javascript%3Aa%20b/%C3%A9.java");
        assert_eq!(uri_within("./src/", "//host/A.java"), "src/host/A.java");
        assert_eq!(uri_within("/srv/a#1.jar", ""), "file:///srv/a%231.jar");
        assert_eq!(uri_within("https://mirror:8081/a/b.jar", ""), "https://mirror:8081/a/b.jar");
        assert_eq!(uri_within("", "a-b_c~/D$E+.java"), "a-b_c~/D$E+.java");
    }
}
