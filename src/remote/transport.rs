//! What can be asked of a server or a bucket, whatever the protocol.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::failure::{RequestError, RequestResult};
use super::listing::ServerLister;
use crate::inventory::FileVersion;
use crate::limits::remote::HTML_SEARCH_BYTES;
use crate::maven::too_large;

/// Takes a body, piece by piece. An error ends the transfer.
pub type BodySink<'a> = &'a mut dyn FnMut(&[u8]) -> RequestResult<()>;

/// Reads from one server or bucket. Each call is one attempt, and `None` means that the server says
/// there is no such thing.
pub trait Transport: Send + Sync {
    /// Fails if nothing under the key can be had, so that a scan can refuse to start.
    fn check_reachable(&self, key: &str) -> RequestResult<()>;

    /// Asks about a file without downloading it.
    fn head(&self, key: &str) -> RequestResult<Option<FileInfo>>;

    /// Downloads a file into `sink`.
    fn get(&self, key: &str, sink: BodySink) -> RequestResult<Option<FileInfo>>;

    /// Returns the ways in which a folder may be listed, best first. There is at least one.
    fn listers(self: Arc<Self>, key: &str, need: ListingNeed) -> Vec<Box<dyn ServerLister>>;
}

/// A transport to a bucket, in which a report can be kept.
pub trait WritableTransport: Transport {
    /// Lists the keys of the files under a folder, at any depth.
    fn keys_under(&self, key: &str) -> RequestResult<Vec<String>>;

    /// Uploads a local file.
    fn put(&self, key: &str, file: &Path) -> RequestResult<()>;

    /// Deletes a file, if there is one.
    fn delete(&self, key: &str) -> RequestResult<()>;
}

/// What a lister is wanted for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ListingNeed {
    /// For an inventory, which is worth trying every way.
    Inventory,
    /// For one folder, for which metadata can stand in.
    Folder,
}

/// What a server says about a file.
#[derive(Clone, Copy, Default)]
pub struct FileInfo {
    pub version: Option<FileVersion>,
    /// Whether the server gives HTML as its content type.
    pub is_called_html: bool,
}

/// Hashes a file's validators. Returns `None` if they cannot tell two contents apart.
///
/// `now` should be the server's own time.
pub fn version_from_validators(
    etag: Option<&str>,
    modified: Option<SystemTime>,
    size: Option<u64>,
    now: SystemTime,
) -> Option<FileVersion> {
    if etag.is_none() && modified.is_none() {
        return None;
    }
    // Times have whole seconds, so a file this young could change again under the same time.
    if let Some(modified) = modified
        && now.duration_since(modified).is_ok_and(|age| age < Duration::from_secs(1))
    {
        return None;
    }

    let etag = etag.map(|etag| etag.trim_start_matches("W/").trim_matches('"'));
    // Caches and reports store what is derived from this text, so its form must stay.
    let text = format!("{:?}", (etag, modified, size));
    Some(FileVersion::of(text.as_bytes()))
}

/// Fails if a body is an HTML page. Proxies and portals answer 200 with a page of their own.
pub fn check_not_html(body: &[u8]) -> RequestResult<()> {
    const HTML_TAGS: [&str; 6] = ["<html", "<!doctype html", "<head", "<body", "<h1", "<title"];
    const MAVEN_ROOT_TAGS: [&str; 2] = ["<project", "<metadata"];
    const ZIP_SIGNATURE: &str = "pk";

    let start = &body[..body.len().min(HTML_SEARCH_BYTES as usize)];
    let start = String::from_utf8_lossy(start).to_ascii_lowercase();
    let has_any = |tags: &[&str]| tags.iter().any(|tag| start.contains(tag));

    // A jar or a POM may hold HTML near its start.
    let is_real_file = start.starts_with(ZIP_SIGNATURE) || has_any(&MAVEN_ROOT_TAGS);
    if has_any(&HTML_TAGS) && !is_real_file {
        return Err(RequestError::transient("the server sent an HTML page"));
    }
    Ok(())
}

/// Appends a piece to a body, and fails if the body is then larger than `max_bytes`.
pub fn append_within(body: &mut Vec<u8>, piece: &[u8], max_bytes: u64) -> RequestResult<()> {
    body.extend_from_slice(piece);
    if body.len() as u64 > max_bytes {
        return Err(RequestError::permanent(too_large(max_bytes)));
    }
    Ok(())
}
