//! Dividing the inputs among the tasks, so that the mirror is walked once and not by each of them.

use std::fs;
use std::path::Path;

use anyhow::Result;

use crate::archive::discover::FoundInput;
use crate::limits::scan::MAX_SHARDS_BY_DEFAULT;
use crate::scan::input::inputs::{Inputs, shard_of};
use crate::scan::{ScanOptions, Scope};

/// Paths that each end in NUL, which no path contains.
#[derive(Clone, Default)]
struct PathList(Vec<u8>);

impl PathList {
    fn push(&mut self, path: &Path) {
        self.0.extend(path.as_os_str().as_encoded_bytes());
        self.0.push(0);
    }
}

/// Writes the lists that `job.py` reads, and returns the number of shards.
pub fn write_lists(
    options: &ScanOptions,
    inputs: &Inputs,
    shards: Option<u32>,
    folder: &Path,
) -> Result<u32> {
    let mut listed = PathList::default();
    for input in options.listed.iter().flatten() {
        listed.push(input);
    }
    fs::write(folder.join("listed"), listed.0)?;

    let found = inputs.in_class_path_order();
    options.check_stop()?;
    inputs.check_servers()?;
    // With the square root, both the number of tasks and their size grow slowly with the mirror.
    let count = shards.unwrap_or((found.len().isqrt() as u32).clamp(1, MAX_SHARDS_BY_DEFAULT));

    // These tasks need to see everything, or to find out for themselves that there is nothing.
    if options.scope == Scope::Classpath || inputs.has_remote_coordinates() || found.is_empty() {
        return Ok(count);
    }
    for (index, list) in divide(&found, count).into_iter().enumerate() {
        if let Some(list) = list {
            fs::write(folder.join(format!("walked-{index}")), list.0)?;
        }
    }
    Ok(count)
}

/// Returns the list of each shard, or `None` for one that has to walk the inputs itself.
fn divide(all: &[FoundInput], count: u32) -> Vec<Option<PathList>> {
    let mut lists = vec![Some(PathList::default()); count as usize];
    for found in all {
        let shard = shard_of(found, count).index() as usize;
        match found {
            FoundInput::Archive(path) => {
                if let Some(list) = &mut lists[shard] {
                    list.push(path);
                }
            }
            // A listing that failed may hide archives of any shard.
            FoundInput::Fetched(url, _) => {
                for list in lists.iter_mut().flatten() {
                    list.push(url);
                }
            }
            // A folder in a list would stand for the archives in it too.
            FoundInput::Classes { .. } | FoundInput::UnreadableFolder(..) => lists[shard] = None,
        }
    }
    lists
}
