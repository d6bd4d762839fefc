//! Noticing that the pages of a listing will never end.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::lister::FolderListing;
use crate::limits::remote::{LEAST_FILES_PER_PAGE, MAX_SPARE_PAGES};
use crate::remote::failure::{RequestError, RequestResult};

/// Follows the pages of one listing, each of which has a token that asks for the next.
#[derive(Default)]
pub struct PageCounter {
    pages: usize,
    files: usize,
    token_hashes: HashSet<u64>,
    content_hashes: HashSet<u64>,
}

impl PageCounter {
    /// Counts a page that is not the last, and fails if the next should not be asked for.
    pub fn count(&mut self, page: &FolderListing, next_token: &str) -> RequestResult<()> {
        let mut hasher = DefaultHasher::new();
        next_token.hash(&mut hasher);
        if !self.token_hashes.insert(hasher.finish()) {
            return Err(RequestError::endless("the server repeats its page token"));
        }

        // One repetition proves nothing, since two members of a group may hold the same files.
        if self.content_hashes.insert(page.hash_of_names()) {
            self.files += page.files.len() + page.subfolders.len();
        }

        self.pages += 1;
        if self.pages > self.files / LEAST_FILES_PER_PAGE + MAX_SPARE_PAGES {
            return Err(RequestError::endless("the server's pages go on without new files"));
        }
        Ok(())
    }
}
