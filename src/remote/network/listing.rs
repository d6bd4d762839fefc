//! The names in a folder on a web server, read from the HTML page that lists it.
//!
//! Every server lays such pages out in its own way, so only the links are read. A link counts if it
//! leads one level down on the same server, which also keeps a walk inside its folder.

use std::collections::BTreeMap;

use url::Url;

use super::urls::key_of;
use crate::limits::remote::MAX_LINK_BYTES;
use crate::maven::ARCHIVE_EXTENSIONS;
use crate::remote::address::child_key;
use crate::remote::transport::ListedKey;

/// What the usual servers write at the top of a listing.
const LISTING_TITLES: [&str; 2] = ["Index of", "Directory listing"];
/// How the names of a repository's files end, other than those of archives.
const REPOSITORY_FILE_ENDINGS: [&str; 3] = ["pom", "sha1", "maven-metadata.xml"];

/// Returns what a page lists, in the order of the keys, or `None` if it is no listing at all, such
/// as a page to log in.
///
/// The page came from `page_url` and describes the folder `folder_key`. The two differ after a
/// redirect, and on Nexus.
pub fn parse_listing(page: &str, page_url: &Url, folder_key: &str) -> Option<Vec<ListedKey>> {
    let page_key = key_of(page_url)?;
    let links = links_in(page);

    // A page may link to one name several times.
    let mut is_folder_by_key = BTreeMap::new();
    for link in &links {
        if let Some(child) = linked_child(link, page_url, &page_key, folder_key) {
            is_folder_by_key.insert(child.key, child.is_folder);
        }
    }
    let mut children = Vec::new();
    for (key, is_folder) in is_folder_by_key {
        children.push(ListedKey { key, is_folder, info: None });
    }

    let is_listing = links.iter().any(|link| link == ".." || link == "../")
        || LISTING_TITLES.iter().any(|title| page.contains(title))
        || children.iter().any(belongs_in_repository);
    if is_listing { Some(children) } else { None }
}

/// Returns the file or folder that a link leads to, if that is in the listed folder.
fn linked_child(link: &str, page_url: &Url, page_key: &str, folder_key: &str) -> Option<ListedKey> {
    let url = page_url.join(link).ok()?;
    // A link with a query sorts the page, or leads to another view of it.
    if url.origin() != page_url.origin() || url.query().is_some() {
        return None;
    }
    let key = key_of(&url)?;
    if key.is_empty() {
        return None;
    }

    let is_folder = url.path().ends_with('/');
    let (parent, name) = key.rsplit_once('/').unwrap_or(("", &key));
    if parent == folder_key || parent == page_key {
        return Some(ListedKey { key: child_key(folder_key, name), is_folder, info: None });
    }

    // Nexus gives each build of a snapshot a page of its own, below the folder that has its files.
    let (above_folder, _build) = folder_key.rsplit_once('/')?;
    let is_page_of_build = page_key != folder_key && above_folder.ends_with("-SNAPSHOT");
    if is_page_of_build && !is_folder && parent == above_folder {
        return Some(ListedKey { key, is_folder, info: None });
    }
    None
}

/// Whether a child shows its page to be a listing. Any page may link to a style sheet beside it.
fn belongs_in_repository(child: &ListedKey) -> bool {
    let mut endings = ARCHIVE_EXTENSIONS.iter().chain(&REPOSITORY_FILE_ENDINGS);
    child.is_folder || endings.any(|ending| child.key.ends_with(ending))
}

/// Returns the values of a page's `href` attributes.
fn links_in(page: &str) -> Vec<String> {
    let mut links = Vec::new();
    // Changing the case of ASCII moves no byte, so the positions hold for `page` too.
    for (position, name) in page.to_ascii_lowercase().match_indices("href") {
        let Some(value) = attribute_value(&page[position + name.len()..]) else { continue };
        if value.len() < MAX_LINK_BYTES {
            // Some servers do not escape an ampersand in a name.
            let link = quick_xml::escape::unescape(value).unwrap_or(value.into());
            links.push(link.into_owned());
        }
    }
    links
}

/// Reads the value, quoted or not, from the text that follows an attribute's name.
fn attribute_value(after_name: &str) -> Option<&str> {
    let value = after_name.trim_start().strip_prefix('=')?.trim_start();
    match value.chars().next()? {
        quote @ ('"' | '\'') => value[1..].split(quote).next(),
        _ => value.split([' ', '\t', '\n', '\r', '>']).next(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns the listed keys, joined by commas, with a slash after each folder.
    fn keys(page: &str, page_url: &str, folder_key: &str) -> Option<String> {
        let mut keys = Vec::new();
        for child in parse_listing(page, &page_url.parse().unwrap(), folder_key)? {
            keys.push(if child.is_folder { child.key + "/" } else { child.key });
        }
        Some(keys.join(","))
    }

    #[test]
    fn only_links_one_level_down_count() {
        let page = r#"<a href="../">up</a> <A HREF='a%20b.jar'> <a href=c/> <a href="/r/d&amp;e/">
            <a href="?C=N;O=D"> <a href="http://h/r/f.jar"> <a href="http://other/r/g.jar">
            <a href="//other/r/h/"> <a href="/etc/i.jar"> <a href="..%2Fj.jar">
            <a href="%2e%2e/k.jar"> <a href="c/l.jar"> <a href="..;/"> <a href="m%00.jar">
            <a href="./"> <a href="file:///r/n.jar"> <a href="o%5C..%5Cp.jar"> <a href="c/">"#;
        assert_eq!(keys(page, "http://h/r/", "r").unwrap(), "r/a b.jar,r/c/,r/d&e/,r/f.jar");
    }

    #[test]
    fn an_empty_listing_differs_from_another_page() {
        assert_eq!(keys(r#"<a href="../">"#, "http://h/r/", "r").unwrap(), "");
        let login = r#"<link href="a.css"><link href="../b.css"><a href="/login">"#;
        assert_eq!(keys(login, "http://h/r/", "r"), None);
    }

    #[test]
    fn a_page_may_describe_a_folder_elsewhere() {
        let page = r#"<a href="x/"> <a href="/r/1-SNAPSHOT/b/a.jar">
            <a href="/r/1-SNAPSHOT/c.jar"> <a href="/r/d.jar">"#;
        let found = keys(page, "http://h/browse/1-SNAPSHOT/b/", "r/1-SNAPSHOT/b").unwrap();
        assert_eq!(found, "r/1-SNAPSHOT/b/a.jar,r/1-SNAPSHOT/b/x/,r/1-SNAPSHOT/c.jar");
    }
}
