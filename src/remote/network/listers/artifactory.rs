//! JFrog Artifactory, which has a repository at `/artifactory/NAME`.
//!
//! Its file list needs the Pro edition and a login. Without those, its pages are plain listings.

use std::sync::Arc;

use anyhow::Result;
use serde_json::Value;

use super::json::{ApiRequest, facts_of, number, required_text};
use super::page::unlisted_checksum_of;
use crate::limits::remote::{
    FILES_PER_BATCH, MAX_EQUAL_FILES, MAX_FILE_LIST_BYTES, MAX_FOLDER_DEPTH, MAX_LISTING_BYTES,
};
use crate::remote::address::{ARTIFACTORY_FOLDER, ManagedKey, child_key, is_safe_name};
use crate::remote::failure::{
    FORBIDDEN, FailureKind, GATEWAY_TIMEOUT, NOT_FOUND, RequestError, RequestResult,
};
use crate::remote::listing::ListingAnswer::{self, Listed, Refused};
use crate::remote::listing::{FolderListing, KeySink, ListedKey, ServerLister};
use crate::remote::network::connection::WebConnection;

const CACHE_SUFFIX: &str = "-cache";

/// Lists through `api/storage`, which gives all that is below a folder in one reply.
pub struct ArtifactoryFileList {
    connection: Arc<WebConnection>,
    /// What follows the repository's name in the API's URL.
    suffix: &'static str,
}

/// How far below a folder a file list goes.
#[derive(Clone, Copy)]
enum ListDepth {
    AllFiles,
    Children,
}

/// An entry of a file list.
enum StorageItem {
    File(ListedKey),
    Folder(String),
}

impl ArtifactoryFileList {
    /// A remote repository may list what its upstream has. What it holds is `NAME-cache`, which
    /// other kinds of repository lack.
    pub fn candidates(connection: &Arc<WebConnection>) -> [Box<dyn ServerLister>; 2] {
        [CACHE_SUFFIX, ""].map(|suffix| -> Box<dyn ServerLister> {
            Box::new(Self { connection: connection.clone(), suffix })
        })
    }

    /// Makes one attempt at a file list.
    fn request(
        &self,
        key: &str,
        depth: ListDepth,
        max_bytes: u64,
        on_item: &mut dyn FnMut(StorageItem) -> RequestResult<()>,
    ) -> RequestResult<ListingAnswer<()>> {
        let ManagedKey { context, repository, from_repository, .. } =
            ManagedKey::required(key, ARTIFACTORY_FOLDER)?;
        let below = &from_repository[repository.len()..];
        let path = format!("{ARTIFACTORY_FOLDER}/api/storage/{repository}{}{below}", self.suffix);
        let mut url = self.connection.file_url(&child_key(context, &path));
        url.set_query(Some(match depth {
            ListDepth::AllFiles => "list&deep=1",
            ListDepth::Children => "list&deep=0&listFolders=1",
        }));

        let mut repetitions = RepetitionCounter::default();
        let request = ApiRequest { url, key, list_name: "files", max_bytes };
        let answer = request.send(&self.connection, &mut |item| {
            repetitions.count(required_text(&item, "uri")?)?;
            read_item(&item, on_item)
        })?;
        Ok(answer.map(|_members| ()))
    }

    /// Makes one attempt at the children of a folder, which has none if it does not exist.
    fn list_to_depth(
        &self,
        key: &str,
        depth: ListDepth,
    ) -> RequestResult<ListingAnswer<FolderListing>> {
        let mut listing = FolderListing::default();
        let answer = self.request(key, depth, MAX_LISTING_BYTES, &mut |item| {
            match item {
                StorageItem::File(file) => listing.add_descendant(file),
                StorageItem::Folder(name) => listing.subfolders.push(name),
            }
            Ok(())
        })?;
        Ok(match answer {
            Refused(refusal) if !refusal.has_status(NOT_FOUND) => Refused(refusal),
            Listed(()) | Refused(_) => Listed(listing),
        })
    }

    /// Makes one attempt at adding the files of a list, and returns the subfolders in it.
    fn add_list(
        &self,
        key: &str,
        depth: ListDepth,
        sink: &KeySink,
    ) -> RequestResult<ListingAnswer<Vec<String>>> {
        let max_bytes = match depth {
            ListDepth::AllFiles => MAX_FILE_LIST_BYTES,
            ListDepth::Children => MAX_LISTING_BYTES,
        };
        let mut batch = FolderListing::default();
        let add_batch = |files: &mut Vec<ListedKey>| {
            let added = sink.add_files(key, &std::mem::take(files));
            added.map_err(|error| RequestError::permanent(format!("{error:#}")))
        };
        let answer = self.request(key, depth, max_bytes, &mut |item| {
            match item {
                StorageItem::File(file) => batch.files.push(file),
                StorageItem::Folder(name) if is_safe_name(&name) => batch.subfolders.push(name),
                StorageItem::Folder(_) => {}
            }
            if batch.files.len() < FILES_PER_BATCH { Ok(()) } else { add_batch(&mut batch.files) }
        })?;
        add_batch(&mut batch.files)?;
        Ok(answer.map(|()| batch.subfolders))
    }

    /// Whether a key's repository has a cache, or the account may not ask. Its own file list could
    /// then be the upstream's, whereas its pages mark what it does not hold.
    fn may_be_remote(&self, key: &str) -> RequestResult<bool> {
        let root = ManagedKey::required(key, ARTIFACTORY_FOLDER)?.root;
        let cache = Self { connection: self.connection.clone(), suffix: CACHE_SUFFIX };
        Ok(match cache.request(root, ListDepth::Children, MAX_LISTING_BYTES, &mut |_| Ok(()))? {
            Listed(()) => true,
            Refused(refusal) => refusal.has_status(FORBIDDEN) || refusal.is_about_login(),
        })
    }

    /// Adds the files below a folder: in one reply if they fit, and else subfolder by subfolder.
    fn add_tree(&self, key: &str, sink: &KeySink) -> RequestResult<ListingAnswer<()>> {
        let retry_policy = sink.retry_policy;
        let list_all = || self.add_list(key, ListDepth::AllFiles, sink);
        let may_split = key.split('/').count() < MAX_FOLDER_DEPTH;
        let whole_list = retry_policy.retry(&mut |_| match list_all() {
            Err(error) if may_split && is_too_much(&error) => Ok(None),
            answer => answer.map(Some),
        })?;
        match whole_list {
            Some(Listed(_)) => return Ok(Listed(())),
            Some(Refused(refusal)) => return Ok(Refused(refusal)),
            None => {}
        }

        // The server has taken on the list, so from here on any failure is of the whole.
        sink.add_root(key, &self.name());
        let mut list_children = |_| self.add_list(key, ListDepth::Children, sink)?.or_refusal();
        let subfolders = retry_policy.retry(&mut list_children)?;
        if subfolders.is_empty() {
            // Its size cannot have been the cause, unless the server has left out the subfolders.
            retry_policy.retry(&mut |_| list_all()?.or_refusal())?;
        }
        for name in subfolders {
            self.add_tree(&child_key(key, &name), sink)?.or_refusal()?;
        }
        Ok(Listed(()))
    }
}

impl ServerLister for ArtifactoryFileList {
    fn name(&self) -> String {
        format!("artifactory{}", self.suffix)
    }

    fn list_folder(&self, key: &str) -> RequestResult<ListingAnswer<FolderListing>> {
        // A folder that seems to hold next to nothing is listed in depth, which is then cheap. So
        // no version is lost if the server leaves out subfolders.
        match self.list_to_depth(key, ListDepth::Children)? {
            Listed(listing) if has_subfolders_or_poms(&listing) => Ok(Listed(listing)),
            _ => self.list_to_depth(key, ListDepth::AllFiles),
        }
    }

    fn lists_absent_folders(&self) -> bool {
        true
    }

    fn list_tree(&self, key: &str, sink: &KeySink) -> Result<ListingAnswer<()>> {
        if self.suffix != CACHE_SUFFIX
            && sink.retry_policy.retry(&mut |_| self.may_be_remote(key))?
        {
            return Ok(Refused(RequestError::no_listing("the cache does not list it")));
        }
        let answer = self.add_tree(key, sink)?;
        if let Listed(()) = answer {
            sink.add_root(key, &self.name());
        }
        Ok(answer)
    }
}

fn has_subfolders_or_poms(listing: &FolderListing) -> bool {
    !listing.subfolders.is_empty() || listing.files.iter().any(|file| file.key.ends_with(".pom"))
}

/// Whether a list has failed for its length, or for the time that the server needs to make it.
fn is_too_much(error: &RequestError) -> bool {
    matches!(error.kind, FailureKind::TooLong | FailureKind::TimedOut)
        || error.has_status(GATEWAY_TIMEOUT)
}

fn read_item(
    item: &Value,
    on_item: &mut dyn FnMut(StorageItem) -> RequestResult<()>,
) -> RequestResult<()> {
    let uri = required_text(item, "uri")?;
    let key = uri.strip_prefix('/').unwrap_or(uri).to_owned();
    if item["folder"] == true || item["folder"] == "true" {
        return on_item(StorageItem::Folder(key));
    }

    // What only the upstream has is of unknown size.
    if item["sha1"].is_null() && (item["size"] == -1 || item["size"] == "-1") {
        return Ok(());
    }
    let file =
        ListedKey { key, facts: facts_of(item, item["sha1"].as_str(), number(item, "size")) };
    if let Some(checksum) = unlisted_checksum_of(&file) {
        on_item(StorageItem::File(checksum))?;
    }
    on_item(StorageItem::File(file))
}

/// Notices a list that goes round in a circle, without remembering the list. As in Brent's method,
/// it watches for one path, and takes a new one each time that the list has doubled in length.
#[derive(Default)]
struct RepetitionCounter {
    items: u64,
    watched: String,
    repetitions: usize,
}

impl RepetitionCounter {
    fn count(&mut self, path: &str) -> RequestResult<()> {
        self.items += 1;
        if self.items.is_power_of_two() {
            path.clone_into(&mut self.watched);
            self.repetitions = 0;
        }
        self.repetitions += usize::from(path == self.watched);
        if self.repetitions > MAX_EQUAL_FILES {
            return Err(RequestError::endless("the server's list repeats itself without end"));
        }
        Ok(())
    }
}
