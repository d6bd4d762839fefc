//! Which files a server has, as far as listings tell. Nothing here asks for a file itself.
//!
//! | A path is | It is looked for |
//! |---|---|
//! | Under an input folder | In the inventory. |
//! | Elsewhere in that folder's repository | In its folder's listing, from the same lister. |
//! | In a repository of which no folder is an input | Nowhere. The file must be asked for. |
//!
//! What the user has named by URL or by coordinates is never absent for want of being listed, so
//! that a proxy is asked for it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use foldhash::HashSet;

use super::answer_cache::AnswerCache;
use super::servers::ServerSet;
use crate::inventory::{Gap, GapCause, Inventory, Presence};
use crate::remote::address::{ARTIFACTORY_FOLDER, ManagedKey, NEXUS_FOLDER, is_safe_name};
use crate::remote::failure::{NOT_FOUND, RequestError, RequestResult, ServerAnswer};
use crate::remote::listing::{FolderListing, ListingAnswer, ServerLister};
use crate::remote::transport::ListingNeed;

/// The estimated bytes of a name in a [`FolderListing`].
const LISTED_NAME_BYTES: usize = 128;

/// What the listings of a scan's servers say.
pub struct ServerListings {
    servers: Arc<ServerSet>,
    /// It is set once it has been taken.
    pub inventory: OnceLock<Arc<Inventory>>,
    /// The files and folders that the user has named, other than to have them walked.
    named: HashSet<PathBuf>,
    /// `Ok(None)` means that the server gives no listing of the folder.
    folders: AnswerCache<Arc<FolderListing>>,
}

impl ServerListings {
    pub fn new(servers: Arc<ServerSet>, named: HashSet<PathBuf>) -> Self {
        let folders = AnswerCache::new(|answer: &ServerAnswer<Arc<FolderListing>>| {
            let Ok(Some(listing)) = answer else { return 0 };
            (listing.files.len() + listing.subfolders.len()) * LISTED_NAME_BYTES
        });
        Self { servers, inventory: OnceLock::new(), named, folders }
    }

    pub fn is_named(&self, url: &Path) -> bool {
        !self.named.is_empty() && url.ancestors().any(|above| self.named.contains(above))
    }

    /// [`Presence::Unknown`] means that the file must be asked for. If a listing that should tell
    /// has failed, so does this.
    pub fn look_up(&self, url: &Path) -> RequestResult<Presence> {
        match self.look_up_in_listings(url) {
            Ok(Presence::Absent) | Err(_) if self.is_named(url) => Ok(Presence::Unknown),
            answer => answer,
        }
    }

    fn look_up_in_listings(&self, url: &Path) -> RequestResult<Presence> {
        let Some(inventory) = self.inventory.get() else { return Ok(Presence::Unknown) };
        let presence = inventory.look_up(url).map_err(RequestError::permanent)?;
        if presence != Presence::Unknown {
            return Ok(presence);
        }
        check_no_gap(inventory, url)?;

        let (Some(folder), Some(name)) = (url.parent(), url.file_name()) else {
            return Ok(Presence::Unknown);
        };
        let Some(listing) = self.listing_beside_inputs(folder)? else {
            return Ok(Presence::Unknown);
        };
        if let Some(file) = listing.files.iter().find(|file| name == file.key.as_str()) {
            return Ok(Presence::Present(file.facts));
        }
        check_whole(&listing)?;
        Ok(Presence::Absent)
    }

    /// Lists a folder, if its repository has an inventory and its server gives the listing.
    pub fn children(&self, folder: &Path) -> ServerAnswer<Vec<PathBuf>> {
        let Some(inventory) = self.inventory.get() else { return Ok(None) };
        if let Some(children) = inventory.children(folder).map_err(RequestError::permanent)? {
            return Ok(Some(children));
        }
        check_no_gap(inventory, folder)?;

        let Some(listing) = self.listing_beside_inputs(folder)? else { return Ok(None) };
        check_whole(&listing)?;
        Ok(Some(urls_in(folder, &listing)))
    }

    /// Lists a folder from its page, which needs no inventory. Returns `None` unless the server has
    /// a page with all that is in the folder.
    pub fn children_on_page(&self, folder: &Path) -> ServerAnswer<Vec<PathBuf>> {
        let (server, key) = self.servers.route(folder)?;
        let listing = self.folders.get_or_ask(&cache_key(folder, ListingNeed::Folder), &|| {
            for lister in server.transport.clone().listers(key, ListingNeed::Folder) {
                // A page that is no listing is all that some servers have, so it is not retried.
                let answer = server.retry_policy.retry(&mut |_| lister.list_folder(key))?;
                if let ListingAnswer::Listed(listing) = answer {
                    return Ok(Some(Arc::new(listing)));
                }
            }
            Ok(None)
        })?;
        let whole_listing = listing.filter(|listing| listing.shortfall.is_none());
        Ok(whole_listing.map(|listing| urls_in(folder, &listing)))
    }

    /// Lists a folder that is outside the inventory, but in a repository that has one.
    fn listing_beside_inputs(&self, folder: &Path) -> ServerAnswer<Arc<FolderListing>> {
        let cache_key = cache_key(folder, ListingNeed::Inventory);
        if let Some(answer) = self.folders.get(&cache_key) {
            return answer;
        }
        let Some(lister) = self.lister_of_inventory(folder) else { return Ok(None) };
        if !lister.lists_absent_folders() && self.parent_lacks(folder) {
            return Ok(Some(Arc::default()));
        }

        self.folders.get_or_ask(&cache_key, &|| {
            let (server, key) = self.servers.route(folder)?;
            server.retry_policy.retry(&mut |_| match lister.list_folder(key)? {
                ListingAnswer::Listed(listing) => Ok(Some(Arc::new(listing))),
                ListingAnswer::Refused(refusal) if refusal.kind.may_pass() => Err(refusal),
                ListingAnswer::Refused(refusal)
                    if refusal.has_status(NOT_FOUND) && is_inside_manager(key) =>
                {
                    Ok(Some(Arc::default()))
                }
                ListingAnswer::Refused(_) => Ok(None),
            })
        })
    }

    /// Whether the listing of a folder's parent shows that there is no such folder.
    fn parent_lacks(&self, folder: &Path) -> bool {
        let (Some(parent), Some(name)) = (folder.parent(), folder.file_name()) else {
            return false;
        };
        // A repository's root may have a page for people in place of a listing.
        let Ok(Some(listing)) = self.listing_beside_inputs(parent) else { return false };
        let has_folder = listing.subfolders.iter().any(|subfolder| name == subfolder.as_str());
        !has_folder && listing.shortfall.is_none()
    }

    /// Returns the lister that has listed an input in the same repository as a folder.
    fn lister_of_inventory(&self, folder: &Path) -> Option<Box<dyn ServerLister>> {
        let bound = self.servers.bound_above(folder)?;
        let mut roots = self.inventory.get()?.roots().iter();
        let root = roots.find(|root| root.folder.starts_with(bound) && !root.source.is_empty())?;
        let (server, key) = self.servers.route(&root.folder).ok()?;
        let listers = server.transport.clone().listers(key, ListingNeed::Inventory);
        listers.into_iter().find(|lister| lister.name() == root.source)
    }
}

/// Whether a key is below the root of a repository manager, which lists every folder that it has.
fn is_inside_manager(key: &str) -> bool {
    let managed = ManagedKey::of(key, NEXUS_FOLDER).or(ManagedKey::of(key, ARTIFACTORY_FOLDER));
    managed.is_some_and(|managed| managed.root != key)
}

fn cache_key(folder: &Path, need: ListingNeed) -> Vec<u8> {
    [&[need as u8], folder.as_os_str().as_encoded_bytes()].concat()
}

fn urls_in(folder: &Path, listing: &FolderListing) -> Vec<PathBuf> {
    let names = listing.files.iter().map(|file| &file.key).chain(&listing.subfolders);
    names.filter(|name| is_safe_name(name)).map(|name| folder.join(name)).collect()
}

fn check_no_gap(inventory: &Inventory, url: &Path) -> RequestResult<()> {
    match inventory.gap_above(url) {
        Some(Gap { cause: GapCause::Failed(reason), .. }) => Err(unlisted(reason)),
        _ => Ok(()),
    }
}

fn check_whole(listing: &FolderListing) -> RequestResult<()> {
    listing.shortfall.as_ref().map_or(Ok(()), |shortfall| Err(unlisted(shortfall)))
}

fn unlisted(reason: &str) -> RequestError {
    RequestError::permanent(format!("a folder above it cannot be listed: {reason}"))
}
