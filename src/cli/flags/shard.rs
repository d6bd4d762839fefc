//! The flags for a scan that is more than one machine's work.

use std::path::PathBuf;

use clap::builder::NonEmptyStringValueParser;

use crate::tables::Shard;

const HEADING: &str = "Shards";

/// Which part of a divided scan this run is.
#[derive(clap::Args)]
pub struct ShardFlags {
    /// Scan only part I of N, counted from 0. All N may write into one folder at the same time
    #[arg(long, value_name = "I/N", help_heading = HEADING)]
    pub shard: Option<Shard>,

    /// Names one night's shards, so that a shard left from another night counts as missing, and
    /// none is run twice
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    #[arg(value_parser = NonEmptyStringValueParser::new())]
    pub batch: Option<String>,

    /// A folder through which the shards of a batch share one listing of the inputs [default: one
    /// in the report]
    #[arg(long, value_name = "DIR", requires = "batch", help_heading = HEADING)]
    pub inventory: Option<PathBuf>,
}
