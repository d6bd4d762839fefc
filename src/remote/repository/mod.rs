//! A scan's inputs on servers: finding archives, reading their POMs, and downloading them.
//!
//! [`Remote`] is the one value that a scan holds. Its methods are spread over `answers`, `walk` and
//! `download`, and every request that they make passes through `servers`.

mod answers;
mod download;
mod download_cache;
mod files;
mod metadata;
mod servers;
mod walk;

pub use answers::{CachePolicy, Remote};
pub use files::RemoteFiles;
pub use walk::OnFound;
