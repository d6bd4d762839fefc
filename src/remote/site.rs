//! What a scan asks of a server or a bucket. Each call is one attempt, and `None` means that there is no such thing.

use std::time::{Duration, SystemTime};

use super::patience::{Attempt, Failure};

pub const USER_AGENT: &str = concat!("jarvet/", env!("CARGO_PKG_VERSION"));
/// Enough to tell HTML from what was asked for.
pub const PAGE_START_BYTES: u64 = 1024;

/// Differs between two contents of one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Version(pub u64);

impl Version {
    /// `None` without a validator, and for a file so young that it could change again within the second.
    pub fn of(
        tag: Option<&str>,
        modified: Option<SystemTime>,
        size: Option<u64>,
        now: SystemTime,
    ) -> Option<Self> {
        let is_young = modified.is_some_and(|time| {
            now.duration_since(time).is_ok_and(|age| age < Duration::from_secs(1))
        });
        let text = format!(
            "{:?}",
            (tag.map(|tag| tag.trim_start_matches("W/").trim_matches('"')), modified, size)
        );
        ((tag.is_some() || modified.is_some()) && !is_young)
            .then(|| Self(xxhash_rust::xxh3::xxh3_64(text.as_bytes())))
    }
}

#[derive(Clone, Copy, Default)]
pub struct Label {
    pub version: Option<Version>,
    /// The server itself calls it HTML.
    pub is_page: bool,
}

impl Label {
    /// Proxies and portals answer 200 with a page of their own.
    pub fn check_not_a_page(self, body: &[u8]) -> Attempt<()> {
        let start = String::from_utf8_lossy(&body[..body.len().min(PAGE_START_BYTES as usize)])
            .to_ascii_lowercase();
        let has_any = |tags: &[&str]| tags.iter().any(|tag| start.contains(tag));
        let is_html = has_any(&["<html", "<!doctype html", "<head", "<body", "<h1", "<title"]);
        if self.is_page
            && is_html
            && !start.starts_with("pk")
            && !has_any(&["<project", "<metadata"])
        {
            return Err(Failure::passing("the server sent an HTML page"));
        }
        Ok(())
    }
}

#[derive(Clone)]
pub struct Child {
    pub key: String,
    pub is_folder: bool,
    /// If the listing has it.
    pub label: Option<Label>,
}

/// Takes a body, piece by piece.
pub type Receive<'r> = &'r mut dyn FnMut(&[u8]) -> Attempt<()>;

pub trait Site: Send + Sync {
    fn head(&self, key: &str) -> Attempt<Option<Label>>;
    fn get(&self, key: &str, receive: Receive) -> Attempt<Option<Label>>;
    fn list(&self, key: &str) -> Attempt<Option<Vec<Child>>>;
    /// Fails if nothing under the key can be had.
    fn greet(&self, key: &str) -> Attempt<()>;
}

pub fn append_within(bytes: &mut Vec<u8>, piece: &[u8], most_bytes: u64) -> Attempt<()> {
    bytes.extend_from_slice(piece);
    if bytes.len() as u64 > most_bytes {
        Err(Failure::lasting(crate::maven::too_large(most_bytes)))
    } else {
        Ok(())
    }
}
