//! Listing a bucket of S3, which gives a thousand keys in each reply.

use std::sync::Arc;

use anyhow::Result;

use crate::remote::failure::{FORBIDDEN, RequestResult};
use crate::remote::listing::ListingAnswer::{self, Listed, Refused};
use crate::remote::listing::{FolderListing, KeySink, PageCounter, ServerLister};

/// How far below a folder a listing of keys goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum KeyDepth {
    AllKeys,
    Children,
}

/// One reply to a request for keys.
pub struct KeyPage {
    /// Its keys are relative to the folder.
    pub listing: FolderListing,
    pub next_token: Option<String>,
}

/// A bucket, as far as it lists keys.
pub trait KeyPages: Send + Sync {
    /// Makes one attempt at a page of the keys under a folder.
    fn key_page(&self, key: &str, depth: KeyDepth, token: Option<&str>) -> RequestResult<KeyPage>;

    /// Makes one attempt at all the pages.
    fn all_pages(&self, key: &str, depth: KeyDepth) -> RequestResult<FolderListing> {
        let mut all = FolderListing::default();
        let mut counter = PageCounter::default();
        let mut token = None;
        loop {
            let mut page = self.key_page(key, depth, token.as_deref())?;
            if let Some(next_token) = &page.next_token {
                counter.count(&page.listing, next_token)?;
            }
            all.files.append(&mut page.listing.files);
            all.subfolders.append(&mut page.listing.subfolders);
            token = page.next_token;
            if token.is_none() {
                return Ok(all);
            }
        }
    }
}

/// A bucket has no folders, so any key lists as one, if perhaps as an empty one.
pub struct BucketLister {
    pub bucket: Arc<dyn KeyPages>,
}

impl ServerLister for BucketLister {
    fn name(&self) -> String {
        "s3".to_owned()
    }

    fn list_folder(&self, key: &str) -> RequestResult<ListingAnswer<FolderListing>> {
        match self.bucket.all_pages(key, KeyDepth::Children) {
            // A policy may allow listing under one prefix alone.
            Err(error) if error.has_status(FORBIDDEN) => Ok(Refused(error)),
            answer => answer.map(Listed),
        }
    }

    fn lists_absent_folders(&self) -> bool {
        true
    }

    fn list_tree(&self, key: &str, sink: &KeySink) -> Result<ListingAnswer<()>> {
        sink.add_root(key, &self.name());
        let mut counter = PageCounter::default();
        let mut token = None;
        loop {
            let mut get_page = |_| self.bucket.key_page(key, KeyDepth::AllKeys, token.as_deref());
            let page = sink.retry_policy.retry(&mut get_page)?;
            sink.add_files(key, &page.listing.files)?;
            let Some(next_token) = page.next_token else { return Ok(Listed(())) };
            counter.count(&page.listing, &next_token)?;
            token = Some(next_token);
        }
    }
}
