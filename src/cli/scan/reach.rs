//! The flags for a scan that is more than one machine's work, or not on its disk.

use std::num::{NonZeroU8, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::NonEmptyStringValueParser;

use crate::cli::flags::{bytes, duration};
use crate::remote::Access;
use crate::tables::Shard;

const REMOTE: &str = "Remote repositories";

#[derive(clap::Args)]
pub struct Division {
    /// Scan only part I of N, counted from 0. All N may write into one folder at the same time
    #[arg(long, value_name = "I/N", help_heading = "Shards")]
    pub shard: Option<Shard>,

    /// Names one night's shards, so that a shard left from another night counts as missing, and none is run twice
    #[arg(long, value_name = "NAME", value_parser = NonEmptyStringValueParser::new(), help_heading = "Shards")]
    pub batch: Option<String>,
}

#[derive(clap::Args)]
pub struct Servers {
    /// The root of the Maven repository: coordinates are looked up in it, and dependencies may come from all of it
    #[arg(long, value_name = "URL", help_heading = REMOTE)]
    pub repository: Option<PathBuf>,

    /// Requests at one time [default: 8]
    #[arg(long, value_name = "N", help_heading = REMOTE)]
    connections: Option<NonZeroU8>,

    /// Further attempts at a request that fails [default: 6]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=1000), help_heading = REMOTE)]
    retries: Option<u32>,

    /// How long a server may stay silent [default: 30s]
    #[arg(long, value_name = "TIME", value_parser = duration, help_heading = REMOTE)]
    timeout: Option<Duration>,

    /// Where downloads are kept [default: ~/.cache/jarvet]
    #[arg(long, value_name = "DIR", help_heading = REMOTE)]
    cache: Option<PathBuf>,

    /// What they may take up, besides those in use [default: 10G]
    #[arg(long, value_name = "BYTES", value_parser = bytes, help_heading = REMOTE)]
    cache_size: Option<u64>,

    /// Maven's settings, for logins and proxies [default: ~/.m2/settings.xml]
    #[arg(long, value_name = "FILE", help_heading = REMOTE)]
    settings: Option<PathBuf>,

    /// Log in as this server of the settings [default: that of the mirror or repository with the URL]
    #[arg(long, value_name = "ID", help_heading = REMOTE)]
    server_id: Option<String>,
}

impl Servers {
    pub fn access(&self) -> Access {
        let default = Access::default();
        Access {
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
