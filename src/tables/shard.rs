//! Shards: which inputs are whose, and which of a report's files.
//!
//! A shard's run id ends in its tag, as in `19b2…_3of8`, and every file of a report has its run's
//! id in its name. So a file's name says which shard it belongs to.

use std::fmt;
use std::str::FromStr;

use xxhash_rust::xxh3::xxh3_64;

use crate::error::{Error, ErrorKind};
use crate::limits::scan::MAX_SHARDS;

/// One of several parts into which a scan's inputs are divided.
///
/// All the shards may write into one report at the same time, from any number of machines. The
/// report is finished once each of them has run. An archive's shard follows from its file name.
///
/// ```
/// use jarvet::{ScanOptions, Shard};
///
/// let folder = tempfile::tempdir()?;
/// let input = folder.path().join("A.class");
/// std::fs::write(&input, &jarvet::assemble(".class A")?[0].bytes)?;
///
/// let mut options = ScanOptions::new([input], folder.path().join("report"));
/// options.batch = Some("monday".to_owned());
/// let mut classes = 0;
/// for index in 0..3 {
///     options.shard = Some(Shard::new(index, 3)?);
///     classes += jarvet::scan(&options)?.classes.total();
/// }
/// assert_eq!(classes, 1);
/// assert_eq!(options.shard, Some("2/3".parse()?));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Shard {
    pub(crate) index: u32,
    pub(crate) count: u32,
}

impl Shard {
    /// Names part `index` of `count`, counted from 0.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::InvalidOptions`] unless `index` is below `count`, and `count` is at
    /// most 100,000.
    pub fn new(index: u32, count: u32) -> Result<Self, Error> {
        if index < count && count <= MAX_SHARDS {
            Ok(Self { index, count })
        } else {
            Err(invalid_shard())
        }
    }

    /// Which part this is, counted from 0.
    pub fn index(self) -> u32 {
        self.index
    }

    /// How many parts there are.
    pub fn count(self) -> u32 {
        self.count
    }

    /// The shard, out of `count`, that has the input with this key. Stored reports depend on the
    /// hash staying as it is.
    pub(crate) fn of_key(key: &[u8], count: u32) -> Self {
        Self { index: (xxh3_64(key) % u64::from(count)) as u32, count }
    }

    /// How the shard is written in file names.
    pub(crate) fn tag(self) -> String {
        format!("{}of{}", self.index, self.count)
    }

    /// The shard that a run scanned. `name` is the run's id, or the name of one of its parts.
    pub(crate) fn of_run(name: &str) -> Option<Self> {
        let run_id = name.split('-').next()?;
        let (_, tag) = run_id.split_once('_')?;
        Self::parse(tag, "of")
    }

    fn parse(text: &str, separator: &str) -> Option<Self> {
        let (index, count) = text.split_once(separator)?;
        Self::new(index.trim().parse().ok()?, count.trim().parse().ok()?).ok()
    }
}

fn invalid_shard() -> Error {
    let advice = format!("write I/N, with I from 0 to N-1 and N up to {MAX_SHARDS}, as in 0/4");
    Error::new(ErrorKind::InvalidOptions, advice)
}

/// Reads `I/N`, as the flag `--shard` does.
impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text, "/").ok_or_else(invalid_shard)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

/// What another run in the same report is to a scan.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ShardRelation {
    /// The run had the same shard, so the scan replaces its rows. A scan without a shard replaces
    /// those of all runs.
    Own,
    /// The run had another shard of the same count. The two have no input in common.
    Sibling,
    /// The run divided the inputs otherwise. Its rows stay for all shards to reuse, until the last
    /// has finished.
    Foreign,
}

impl ShardRelation {
    /// What `run`, which is a run's id or a part's name, is to a scan of `shard`.
    pub fn of(run: &str, shard: Option<Shard>) -> Self {
        let Some(own) = shard else { return Self::Own };
        match Shard::of_run(run) {
            Some(other) if other == own => Self::Own,
            Some(other) if other.count == own.count => Self::Sibling,
            _ => Self::Foreign,
        }
    }
}
