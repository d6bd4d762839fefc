//! The flags for inputs and reports that are not on this machine's disk.

use std::num::{NonZeroU8, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use super::values::{parse_bytes, parse_duration};
use crate::limits::reports::MAX_RETRIES;
use crate::remote::RemoteOptions;

const HEADING: &str = "Remote repositories";

/// How servers and buckets are reached.
#[derive(clap::Args)]
pub struct RemoteFlags {
    /// The root of the Maven repository: coordinates are looked up in it, and dependencies may come
    /// from all of it
    #[arg(long, value_name = "URL", help_heading = HEADING)]
    pub repository: Option<PathBuf>,

    /// Requests at one time [default: 8]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    connections: Option<NonZeroU8>,

    /// Further attempts at a request that fails [default: 6]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    #[arg(value_parser = clap::value_parser!(u32).range(..=MAX_RETRIES))]
    retries: Option<u32>,

    /// How long a server may stay silent [default: 30s]
    #[arg(long, value_name = "TIME", value_parser = parse_duration, help_heading = HEADING)]
    timeout: Option<Duration>,

    /// Where downloads are kept [default: ~/.cache/jarvet]
    #[arg(long, value_name = "DIR", help_heading = HEADING)]
    cache: Option<PathBuf>,

    /// Keep at most this size of downloads, besides those in use [default: 10G]
    #[arg(long, value_name = "BYTES", value_parser = parse_bytes, help_heading = HEADING)]
    cache_size: Option<u64>,

    /// Maven's settings, for logins and proxies [default: ~/.m2/settings.xml]
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    settings: Option<PathBuf>,

    /// Log in as this server of the settings [default: that of the mirror or repository with the
    /// URL]
    #[arg(long, value_name = "ID", help_heading = HEADING)]
    server_id: Option<String>,
}

impl RemoteFlags {
    pub fn options(&self) -> RemoteOptions {
        let default = RemoteOptions::default();
        RemoteOptions {
            connections: self.connections.map_or(default.connections, NonZeroUsize::from),
            retries: self.retries.unwrap_or(default.retries),
            timeout: self.timeout.unwrap_or(default.timeout),
            cache: self.cache.clone(),
            cache_bytes: self.cache_size.unwrap_or(default.cache_bytes),
            settings: self.settings.clone(),
            server_id: self.server_id.clone(),
        }
    }
}
