//! A war or a Spring Boot jar that has been unpacked into a folder.
//!
//! A packed one has its libraries in the order of its entries. A folder has lost that order, so
//! Spring Boot's launcher reads it from `classpath.idx`.

use std::path::{Component, Path, PathBuf};

use foldhash::HashSet;

use super::extract::Extractor;
use super::folder::{is_jar_name, list_files};
use super::inner_path::LIBRARY_FOLDERS;
use super::manifest::{MANIFEST_PATH, Manifest};
use crate::limits::archives::MANIFEST_BYTES;
use crate::limits::launch::{FOLDER_ENTRIES, TEXT_RESOURCE_BYTES};

/// Where the index is if the manifest does not say.
const USUAL_INDEXES: [&str; 2] = ["BOOT-INF/classpath.idx", "WEB-INF/classpath.idx"];

/// The manifest and the libraries of an unpacked application.
pub struct UnpackedApplication {
    pub manifest: Manifest,
    /// The jars in the order in which they are searched: those that the index lacks come first.
    pub libraries: Vec<PathBuf>,
    pub index: ClassPathIndex,
}

/// Whether `classpath.idx` has given the libraries their order.
#[derive(PartialEq, Eq)]
pub enum ClassPathIndex {
    Absent,
    Followed,
    /// The launcher throws `IllegalStateException` for this line.
    Malformed(String),
}

impl UnpackedApplication {
    /// The folder of the application that a jar is a library of, going by its path.
    pub fn root_of_library(jar: &Path) -> Option<&Path> {
        let folder = jar.parent()?;
        let is_library = LIBRARY_FOLDERS.iter().any(|libraries| folder.ends_with(libraries));
        if is_library { folder.parent()?.parent() } else { None }
    }

    /// Reads what there is of an application in this folder. Whatever cannot be read is absent.
    pub fn read(root: &Path) -> Self {
        let mut extractor = Extractor::default();
        let manifest_bytes = extractor.file(&root.join(MANIFEST_PATH), MANIFEST_BYTES);
        let manifest = manifest_bytes.map(Manifest::parse).unwrap_or_default();

        let mut libraries = Vec::new();
        for folder in LIBRARY_FOLDERS {
            let jars = list_files(&root.join(folder), FOLDER_ENTRIES, &is_jar_name);
            libraries.extend(jars.unwrap_or_default());
        }

        let index = read_index(root, &manifest, &mut extractor);
        let mut application = Self { manifest, libraries, index: ClassPathIndex::Absent };
        if let Some(index) = index {
            application.index = application.follow_index(root, &index);
        }
        application
    }

    /// Orders the libraries by an index, each line of which is like `- "BOOT-INF/lib/a.jar"`.
    fn follow_index(&mut self, root: &Path, index: &str) -> ClassPathIndex {
        let mut indexed = Vec::new();
        let mut seen = HashSet::default();
        for line in index.lines().filter(|line| !line.trim().is_empty()) {
            let name = line.strip_prefix("- \"").and_then(|rest| rest.strip_suffix('"'));
            let Some(name) = name else { return ClassPathIndex::Malformed(line.to_owned()) };
            if let Some(jar) = join_below(root, name)
                && jar.is_file()
                && seen.insert(jar.clone())
            {
                indexed.push(jar);
            }
        }
        self.libraries.retain(|jar| !seen.contains(jar));
        self.libraries.extend(indexed);
        ClassPathIndex::Followed
    }
}

fn read_index(root: &Path, manifest: &Manifest, extractor: &mut Extractor) -> Option<String> {
    let path = match &manifest.class_path_index {
        Some(named) => join_below(root, named)?,
        None => USUAL_INDEXES.iter().map(|usual| root.join(usual)).find(|path| path.is_file())?,
    };
    let bytes = extractor.file(&path, TEXT_RESOURCE_BYTES).ok()?;
    Some(String::from_utf8_lossy(bytes).into_owned())
}

/// Joins a path that a file of the application gives, unless it leads out of the folder.
pub fn join_below(root: &Path, relative: &str) -> Option<PathBuf> {
    let relative = Path::new(relative.trim_start_matches('/'));
    let leads_up = relative.components().any(|component| component == Component::ParentDir);
    (!leads_up).then(|| root.join(relative))
}
