//! Listing the files below a folder, at a bounded cost.
//!
//! A manifest can name any folder of the machine, so the walk of a scan's inputs, which has no
//! bound, will not do for a class path.

use std::io;
use std::path::{Path, PathBuf};

use foldhash::HashSet;

use super::error::ReadError;
use crate::code::Code;

/// The files below `root` that `is_wanted` accepts, sorted. It fails if there are more than
/// `most_entries` files and folders in all, or if `root` itself cannot be listed.
pub fn list_files(
    root: &Path,
    most_entries: usize,
    is_wanted: &dyn Fn(&Path) -> bool,
) -> Result<Vec<PathBuf>, ReadError> {
    let mut files = Vec::new();
    let mut linked_folders = HashSet::default();
    let mut entry_count = 0;
    let mut pending = sorted_children(root)?;
    while let Some(FolderEntry { path, kind }) = pending.pop() {
        entry_count += 1;
        if entry_count > most_entries {
            let message = format!("the folder has more than {most_entries} files");
            return Err(ReadError { code: Code::ClassPathLimit, message });
        }

        let is_link_to_folder = kind.is_symlink() && path.is_dir();
        // Each linked folder is entered once, so that links can neither loop nor multiply.
        if kind.is_dir() || (is_link_to_folder && linked_folders.insert(path.canonicalize()?)) {
            // A class loader finds nothing in a folder that it may not read, and goes on.
            pending.extend(sorted_children(&path).unwrap_or_default());
        } else if !is_link_to_folder && is_wanted(&path) {
            files.push(path);
        }
    }
    files.reverse();
    Ok(files)
}

/// Whether a class loader takes this file for a class. The case of the extension matters.
pub fn is_class_file_name(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "class")
}

/// Whether `java` takes this file for a jar when it expands a `*` in a class path.
pub fn is_jar_name(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("jar"))
}

struct FolderEntry {
    path: PathBuf,
    kind: std::fs::FileType,
}

fn sorted_children(folder: &Path) -> io::Result<Vec<FolderEntry>> {
    let mut children = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        children.push(FolderEntry { path: entry.path(), kind: entry.file_type()? });
    }
    children.sort_by(|one, other| one.path.as_os_str().cmp(other.path.as_os_str()));
    Ok(children)
}
