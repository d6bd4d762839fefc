//! Dividing the inputs among the tasks, so that the mirror is walked once and not by each of them.

use std::fs;
use std::path::Path;

use anyhow::Result;

use crate::archive::discover::Found;
use crate::scan::input::inputs::{Inputs, shard_of};
use crate::scan::{ScanOptions, Scope};

/// Each shard's parts are files in every table, so more than this would make a report slow to query.
const MOST_SHARDS_BY_DEFAULT: u32 = 4096;

fn append(list: &mut Vec<u8>, input: &Path) {
    list.extend(input.as_os_str().as_encoded_bytes());
    list.push(0);
}

/// Writes the lists that `job.py` reads, and returns the number of shards.
pub fn write_lists(
    options: &ScanOptions,
    inputs: &Inputs,
    shards: Option<u32>,
    folder: &Path,
) -> Result<u32> {
    let mut listed = Vec::new();
    options.listed.iter().flatten().for_each(|input| append(&mut listed, input));
    fs::write(folder.join("listed"), listed)?;

    let found = inputs.in_class_path_order();
    options.check_stop()?;
    inputs.check_servers()?;
    // Both the number of tasks and their size then grow slowly with the mirror.
    let count = shards.unwrap_or((found.len().isqrt() as u32).clamp(1, MOST_SHARDS_BY_DEFAULT));
    // These tasks need to see everything, or to find out for themselves that there is nothing.
    if options.scope == Scope::Classpath || inputs.has_remote_coordinates() || found.is_empty() {
        return Ok(count);
    }
    let mut lists = vec![Some(Vec::new()); count as usize];
    for each in &found {
        let own = shard_of(each, count).index as usize;
        match each {
            Found::Archive(path) => lists[own].iter_mut().for_each(|list| append(list, path)),
            // A listing that failed may hide archives of any shard.
            Found::Fetched(url, _) => lists.iter_mut().flatten().for_each(|list| append(list, url)),
            Found::Classes { .. } | Found::UnreadableFolder(..) => lists[own] = None,
        }
    }
    for (index, list) in lists.iter().enumerate() {
        list.iter().try_for_each(|list| fs::write(folder.join(format!("walked-{index}")), list))?;
    }
    Ok(count)
}
