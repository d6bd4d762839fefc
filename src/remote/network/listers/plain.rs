//! Any web server that has an HTML page for each folder.

use std::sync::Arc;

use anyhow::Result;

use super::page::ListingPage;
use super::reposilite::ReposiliteDetails;
use crate::archive::ArchiveKind;
use crate::remote::address::{INDEX_FILE, child_key};
use crate::remote::failure::RequestResult;
use crate::remote::listing::ListingAnswer::{self, Listed, Refused};
use crate::remote::listing::{FolderListing, KeySink, ServerLister, crawl};
use crate::remote::network::connection::WebConnection;

/// Where a server has the page of a folder.
#[derive(Clone, Copy)]
pub enum PageLocation {
    Folder,
    /// A bucket that is served over HTTP has no folders, but may hold a page for each.
    IndexFile,
}

/// Lists by following the links that lead one level down.
pub struct PlainPages {
    pub connection: Arc<WebConnection>,
    pub location: PageLocation,
}

impl PlainPages {
    fn get_page(&self, key: &str) -> RequestResult<ListingAnswer<ListingPage>> {
        let url = match self.location {
            PageLocation::Folder => self.connection.folder_url(key),
            PageLocation::IndexFile => self.connection.file_url(&child_key(key, INDEX_FILE)),
        };
        ListingPage::get(&self.connection, url, key)
    }

    /// Reads a page. Some servers link to folders as they do to files, so where a page shows no
    /// folder, each name that could be one is tried as one.
    fn read_fully(
        &self,
        page: ListingAnswer<ListingPage>,
        key: &str,
    ) -> RequestResult<ListingAnswer<FolderListing>> {
        let mut listing = match read(page, key) {
            Listed(listing) if listing.subfolders.is_empty() => listing,
            other => return Ok(other),
        };
        let has_artifacts = listing.files.iter().any(|file| is_artifact(&file.key));
        for file in std::mem::take(&mut listing.files) {
            let child = child_key(key, &file.key);
            let is_surely_file = is_artifact(&file.key)
                || file.key.starts_with("maven-metadata")
                || (has_artifacts && file.key.contains('.'));
            if !is_surely_file && matches!(read(self.get_page(&child)?, &child), Listed(_)) {
                listing.subfolders.push(file.key);
            } else {
                listing.files.push(file);
            }
        }
        Ok(Listed(listing))
    }
}

impl ServerLister for PlainPages {
    fn name(&self) -> String {
        match self.location {
            PageLocation::Folder => "pages".to_owned(),
            PageLocation::IndexFile => "index files".to_owned(),
        }
    }

    fn list_folder(&self, key: &str) -> RequestResult<ListingAnswer<FolderListing>> {
        self.read_fully(self.get_page(key)?, key)
    }

    fn list_tree(&self, key: &str, sink: &KeySink) -> Result<ListingAnswer<()>> {
        let top = sink.retry_policy.retry(&mut |_| self.get_page(key))?;
        // Nothing in a URL shows Reposilite, whose API tells more than its pages.
        if matches!(&top, Listed(page) if page.is_from_reposilite()) {
            for api in ReposiliteDetails::candidates(&self.connection, key) {
                if let Listed(()) = api.list_tree(key, sink)? {
                    return Ok(Listed(()));
                }
            }
        }
        let mut first = Some(top);
        let top = sink.retry_policy.retry(&mut |_| match first.take() {
            Some(page) => self.read_fully(page, key),
            None => self.list_folder(key),
        })?;
        crawl(self, key, top, sink)
    }
}

fn read(answer: ListingAnswer<ListingPage>, key: &str) -> ListingAnswer<FolderListing> {
    match answer {
        Listed(page) => page.read(&|folder| folder == key),
        Refused(refusal) => Refused(refusal),
    }
}

fn is_artifact(name: &str) -> bool {
    name.ends_with(".pom") || ArchiveKind::of_any_package(name).is_some()
}
