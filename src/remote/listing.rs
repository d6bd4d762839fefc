//! The names in a folder on a web server: from its page, or from `maven-metadata.xml`.

use std::collections::BTreeMap;

use url::Url;

use super::address::{decoded, is_plain, joined};
use super::site::Child;
use crate::maven::{EXTENSIONS, xml};

pub const METADATA: &str = "maven-metadata.xml";

/// The values of the page's `href` attributes.
fn links(page: &str) -> Vec<String> {
    let lower = page.to_ascii_lowercase();
    let value = |(at, name): (usize, &str)| {
        let rest = page[at + name.len()..].trim_start().strip_prefix('=')?.trim_start();
        let text = match rest.chars().next()? {
            quote @ ('"' | '\'') => rest[1..].split(quote).next()?,
            _ => rest.split([' ', '\t', '\n', '\r', '>']).next()?,
        };
        (text.len() < 4096).then(|| {
            quick_xml::escape::unescape(text).map_or_else(|_| text.to_owned(), String::from)
        })
    };
    lower.match_indices("href").filter_map(value).collect()
}

fn key_of(url: &Url) -> Option<String> {
    let names = url.path_segments()?.filter(|name| !name.is_empty());
    let names: Option<Vec<_>> =
        names.map(|name| decoded(name).filter(|name| is_plain(name))).collect();
    Some(names?.join("/"))
}

/// The links of the page at `address` that lead one level down from it, or from the folder `key` that it describes.
/// `None` if it is no listing at all, such as a page to log in.
pub fn children(page: &str, address: &Url, key: &str) -> Option<Vec<Child>> {
    let (page_key, mut found, mut leads_up) = (key_of(address)?, BTreeMap::new(), false);
    // Nexus gives each build of a snapshot a page of its own, below the folder that has its files.
    let snapshot =
        key.rsplit_once('/').map(|(above, _)| above).filter(|above| above.ends_with("-SNAPSHOT"));
    for link in links(page) {
        leads_up |= matches!(&*link, ".." | "../");
        let Ok(url) = address.join(&link) else { continue };
        let is_here = url.origin() == address.origin() && url.query().is_none();
        let Some(linked) = key_of(&url).filter(|linked| is_here && !linked.is_empty()) else {
            continue;
        };
        let (folder, name) = linked.rsplit_once('/').unwrap_or(("", &linked));
        let is_folder = url.path().ends_with('/');
        if folder == key || folder == page_key {
            found.insert(joined(key, name), is_folder);
        } else if page_key != key && !is_folder && Some(folder) == snapshot {
            found.insert(linked, false);
        }
    }
    // Any page may link to a style sheet beside it.
    let is_of_repository = |(key, is_folder): (&String, &bool)| {
        *is_folder
            || EXTENSIONS.iter().chain(&["pom", "sha1", METADATA]).any(|end| key.ends_with(end))
    };
    let has_title = ["Index of", "Directory listing"].iter().any(|title| page.contains(title));
    let is_listing = leads_up || has_title || found.iter().any(is_of_repository);
    is_listing.then(|| {
        found.into_iter().map(|(key, is_folder)| Child { key, is_folder, label: None }).collect()
    })
}

/// An artifact's versions, or the files of a snapshot's newest build.
pub fn names_in_metadata(bytes: &[u8]) -> Result<Vec<String>, String> {
    let metadata = xml::parse(&xml::decode(bytes), |_| true)?;
    let Some(versioning) = metadata.child("versioning") else { return Ok(Vec::new()) };
    let file = |build: &xml::Element| {
        let classifier = build
            .value("classifier")
            .filter(|name| !name.is_empty())
            .map(|name| format!("-{name}"));
        let (artifact, version) = (metadata.value("artifactId")?, build.value("value")?);
        Some(format!(
            "{artifact}-{version}{}.{}",
            classifier.unwrap_or_default(),
            build.value("extension")?
        ))
    };
    let versions = versioning.items("versions", "version").map(|version| version.text().to_owned());
    let files = versioning.items("snapshotVersions", "snapshotVersion").filter_map(file);
    Ok(versions.chain(files).filter(|name| is_plain(name)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keys(page: &str, address: &str, key: &str) -> Option<String> {
        let show = |child: Child| child.key + if child.is_folder { "/" } else { "" };
        Some(
            children(page, &address.parse().unwrap(), key)?
                .into_iter()
                .map(show)
                .collect::<Vec<_>>()
                .join(","),
        )
    }

    #[test]
    fn only_links_one_level_down_count() {
        let page = r#"<a href="../">up</a> <A HREF='a%20b.jar'> <a href=c/> <a href="/r/d&amp;e/"> <a href="?C=N;O=D">
            <a href="http://h/r/f.jar"> <a href="http://other/r/g.jar"> <a href="//other/r/h/"> <a href="/etc/i.jar">
            <a href="..%2Fj.jar"> <a href="%2e%2e/k.jar"> <a href="c/l.jar"> <a href="..;/"> <a href="m%00.jar">
            <a href="./"> <a href="file:///r/n.jar"> <a href="o%5C..%5Cp.jar"> <a href="c/">"#;
        assert_eq!(keys(page, "http://h/r/", "r").unwrap(), "r/a b.jar,r/c/,r/d&e/,r/f.jar");
        assert_eq!(keys(r#"<a href="../">"#, "http://h/r/", "r").unwrap(), "");
        assert_eq!(
            keys(
                r#"<link href="a.css"><link href="../b.css"><a href="/login">"#,
                "http://h/r/",
                "r"
            ),
            None
        );
    }

    #[test]
    fn a_page_may_describe_a_folder_elsewhere() {
        let page = r#"<a href="x/"> <a href="/r/1-SNAPSHOT/b/a.jar"> <a href="/r/1-SNAPSHOT/c.jar"> <a href="/r/d.jar">"#;
        let found = keys(page, "http://h/browse/1-SNAPSHOT/b/", "r/1-SNAPSHOT/b").unwrap();
        assert_eq!(found, "r/1-SNAPSHOT/b/a.jar,r/1-SNAPSHOT/b/x/,r/1-SNAPSHOT/c.jar");
    }
}
