//! A local repository that Maven 3.9 has split into what it installed and what it downloaded.
//!
//! The halves are `installed/` and `cached/`. Options put `releases/` and `snapshots/` below
//! either, and a folder for each remote repository below `cached/`, above or below those.

use std::path::{Path, PathBuf};

use super::files::RepositoryFiles;
use crate::limits::maven::MAX_SPLIT_ROOTS;
use crate::maven::artifact::TOP_LEVEL_DOMAINS;

/// The folders of the halves, in the order in which Maven searches them.
pub const HALVES: [&str; 2] = ["installed", "cached"];

/// How far below a half its roots can lie.
const MAX_ROOT_DEPTH: usize = 2;

/// Returns the folder that holds both halves, if `root` is named as a part of one.
pub fn base_above(root: &Path) -> Option<&Path> {
    // A server's repository may be called `cached` too, and its neighbours are not ours to ask.
    if !root.is_absolute() {
        return None;
    }
    let is_half = |folder: &&Path| HALVES.iter().any(|half| folder.ends_with(half));
    root.ancestors().take(MAX_ROOT_DEPTH + 1).find(is_half)?.parent()
}

/// Lists the folders of both halves in which groups may begin, in Maven's order of search.
pub fn roots_below(base: &Path, files: &dyn RepositoryFiles) -> Vec<PathBuf> {
    let mut roots = Vec::new();
    for half in HALVES {
        let mut level = vec![base.join(half)];
        let limit = roots.len() + MAX_SPLIT_ROOTS;
        for _ in 0..=MAX_ROOT_DEPTH {
            level.truncate(limit - roots.len());
            level = add_roots(level, files, &mut roots);
        }
    }
    roots
}

/// Adds the folders that are not empty, and returns the children that may be roots in their place.
fn add_roots(
    folders: Vec<PathBuf>,
    files: &dyn RepositoryFiles,
    roots: &mut Vec<PathBuf>,
) -> Vec<PathBuf> {
    let is_domain = |child: &PathBuf| TOP_LEVEL_DOMAINS.iter().any(|name| child.ends_with(name));
    let mut next_level = Vec::new();
    for folder in folders {
        let mut children = files.list(&folder);
        if !children.is_empty() {
            roots.push(folder);
        }
        if !children.iter().any(is_domain) {
            next_level.append(&mut children);
        }
    }
    next_level
}
