//! Opening the two reports of a scan: its output and its baseline.

use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::{Context, Result, anyhow};

use super::options::ScanOptions;
use crate::error::{ErrorKind, Tag};
use crate::remote::{is_url, normalised};
use crate::tables::{BatchMember, OutputClaim, OutputFolder, StoredReport};

const VERSIONS_IN_OTHER_SHARDS: &str = "with shards, --known-across-versions needs a baseline \
                                        other than the output: the earlier versions are in other \
                                        shards, which replace their rows meanwhile";

/// Opens the baseline, unless there is none or it is the output itself.
pub fn open_baseline(options: &ScanOptions) -> Result<Option<StoredReport>> {
    let Some(path) = &options.baseline else { return Ok(None) };
    if is_own_baseline(options) {
        if options.known_across_versions && options.shard.is_some() {
            return Err(anyhow!(VERSIONS_IN_OTHER_SHARDS)).tag(ErrorKind::InvalidOptions);
        }
        return Ok(None);
    }
    let baseline = StoredReport::open_for(path, options.shard, &options.remote);
    baseline.map(Some).context("--baseline").tag(ErrorKind::Report)
}

/// Takes the output for writing, and waits for that if the scan is a shard of a batch.
pub fn claim_output(options: &ScanOptions) -> Result<OutputFolder> {
    let claim = OutputClaim {
        shard: options.shard,
        batch: options.batch.clone().map(|batch| BatchMember { batch, command: options.command() }),
        stop: &options.stop,
        remote: &options.remote,
    };
    OutputFolder::claim_to_scan(&options.output, claim).tag(options.stopped_or(ErrorKind::Report))
}

pub fn is_own_baseline(options: &ScanOptions) -> bool {
    options.baseline.as_ref().is_some_and(|baseline| is_same_folder(baseline, &options.output))
}

/// Either folder may not exist yet.
fn is_same_folder(one: &Path, other: &Path) -> bool {
    if is_url(one) && is_url(other) {
        return normalised(one).ok() == normalised(other).ok();
    }
    if std::path::absolute(one).ok() == std::path::absolute(other).ok() {
        return true;
    }
    let Ok(one) = one.metadata() else { return false };
    other.metadata().is_ok_and(|other| one.dev() == other.dev() && one.ino() == other.ino())
}
