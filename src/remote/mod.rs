//! Repositories on web servers and in buckets, and reports in buckets.
//!
//! `docs/remote.md` says what users may rely on. Nothing here is started for a scan that names no
//! URL. The parts build on each other in this order:
//!
//! 1. [`address`] holds a URL as a `Path`, so that it can stand wherever a file does.
//! 2. [`transport`] says what can be asked of a server, one attempt at a time, and [`network`] asks
//!    it over HTTP or S3.
//! 3. [`retry`] repeats an attempt, and gives up a server that is gone.
//! 4. [`listing`] turns what a server lists into an inventory.
//! 5. [`repository`] reads a scan's inputs: it serves the Maven resolver, and downloads archives
//!    into a cache. [`BucketFolder`] copies a report's files.
//!
//! One rule holds throughout: a file is absent only if the server or a whole listing says so.
//! Every other mishap is a [`failure::RequestError`], so that it never reads as a missing file.
//!
//! Only [`network`] needs the feature `remote`. Without it, `no_network.rs` takes its place and
//! refuses every URL.

mod address;
mod bucket_folder;
mod failure;
mod listing;
#[cfg_attr(not(feature = "remote"), path = "no_network.rs")]
mod network;
mod options;
mod pool;
mod repository;
mod retry;
mod transport;

pub use address::is_url;
pub use bucket_folder::BucketFolder;
pub use network::normalised;
pub use options::RemoteOptions;
pub use repository::{CachePolicy, Remote, RemoteFiles, RemoteTargets, ServerSource};

pub use crate::inventory::FileVersion;
