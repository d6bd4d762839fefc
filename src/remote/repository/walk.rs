//! Finding the archives under a URL, on all connections at once.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::ControlFlow;
use std::path::Path;

use super::answers::{ListedUrl, Remote};
use crate::archive::discover::{FoundInput, is_archive_name};
use crate::limits::remote::{MAX_EQUAL_LISTINGS, MAX_FOLDER_DEPTH};
use crate::parallel::for_each_in_parallel;
use crate::remote::failure::RequestError;

/// Is called with each thing that a walk finds, on any thread. It breaks to end the walk.
pub type OnFound<'a> = &'a (dyn Fn(FoundInput) -> ControlFlow<()> + Sync);

impl Remote {
    /// Finds the archives at or under a URL, in no fixed order. A folder that cannot be listed is
    /// found as a failed download.
    ///
    /// Call it inside [`Self::pool`], whose threads then make the requests.
    pub fn walk(&self, url: &Path, on_found: OnFound) -> ControlFlow<()> {
        if is_archive_name(url) {
            on_found(FoundInput::Archive(url.to_owned()))
        } else {
            self.walk_folder(url, &[], on_found)
        }
    }

    /// `hashes_above` has a hash of the names in each folder on the way here.
    fn walk_folder(
        &self,
        folder: &Path,
        hashes_above: &[u64],
        on_found: OnFound,
    ) -> ControlFlow<()> {
        let fail = |error: RequestError| {
            on_found(FoundInput::Fetched(folder.to_owned(), Err(error.to_read_error(folder))))
        };
        let children = match self.listing(folder) {
            Ok(Some(children)) => children,
            Ok(None) => {
                return fail(RequestError::permanent("the server has no listing of this folder"));
            }
            Err(error) => return fail(error),
        };

        // A server does not show its links, so a circle is known only by its repeating listings.
        let hash = hash_of_names(&children);
        let equal_listings = hashes_above.iter().filter(|&&above| above == hash).count();
        if hashes_above.len() >= MAX_FOLDER_DEPTH || equal_listings >= MAX_EQUAL_LISTINGS {
            return fail(RequestError::permanent("its folders go on without end"));
        }
        let mut hashes = hashes_above.to_vec();
        hashes.push(hash);

        for_each_in_parallel(children.len(), &|index| {
            let child = &children[index];
            if child.is_folder {
                self.walk_folder(&child.url, &hashes, on_found)
            } else if is_archive_name(&child.url) {
                on_found(FoundInput::Archive(child.url.clone()))
            } else {
                ControlFlow::Continue(())
            }
        })
    }
}

fn hash_of_names(children: &[ListedUrl]) -> u64 {
    let mut hasher = DefaultHasher::new();
    for child in children {
        child.url.file_name().hash(&mut hasher);
    }
    hasher.finish()
}
