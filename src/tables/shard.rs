//! Shards: which inputs are whose, and which of a report's files.
//!
//! A shard's run id ends in its tag, as in `19b2…_3of8`, and every file of a report has its run's id in its name.

use std::fmt;
use std::str::FromStr;

use xxhash_rust::xxh3::xxh3_64;

pub const MOST_SHARDS: u32 = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

/// What another run is to a scan.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ShardRelation {
    /// The scan replaces its rows. One without a shard replaces all.
    Own,
    /// Another shard of the same number. They have no input in common.
    Sibling,
    /// It divided the inputs otherwise. Its rows stay for all shards to reuse, until the last has finished.
    Foreign,
}

impl Shard {
    fn new(index: &str, count: &str) -> Option<Self> {
        let (index, count) = (index.trim().parse().ok()?, count.trim().parse().ok()?);
        (index < count && count <= MOST_SHARDS).then_some(Self { index, count })
    }

    /// Reports depend on this staying as it is.
    pub fn of_key(key: &[u8], count: u32) -> Self {
        Self { index: (xxh3_64(key) % u64::from(count)) as u32, count }
    }

    pub fn tag(self) -> String {
        format!("{}of{}", self.index, self.count)
    }

    /// `name` is a run's id, or the name of one of its parts.
    pub fn of_run(name: &str) -> Option<Self> {
        let (index, count) = name.split('-').next()?.split_once('_')?.1.split_once("of")?;
        Self::new(index, count)
    }
}

impl ShardRelation {
    pub fn of(run: &str, to: Option<Shard>) -> Self {
        match (to, Shard::of_run(run)) {
            (None, _) => Self::Own,
            (own, other) if own == other => Self::Own,
            (Some(own), Some(other)) if own.count == other.count => Self::Sibling,
            _ => Self::Foreign,
        }
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let shard = text.split_once('/').and_then(|(index, count)| Self::new(index, count));
        shard.ok_or_else(|| {
            format!("write I/N, with I from 0 to N-1 and N up to {MOST_SHARDS}, as in 0/4")
        })
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}
