//! A scan's inputs on servers: finding archives, reading their POMs, and downloading them.
//!
//! [`Remote`] is the one value that a scan holds. Its methods are spread over `answers` and
//! `download`, and every request that they make passes through `servers`. [`ServerSource`] takes
//! the inventory, and from then on `presence` is asked before any file is.

mod answer_cache;
mod answers;
mod download;
mod download_cache;
mod files;
mod metadata;
mod presence;
mod refusals;
mod servers;
mod source;

pub use answers::{CachePolicy, Remote, RemoteTargets};
pub use files::RemoteFiles;
pub use source::ServerSource;
