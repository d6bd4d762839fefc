//! Reposilite, which has a repository at `/NAME`. Its pages tell no times, and the root has none.

use std::sync::Arc;

use anyhow::Result;
use serde_json::Value;

use super::json::{ApiRequest, number, required_text};
use crate::inventory::{FileFacts, FileVersion};
use crate::limits::remote::{MAX_BASE_PATH_NAMES, MAX_LISTING_BYTES};
use crate::remote::address::is_safe_name;
use crate::remote::failure::{RequestError, RequestResult};
use crate::remote::listing::ListingAnswer::{self, Listed, Refused};
use crate::remote::listing::{
    FolderListing, KeySink, ListedKey, ServerLister, crawl, first_listing,
};
use crate::remote::network::connection::WebConnection;

const DETAILS_API: &str = "api/maven/details";

/// Lists through the API for details, one folder at a time.
pub struct ReposiliteDetails {
    connection: Arc<WebConnection>,
    /// How many names of a key come before the repository's, where a proxy gives it a base path.
    base_names: usize,
}

impl ReposiliteDetails {
    /// Returns a lister for each place in a key at which the repository's name may be.
    pub fn candidates(connection: &Arc<WebConnection>, key: &str) -> Vec<Box<dyn ServerLister>> {
        let mut listers: Vec<Box<dyn ServerLister>> = Vec::new();
        for base_names in 0..key.split_terminator('/').count().min(MAX_BASE_PATH_NAMES + 1) {
            listers.push(Box::new(Self { connection: connection.clone(), base_names }));
        }
        listers
    }
}

impl ServerLister for ReposiliteDetails {
    fn name(&self) -> String {
        format!("reposilite {}", self.base_names)
    }

    fn list_folder(&self, key: &str) -> RequestResult<ListingAnswer<FolderListing>> {
        let mut names: Vec<&str> = key.split('/').collect();
        names.insert(self.base_names.min(names.len()), DETAILS_API);
        let url = self.connection.file_url(&names.join("/"));

        let mut listing = FolderListing::default();
        let request = ApiRequest { url, key, list_name: "files", max_bytes: MAX_LISTING_BYTES };
        Ok(match request.send(&self.connection, &mut |item| add_item(&item, &mut listing))? {
            Listed(_) => Listed(listing),
            Refused(refusal) => Refused(refusal),
        })
    }

    fn list_tree(&self, key: &str, sink: &KeySink) -> Result<ListingAnswer<()>> {
        crawl(self, key, first_listing(self, key, sink)?, sink)
    }
}

fn add_item(item: &Value, listing: &mut FolderListing) -> RequestResult<()> {
    let name = required_text(item, "name")?.to_owned();
    match required_text(item, "type")? {
        "FILE" => {
            let size = number(item, "contentLength");
            // The time has fractions of a second, as a number or in a text.
            let time = item.get("lastModifiedTime").filter(|time| !time.is_null());
            let version = time.map(|time| FileVersion::of(format!("{time} {size:?}").as_bytes()));
            listing.files.push(ListedKey { key: name, facts: FileFacts::new(size, version) });
        }
        "DIRECTORY" if is_safe_name(&name) => listing.subfolders.push(name),
        "DIRECTORY" => listing.shortfall = Some("a subfolder has a name that is not safe".into()),
        _ => return Err(RequestError::malformed("an item is neither a file nor a folder")),
    }
    Ok(())
}
