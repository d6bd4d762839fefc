//! Walking one folder for its archives and class files.

use std::collections::HashSet;
use std::fs::Metadata;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::found::FoundInput;
use crate::archive::folder::is_class_file_name;
use crate::archive::layout::{self, ArchiveKind};

/// Whether a walk takes the file at this path for an archive.
pub fn is_archive_name(path: &Path) -> bool {
    let Some(name) = path.file_name() else { return false };
    let name = name.to_string_lossy();
    match ArchiveKind::of_any_package(&name) {
        // Outside a Maven repository, most such files have nothing to do with Java.
        Some(ArchiveKind::Zip | ArchiveKind::Rar) => is_named_as_artifact(path),
        Some(_) => !layout::is_resource_fork(&name),
        None => false,
    }
}

/// Whether the path ends in `ARTIFACT/VERSION/ARTIFACT-VERSION…`.
fn is_named_as_artifact(path: &Path) -> bool {
    let mut names = path.iter().rev().map(|name| name.to_string_lossy());
    let (Some(file), Some(version), Some(artifact)) = (names.next(), names.next(), names.next())
    else {
        return false;
    };
    // The builds of a snapshot have a time in place of that word.
    file.starts_with(&format!("{artifact}-{}", version.trim_end_matches("SNAPSHOT")))
}

/// No class loader looks for `A.CLASS`, so the case matters.
pub fn has_class_extension(path: &Path) -> bool {
    is_class_file_name(path)
}

/// Yields the archives under a folder, depth first, and at the end all its class files as one
/// input.
pub struct FolderWalk {
    root: PathBuf,
    /// The folders that are being walked, outermost first.
    open: Vec<OpenFolder>,
    /// Links to a folder are followed only once, so that they cannot multiply the work.
    followed: HashSet<FolderId>,
    class_files: Vec<PathBuf>,
}

/// Identifies a folder, whatever path leads to it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FolderId {
    device: u64,
    inode: u64,
}

impl FolderId {
    pub fn of(metadata: &Metadata) -> Self {
        Self { device: metadata.dev(), inode: metadata.ino() }
    }
}

struct OpenFolder {
    id: FolderId,
    unvisited: std::vec::IntoIter<FolderChild>,
}

struct FolderChild {
    path: PathBuf,
    kind: ChildKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ChildKind {
    Archive,
    ClassFile,
    Folder,
    LinkToFolder,
}

impl FolderWalk {
    /// Fails if the folder itself cannot be listed.
    pub fn new(root: &Path) -> io::Result<Self> {
        let mut walk = Self {
            root: root.to_owned(),
            open: Vec::new(),
            followed: HashSet::new(),
            class_files: Vec::new(),
        };
        walk.enter(root, ChildKind::Folder)?;
        Ok(walk)
    }

    fn enter(&mut self, folder: &Path, kind: ChildKind) -> io::Result<()> {
        let id = FolderId::of(&folder.metadata()?);

        // A link to an enclosing folder would make the walk endless.
        if self.open.iter().any(|open| open.id == id) {
            return Ok(());
        }
        if kind == ChildKind::LinkToFolder && !self.followed.insert(id) {
            return Ok(());
        }
        self.open.push(OpenFolder { id, unvisited: list(folder)?.into_iter() });
        Ok(())
    }
}

impl Iterator for FolderWalk {
    type Item = FoundInput;

    fn next(&mut self) -> Option<FoundInput> {
        while let Some(folder) = self.open.last_mut() {
            let Some(FolderChild { path, kind }) = folder.unvisited.next() else {
                self.open.pop();
                continue;
            };
            match kind {
                ChildKind::Archive => return Some(FoundInput::Archive(path)),
                ChildKind::ClassFile => self.class_files.push(path),
                ChildKind::Folder | ChildKind::LinkToFolder => {
                    if let Err(error) = self.enter(&path, kind) {
                        return Some(FoundInput::UnreadableFolder(path, error));
                    }
                }
            }
        }

        if self.class_files.is_empty() {
            return None;
        }
        let files = std::mem::take(&mut self.class_files);
        Some(FoundInput::Classes { root: self.root.clone(), files })
    }
}

/// The children of a folder that matter to a scan, in the order in which they are visited.
fn list(folder: &Path) -> io::Result<Vec<FolderChild>> {
    let mut children = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        let path = entry.path();
        let file_type = entry.file_type()?;
        let kind = if file_type.is_dir() {
            ChildKind::Folder
        } else if file_type.is_symlink() && path.is_dir() {
            ChildKind::LinkToFolder
        } else if has_class_extension(&path) {
            ChildKind::ClassFile
        } else if is_archive_name(&path) {
            ChildKind::Archive
        } else {
            continue;
        };
        children.push(FolderChild { path, kind });
    }
    children.sort_by_cached_key(sort_key);
    Ok(children)
}

/// A folder sorts with its slash, as the paths inside it do: `a.jar` comes before `a/b.jar`.
fn sort_key(child: &FolderChild) -> Vec<u8> {
    let mut key = child.path.file_name().unwrap_or_default().as_encoded_bytes().to_vec();
    if matches!(child.kind, ChildKind::Folder | ChildKind::LinkToFolder) {
        key.push(b'/');
    }
    key
}
