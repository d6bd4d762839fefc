//! The names in a folder, read from the HTML page that lists it.
//!
//! A link counts if it leads one level down. Only its last name is used, so it does not matter
//! which scheme, host or port a server behind a proxy believes it has.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::path::Path;
use std::time::SystemTime;

use url::Url;

use super::html::{PageLink, is_cut_off, links_in, shows_empty_folder};
use super::row_time::{RowTime, version_of_row};
use crate::archive::ArchiveKind;
use crate::archive::discover::is_archive_name;
use crate::inventory::FileFacts;
use crate::limits::remote::MAX_LISTING_BYTES;
use crate::remote::address::{ARTIFACTORY_FOLDER, INDEX_FILE, ManagedKey};
use crate::remote::failure::{RequestError, RequestResult};
use crate::remote::listing::ListingAnswer::{self, Listed, Refused};
use crate::remote::listing::{FolderListing, ListedKey};
use crate::remote::network::connection::{RedirectRange, WebConnection, body_error};
use crate::remote::network::urls::key_of;

/// What the usual servers write at the top of a listing.
const LISTING_TITLES: [&str; 2] = ["Index of", "Directory listing"];
/// How the names of a repository's files end, other than those of archives.
const REPOSITORY_FILE_ENDINGS: [&str; 3] = [".pom", ".sha1", "maven-metadata.xml"];

/// What Nexus writes in place of a listing under `/repository/`.
const NEXUS_SIGNPOST: &str = "not directly browseable";
/// What Nexus writes above a listing that has reached its limit.
const NEXUS_CUT_SHORT: &str = "may be additional items";
/// What Artifactory writes after a name that only its upstream has.
const NOT_HELD_MARK: &str = "->";
/// How Reposilite starts its link to the parent folder.
const REPOSILITE_MARK: &str = "<li class='back'>";

const NO_LISTING: &str = "the server sent a page that is no directory listing";
const NO_NEXUS_LISTING: &str = "Nexus gives no listing of it; check the name, and that the \
                                account has the privilege to browse";
const NOT_UNDERSTOOD: &str = "its listing is not understood: no links lead one level down";
const CUT_SHORT: &str = "its listing is cut short; an account that may use the API sees all of it";

/// A page that may be a listing.
pub struct ListingPage {
    text: String,
    /// Where it came from, after any redirects.
    url: Url,
    server_time: SystemTime,
    is_from_artifactory: bool,
}

/// Where a link leads.
enum LinkTarget {
    File(String),
    Subfolder(String),
    /// It leads to the page itself, or to a folder above it.
    Upwards,
    Elsewhere,
}

/// What the links of a page add up to.
#[derive(Default)]
struct PageNames {
    /// A page may link to one name several times. The last link has the row's details.
    files: BTreeMap<String, FileFacts>,
    subfolders: BTreeSet<String>,
    /// Whether links that look like files or folders lead one level down, held or not.
    links_to_files: bool,
    links_to_subfolders: bool,
    /// Whether such links lead anywhere else.
    has_stray_files: bool,
    has_stray_folders: bool,
    links_to_parent: bool,
}

impl ListingPage {
    /// Makes one attempt at the page at `url`, which is about the folder `key`.
    pub fn get(
        connection: &WebConnection,
        url: Url,
        key: &str,
    ) -> RequestResult<ListingAnswer<Self>> {
        let mut reply = match connection.get_listing(url, key, RedirectRange::Anywhere)? {
            Listed(reply) => reply,
            Refused(refusal) => return Ok(Refused(refusal)),
        };
        let mut bytes = Vec::new();
        reply.by_ref().take(MAX_LISTING_BYTES).read_to_end(&mut bytes).map_err(body_error)?;
        if bytes.len() as u64 == MAX_LISTING_BYTES {
            return Err(RequestError::too_long());
        }

        let text = String::from_utf8_lossy(&bytes).into_owned();
        if is_cut_off(&text, reply.has_known_end()) {
            return Err(RequestError::transient("the listing is cut off"));
        }
        let is_from_artifactory = ManagedKey::of(key, ARTIFACTORY_FOLDER).is_some()
            || reply.is_from_artifactory()
            || text.contains(">Artifactory");
        let url = reply.url().clone();
        Ok(Listed(Self { text, url, server_time: reply.server_time(), is_from_artifactory }))
    }

    pub fn is_from_reposilite(&self) -> bool {
        self.text.contains(REPOSILITE_MARK)
    }

    /// Reads what the page lists. A link counts if its folder is the page's own, or has a key that
    /// `is_own_folder` accepts.
    pub fn read(&self, is_own_folder: &dyn Fn(&str) -> bool) -> ListingAnswer<FolderListing> {
        if self.text.contains(NEXUS_SIGNPOST) {
            return Refused(RequestError::refused(NO_NEXUS_LISTING));
        }
        let names = self.names(is_own_folder);
        let has_title = LISTING_TITLES.iter().any(|title| self.text.contains(title));
        let has_children = names.links_to_files || names.links_to_subfolders;
        let is_listing = has_title
            || names.links_to_parent
            || names.links_to_subfolders
            // Any page may link to a file beside it.
            || names.files.keys().any(|name| belongs_in_repository(name));
        if !is_listing {
            return Refused(RequestError::wrong_page(NO_LISTING));
        }
        let may_have_files = names.has_stray_files && !names.links_to_files;
        let is_empty = || !names.has_stray_folders && shows_empty_folder(&self.text, has_title);
        if may_have_files || !(has_children || is_empty()) {
            return Refused(RequestError::wrong_page(NOT_UNDERSTOOD));
        }

        let mut listing = FolderListing::default();
        if self.text.contains(NEXUS_CUT_SHORT) {
            listing.shortfall = Some(CUT_SHORT.to_owned());
        }
        listing.subfolders.extend(names.subfolders);
        for (key, facts) in names.files {
            let file = ListedKey { key, facts };
            if self.is_from_artifactory {
                listing.files.extend(unlisted_checksum_of(&file));
            }
            listing.files.push(file);
        }
        Listed(listing)
    }

    fn names(&self, is_own_folder: &dyn Fn(&str) -> bool) -> PageNames {
        let page_folder = self.url.join(".").ok().as_ref().and_then(key_of).unwrap_or_default();
        let mut names = PageNames::default();
        for link in links_in(&self.text) {
            names.links_to_parent |= matches!(&*link.target, ".." | "../" | "../index.html");
            match self.target_of(&link, &page_folder, is_own_folder) {
                LinkTarget::File(name) => {
                    names.links_to_files = true;
                    if self.is_held(&link) {
                        let version = version_of_row(&link.details, self.server_time);
                        names.files.insert(name, FileFacts::new(None, version));
                    }
                }
                LinkTarget::Subfolder(name) => {
                    names.links_to_subfolders = true;
                    names.subfolders.extend(self.is_held(&link).then_some(name));
                }
                LinkTarget::Upwards => {}
                LinkTarget::Elsewhere => {
                    names.has_stray_files |=
                        belongs_in_repository(&link.label) || belongs_in_repository(&link.target);
                    names.has_stray_folders |= link.label.ends_with('/') && link.label != "../";
                }
            }
        }
        names
    }

    fn target_of(
        &self,
        link: &PageLink,
        page_folder: &str,
        is_own_folder: &dyn Fn(&str) -> bool,
    ) -> LinkTarget {
        let Ok(url) = self.url.join(&link.target) else { return LinkTarget::Elsewhere };
        // A link with a query sorts the page, or leads to another view of it.
        let is_plain = url.query().is_none() && matches!(url.scheme(), "http" | "https");
        let Some(full_key) = key_of(&url).filter(|_| is_plain) else {
            return LinkTarget::Elsewhere;
        };

        let folder_of_index = full_key.strip_suffix(INDEX_FILE).and_then(|key| match key {
            "" => Some(key),
            _ => key.strip_suffix('/'),
        });
        let key = folder_of_index.unwrap_or(&full_key);
        if Path::new(page_folder).starts_with(key) {
            return LinkTarget::Upwards;
        }

        let (parent, name) = key.rsplit_once('/').unwrap_or(("", key));
        // At the top of a server, the path does not tell its own files from those of another.
        let is_foreign = parent.is_empty() && url.host() != self.url.host();
        if is_foreign || (parent != page_folder && !is_own_folder(parent)) {
            LinkTarget::Elsewhere
        } else if url.path().ends_with('/')
            || folder_of_index.is_some()
            || link.label.ends_with('/')
        {
            LinkTarget::Subfolder(name.to_owned())
        } else {
            LinkTarget::File(name.to_owned())
        }
    }

    /// Whether the server itself has what a link leads to, and would not fetch it from elsewhere.
    fn is_held(&self, link: &PageLink) -> bool {
        let is_marked = link.label.ends_with(NOT_HELD_MARK) || link.details.contains(NOT_HELD_MARK);
        // Other servers mark symbolic links in this way, and give them a time.
        !is_marked || (!self.is_from_artifactory && RowTime::find_in(&link.details).is_some())
    }
}

/// Returns the `.sha1` file of an archive, which Artifactory serves but does not list.
pub fn unlisted_checksum_of(file: &ListedKey) -> Option<ListedKey> {
    ArchiveKind::of_any_package(&file.key)?;
    let facts = FileFacts::new(None, file.facts.version);
    Some(ListedKey { key: format!("{}.sha1", file.key), facts })
}

fn belongs_in_repository(name: &str) -> bool {
    is_archive_name(Path::new(name))
        || REPOSITORY_FILE_ENDINGS.iter().any(|end| name.ends_with(end))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> ListingAnswer<FolderListing> {
        let url = "http://h/r/".parse().unwrap();
        let server_time = SystemTime::now();
        let page = ListingPage { text: text.into(), url, server_time, is_from_artifactory: false };
        page.read(&|folder| folder == "r")
    }

    /// Returns the files, the subfolders and the shortfall of the page of `http://h/r/`.
    fn summary(text: &str) -> String {
        let listing = match read(text) {
            Listed(listing) => listing,
            Refused(refusal) => return refusal.message,
        };
        let mut parts: Vec<String> = listing.files.into_iter().map(|file| file.key).collect();
        parts.extend(listing.subfolders.into_iter().map(|name| name + "/"));
        parts.extend(listing.shortfall);
        parts.join(",")
    }

    #[test]
    fn only_links_one_level_down_count() {
        let page = r#"<a href="../">up</a> <A HREF='a%20b.jar'> <a href=c/> <a href="/r/d&amp;e/">
            <a href="?C=N;O=D"> <a href="http://h/r/f.jar"> <a href="https://inner:8081/r/g.jar">
            <a href="h/index.html"> <a href="/etc/i.jar"> <a href="..%2Fj.jar"> <a href=p>p/</a>
            <a href="%2e%2e/k.jar"> <a href="c/l.jar"> <a href="..;/"> <a href="m%00.jar">
            <a href="./"> <a href="file:///r/n.jar"> <a href="o%5C..%5Cp.jar"> <a href="c/">"#;
        assert_eq!(summary(page), "a b.jar,f.jar,g.jar,c/,d&e/,h/,p/");
    }

    #[test]
    fn an_empty_listing_differs_from_another_page_and_from_one_that_is_not_understood() {
        assert_eq!(summary(r#"<a href="../">../</a><a href="/">/</a><a href="?C=N">Name</a>"#), "");
        assert_eq!(summary(r#"<link href="a.css"><link href="../"><a href="/login">"#), NO_LISTING);
        assert_eq!(summary(r#"Index of <a href="?dir=org">org/</a>"#), NOT_UNDERSTOOD);
        assert_eq!(summary(r#"Index of <a href="/get?id=1">a.jar</a>"#), NOT_UNDERSTOOD);
        assert_eq!(summary(r#"<a href="b/"><a href="/x/a.jar">"#), NOT_UNDERSTOOD);
        for page in [
            "<h1>Down for maintenance</h1><a href='../'>Back</a>",
            "<title>Index of /r</title><div id=app></div><script src=app.js></script>",
            "<h1>Index of /r</h1><pre><span>org</span></pre>",
            "<h1>Index of /r</h1><a href='?path=org/'>org</a>",
        ] {
            assert_eq!(summary(page), NOT_UNDERSTOOD, "{page}");
        }
        let apache = "<h1>Index of /r</h1><table><th><a href='?C=M'>Last modified</a></th><td>&nbsp;\
                      <a href='/'>Parent Directory</a> - </td></table><address>Apache</address>";
        assert_eq!(summary(apache), "");
    }

    #[test]
    fn what_is_marked_as_not_held_is_passed_over() {
        let page = "<a href=a.jar>a.jar</a>->   -  -\n<a href=b/>b/</a>-&gt;  -  -\n\
                    <a href=c.jar>c.jar</a> -> d.jar 02-Jul-2012 13:40 1\n";
        assert_eq!(summary(page), "c.jar");
    }

    #[test]
    fn a_time_counts_only_for_the_file_in_whose_row_it_is() {
        let time = "2012-07-02 13:40";
        for (page, has_version) in [
            (format!("<a href=a.jar>a</a> {time} 1\n<a href=b.jar>"), true),
            (format!("<tr><td><a href=a.jar>a</a></td>\n<td>\n{time}\n</td></tr>"), true),
            (format!("{time} <a href=a.jar>a</a>\n{time} <a href=b.jar>"), false),
            (format!("{time} <a href=a.jar>a</a><br>{time} <a href=b.jar>"), false),
            (format!("<tr><td><a href=a.jar>a</a></td></tr><tr><td>{time}"), false),
        ] {
            let Listed(listing) = read(&page) else { panic!("{page} is refused") };
            assert_eq!(listing.files[0].facts.version.is_some(), has_version, "{page}");
        }
    }
}
