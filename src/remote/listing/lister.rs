//! The ways of listing a server, and the walk for those that list one folder at a time.

use std::hash::{DefaultHasher, Hash, Hasher};

use anyhow::{Context, Result, ensure};

use super::sink::{KeySink, ListedKey};
use crate::inventory::visit_folders;
use crate::limits::remote::{LISTINGS_PER_ROUND, MAX_EQUAL_LISTINGS, MAX_FOLDER_DEPTH};
use crate::remote::address::child_key;
use crate::remote::failure::{RequestError, RequestResult};

/// What a server that is well says when it is asked for a listing.
pub enum ListingAnswer<T> {
    Listed(T),
    /// It has no such listing, or none for this account. Another way of listing may work.
    Refused(RequestError),
}

impl<T> ListingAnswer<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> ListingAnswer<U> {
        match self {
            Self::Listed(listed) => ListingAnswer::Listed(convert(listed)),
            Self::Refused(refusal) => ListingAnswer::Refused(refusal),
        }
    }

    /// For a request that follows others which were not refused.
    pub fn or_refusal(self) -> RequestResult<T> {
        match self {
            Self::Listed(listed) => Ok(listed),
            Self::Refused(refusal) => Err(refusal),
        }
    }
}

/// What lies directly in a folder.
#[derive(Default)]
pub struct FolderListing {
    pub files: Vec<ListedKey>,
    pub subfolders: Vec<String>,
    /// Why the folder may hold more than this.
    pub shortfall: Option<String>,
}

impl FolderListing {
    pub(super) fn hash_of_names(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.subfolders.hash(&mut hasher);
        for file in &self.files {
            file.key.hash(&mut hasher);
        }
        hasher.finish()
    }

    /// Adds a file from a listing of all that is below the folder, or the subfolder that it is in.
    pub fn add_descendant(&mut self, file: ListedKey) {
        match file.key.split_once('/') {
            None => self.files.push(file),
            Some((name, _)) if self.subfolders.last().is_some_and(|last| last == name) => {}
            Some((name, _)) => self.subfolders.push(name.to_owned()),
        }
    }
}

/// One way of listing the files of one server.
pub trait ServerLister: Send + Sync {
    /// Tells it from the others that a transport offers for the same key. Inventories store it.
    fn name(&self) -> String;

    /// Makes one attempt at listing what lies directly in a folder.
    fn list_folder(&self, key: &str) -> RequestResult<ListingAnswer<FolderListing>>;

    /// Whether it lists a folder that does not exist as empty, and at no cost to a proxy. Otherwise
    /// a folder is asked for only if its parent lists it.
    fn lists_absent_folders(&self) -> bool {
        false
    }

    /// Adds a root at or above a folder, and all the files below that. It makes its own retries,
    /// and adds nothing if it is refused.
    fn list_tree(&self, key: &str, sink: &KeySink) -> Result<ListingAnswer<()>>;
}

/// Asks for the listing that a walk starts with.
pub fn first_listing(
    lister: &dyn ServerLister,
    key: &str,
    sink: &KeySink,
) -> RequestResult<ListingAnswer<FolderListing>> {
    sink.retry_policy.retry(&mut |_| lister.list_folder(key))
}

/// Lists a tree one folder at a time, on all connections. `top` is the answer for `key` itself.
pub fn crawl(
    lister: &dyn ServerLister,
    key: &str,
    top: ListingAnswer<FolderListing>,
    sink: &KeySink,
) -> Result<ListingAnswer<()>> {
    let top = match top {
        ListingAnswer::Listed(top) => top,
        ListingAnswer::Refused(refusal) => return Ok(ListingAnswer::Refused(refusal)),
    };
    sink.add_root(key, &lister.name());
    let root = FoundFolder { key: key.to_owned(), hashes_above: Vec::new() };
    let subfolders = root.add(top, sink)?;
    visit_folders(subfolders, LISTINGS_PER_ROUND, &|folder| folder.visit(lister, sink))?;
    Ok(ListingAnswer::Listed(()))
}

/// A folder that a walk has come to.
struct FoundFolder {
    key: String,
    /// A hash of the names in each folder on the way here.
    hashes_above: Vec<u64>,
}

impl FoundFolder {
    /// Lists the folder, and returns its subfolders.
    fn visit(&self, lister: &dyn ServerLister, sink: &KeySink) -> Result<Vec<Self>> {
        let listing = sink.retry_policy.retry(&mut |_| lister.list_folder(&self.key)?.or_refusal());
        let error = match listing {
            Ok(listing) => return self.add(listing, sink),
            Err(error) => error,
        };

        sink.retry_policy.check_may_go_on()?;
        if error.kind.ends_scan() {
            return Err(error).with_context(|| format!("cannot list {}", self.key));
        }
        sink.add_gap(&self.key, &error.message)?;
        Ok(Vec::new())
    }

    fn add(&self, listing: FolderListing, sink: &KeySink) -> Result<Vec<Self>> {
        let depth = self.hashes_above.len();
        ensure!(depth < MAX_FOLDER_DEPTH, "its folders go on without end, {depth} levels deep");

        // A server does not show its links, so a circle is known only by its repeating listings.
        let hash = listing.hash_of_names();
        if self.hashes_above.iter().filter(|&&above| above == hash).count() >= MAX_EQUAL_LISTINGS {
            sink.add_gap(&self.key, "its folders go on without end")?;
            return Ok(Vec::new());
        }

        if let Some(shortfall) = &listing.shortfall {
            sink.add_gap(&self.key, shortfall)?;
        }
        sink.add_files(&self.key, &listing.files)?;

        let hashes_above = [&self.hashes_above[..], &[hash]].concat();
        let mut subfolders = Vec::new();
        for name in &listing.subfolders {
            let key = child_key(&self.key, name);
            subfolders.push(Self { key, hashes_above: hashes_above.clone() });
        }
        Ok(subfolders)
    }
}
