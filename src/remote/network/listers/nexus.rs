//! Sonatype Nexus 3, which has a repository at `/repository/NAME`.
//!
//! Neither lister asks for anything there, since that counts as a download.

use std::sync::Arc;

use anyhow::Result;
use serde_json::Value;

use super::json::{ApiRequest, facts_of, number, required_text};
use super::page::ListingPage;
use crate::limits::remote::MAX_LISTING_BYTES;
use crate::remote::address::{ManagedKey, NEXUS_BROWSE_FOLDER, NEXUS_FOLDER, child_key};
use crate::remote::failure::{RequestError, RequestResult};
use crate::remote::listing::ListingAnswer::{self, Listed, Refused};
use crate::remote::listing::{
    FolderListing, KeySink, ListedKey, PageCounter, ServerLister, crawl, first_listing,
};
use crate::remote::network::connection::WebConnection;

const ASSETS_API: &str = "service/rest/v1/assets";

/// The assets on a full page, before and since Nexus 3.74.
const FULL_PAGE_SIZES: [usize; 2] = [10, 100];

const NO_ASSETS: &str = "Nexus lists no assets; the account needs the privilege to browse";

/// Lists through the assets API, which knows no folders and so gives the whole repository.
pub struct NexusAssets {
    pub connection: Arc<WebConnection>,
}

/// One reply of the assets API.
struct AssetPage {
    listing: FolderListing,
    next_token: Option<String>,
}

impl NexusAssets {
    fn page(&self, key: &str, token: Option<&str>) -> RequestResult<ListingAnswer<AssetPage>> {
        let parts = parts_of(key)?;
        let mut url = self.connection.file_url(&child_key(parts.context, ASSETS_API));
        url.query_pairs_mut().append_pair("repository", parts.repository);
        if let Some(token) = token {
            url.query_pairs_mut().append_pair("continuationToken", token);
        }

        let mut listing = FolderListing::default();
        let request = ApiRequest { url, key, list_name: "items", max_bytes: MAX_LISTING_BYTES };
        let answer = request.send(&self.connection, &mut |item| {
            listing.files.extend(read_asset(&item)?);
            Ok(())
        })?;
        let next_token = match answer {
            Refused(refusal) => return Ok(Refused(refusal)),
            Listed(mut members) => match members.remove("continuationToken") {
                None if FULL_PAGE_SIZES.contains(&listing.files.len()) => {
                    return Err(RequestError::malformed("a full page has no `continuationToken`"));
                }
                None | Some(Value::Null) => None,
                Some(Value::String(token)) if !token.is_empty() => Some(token),
                Some(_) => return Err(RequestError::malformed("its page token is no token")),
            },
        };
        Ok(Listed(AssetPage { listing, next_token }))
    }
}

impl ServerLister for NexusAssets {
    fn name(&self) -> String {
        "nexus assets".to_owned()
    }

    /// The inventory covers the whole repository, so a folder outside it is in another. That fails,
    /// since a refusal would let its files be asked for.
    fn list_folder(&self, _key: &str) -> RequestResult<ListingAnswer<FolderListing>> {
        Err(RequestError::refused("it is outside the repository that was listed"))
    }

    fn list_tree(&self, key: &str, sink: &KeySink) -> Result<ListingAnswer<()>> {
        let mut page = match sink.retry_policy.retry(&mut |_| self.page(key, None))? {
            Listed(page) => page,
            Refused(refusal) => return Ok(Refused(refusal)),
        };
        let root = parts_of(key)?.root;
        let mut counter = PageCounter::default();
        let mut has_files = false;
        loop {
            has_files |= !page.listing.files.is_empty();
            if has_files {
                sink.add_root(root, &self.name());
            }
            sink.add_files(root, &page.listing.files)?;
            let Some(token) = page.next_token else { break };
            counter.count(&page.listing, &token)?;
            page = sink.retry_policy.retry(&mut |_| self.page(key, Some(&token))?.or_refusal())?;
        }
        // An account that may read but not browse is let in, and is shown nothing. Only the pages
        // tell that from an empty repository.
        Ok(if has_files { Listed(()) } else { Refused(RequestError::no_listing(NO_ASSETS)) })
    }
}

/// Returns `None` for an asset that has no content, which a proxy would fetch if it were asked.
fn read_asset(item: &Value) -> RequestResult<Option<ListedKey>> {
    let path = required_text(item, "path")?;
    let sha1 = item["checksum"]["sha1"].as_str();
    let size = number(item, "fileSize");
    if sha1.is_none() && size == Some(0) {
        return Ok(None);
    }

    // Some releases give every size as 0.
    let facts = facts_of(item, sha1, size.filter(|&size| size > 0));
    Ok(Some(ListedKey { key: path.strip_prefix('/').unwrap_or(path).to_owned(), facts }))
}

/// Lists through the pages for browsing, which are apart from the files.
pub struct NexusPages {
    pub connection: Arc<WebConnection>,
}

impl NexusPages {
    /// Reads the page of `page_key`, which lists files of the folder `key`.
    fn read_page(&self, page_key: &str, key: &str) -> RequestResult<ListingAnswer<FolderListing>> {
        let parts = parts_of(page_key)?;
        let browse_folder = child_key(parts.context, NEXUS_BROWSE_FOLDER);
        let url = self.connection.folder_url(&child_key(&browse_folder, parts.from_repository));

        // Links to files start with the base URL that Nexus believes it has. Behind a proxy that
        // may be wrong in all but its end.
        let ending = format!("/{NEXUS_FOLDER}/{}", parts_of(key)?.from_repository);
        let is_own_folder = |folder: &str| format!("/{folder}").ends_with(&ending);
        Ok(match ListingPage::get(&self.connection, url, key)? {
            Listed(page) => page.read(&is_own_folder),
            Refused(refusal) => Refused(refusal),
        })
    }
}

impl ServerLister for NexusPages {
    fn name(&self) -> String {
        "nexus pages".to_owned()
    }

    fn list_folder(&self, key: &str) -> RequestResult<ListingAnswer<FolderListing>> {
        let mut listing = match self.read_page(key, key)? {
            Listed(listing) => listing,
            refused @ Refused(_) => return Ok(refused),
        };

        // Each build of a snapshot is shown as a subfolder, which its files' paths do not have.
        let name = key.rsplit('/').next().unwrap_or_default();
        let Some(release) = name.strip_suffix("SNAPSHOT") else { return Ok(Listed(listing)) };
        for build in listing.subfolders.extract_if(.., |subfolder| subfolder.starts_with(release)) {
            let mut of_build = self.read_page(&child_key(key, &build), key)?.or_refusal()?;
            listing.files.append(&mut of_build.files);
            listing.shortfall = listing.shortfall.or(of_build.shortfall);
        }
        Ok(Listed(listing))
    }

    fn list_tree(&self, key: &str, sink: &KeySink) -> Result<ListingAnswer<()>> {
        crawl(self, key, first_listing(self, key, sink)?, sink)
    }
}

fn parts_of(key: &str) -> RequestResult<ManagedKey<'_>> {
    ManagedKey::required(key, NEXUS_FOLDER)
}
