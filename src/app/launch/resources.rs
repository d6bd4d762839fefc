//! The files of a jar or a folder that are not classes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::archive::directory::{self, EntryLocation};
use crate::archive::folder::{is_class_file_name, list_files};
use crate::archive::unpacked::join_below;
use crate::archive::{Archive, ByteSource, Extractor, label_of};
use crate::limits::launch::{FOLDER_ENTRIES, TEXT_RESOURCE_BYTES};

/// Reads the resources of one archive by their paths from its top.
pub(super) enum JarResources {
    Zip {
        source: ByteSource,
        /// An open archive has kept only its classes, so the directory is read again for this.
        entries: OnceLock<BTreeMap<String, EntryLocation>>,
    },
    Folder(PathBuf),
}

impl JarResources {
    /// `path` is where the archive was found.
    pub fn of(archive: &Archive, path: &Path) -> Self {
        match archive.source() {
            Some(source) => Self::Zip { source: source.clone(), entries: OnceLock::new() },
            None => Self::Folder(path.to_owned()),
        }
    }

    /// Where a resource of a zip is stored.
    pub fn location(&self, path: &str) -> Option<EntryLocation> {
        let Self::Zip { source, entries } = self else { return None };
        entries.get_or_init(|| list_zip(source)).get(path).copied()
    }

    /// The bytes of a resource. One that cannot be read counts as absent.
    pub fn read(&self, path: &str) -> Option<Vec<u8>> {
        let mut extractor = Extractor::default();
        let bytes = match self {
            Self::Zip { source, .. } => {
                extractor.entry(source, self.location(path)?, TEXT_RESOURCE_BYTES)
            }
            Self::Folder(root) => extractor.file(&join_below(root, path)?, TEXT_RESOURCE_BYTES),
        };
        bytes.ok().map(<[u8]>::to_vec)
    }

    /// The resources below a folder, which is empty or ends in a slash, by their paths from there.
    pub fn paths_below(&self, folder: &str) -> Vec<String> {
        match self {
            Self::Zip { source, entries } => {
                let entries = entries.get_or_init(|| list_zip(source));
                let later = entries.range(folder.to_owned()..);
                later.map_while(|(path, _)| path.strip_prefix(folder)).map(str::to_owned).collect()
            }
            Self::Folder(root) => {
                let folder = root.join(folder);
                let files = list_files(&folder, FOLDER_ENTRIES, &|file| !is_class_file_name(file));
                let relative = |file: &PathBuf| file.strip_prefix(&folder).ok().map(label_of);
                files.unwrap_or_default().iter().filter_map(relative).collect()
            }
        }
    }
}

fn list_zip(source: &ByteSource) -> BTreeMap<String, EntryLocation> {
    let mut resources = BTreeMap::new();
    // The zip has been opened before. If it fails now, so will the reading of its classes.
    let Ok(directory) = directory::read(source) else { return resources };
    for entry in directory.entries().unwrap_or_default() {
        if !entry.path.ends_with(".class") && !entry.path.ends_with('/') {
            resources.insert(entry.path.to_owned(), entry.location);
        }
    }
    resources
}
