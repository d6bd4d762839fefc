//! The class path inside one archive: its folders of classes, and the jars that it carries.
//!
//! A class loader that is given an archive sees only the classes at its top. The rest is for the
//! application's own loader: a servlet container's, Spring Boot's or an OSGi framework's.

use super::layout::ArchiveKind;
use super::manifest::Manifest;
use crate::limits::launch::BUNDLE_CLASS_PATH_ELEMENTS;

/// Where a war or a Spring Boot jar keeps the jars of its class path.
pub(super) const LIBRARY_FOLDERS: [&str; 3] =
    ["WEB-INF/lib/", "WEB-INF/lib-provided/", "BOOT-INF/lib/"];

const WEB_CLASSES: &str = "WEB-INF/classes/";
const BOOT_CLASSES: &str = "BOOT-INF/classes/";

/// Where a jmod keeps its classes. They count as being at its top.
const JMOD_CLASSES: &str = "classes/";

/// A folder of an archive below which the names of classes start, by its number.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ClassFolder(u16);

impl ClassFolder {
    /// The top of the archive, which is all that other archives see.
    pub const TOP: Self = Self(0);
}

/// One element of the class path inside an archive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InnerElement<'a> {
    Classes(ClassFolder),
    /// The path of a nested jar.
    Jar(&'a str),
}

/// A path inside an archive, split after its class folder.
pub(super) struct PathInFolder<'p> {
    pub folder: ClassFolder,
    pub rest: &'p str,
}

/// The places in one archive where its own class loader looks.
pub struct InnerClassPath {
    kind: ArchiveKind,
    /// The paths that `Bundle-ClassPath` lists, without slashes at their ends. The top is empty.
    bundle_paths: Vec<String>,
    /// Spring Boot kept its libraries in `lib` before version 1.4.
    has_start_class: bool,
    /// The other folders that have classes, each with its slash. They are numbered from 1.
    used_folders: Vec<String>,
    /// The paths of the nested jars that are on it.
    libraries: Vec<String>,
}

impl InnerClassPath {
    pub(super) fn new(kind: ArchiveKind, manifest: &Manifest) -> Self {
        Self {
            kind,
            bundle_paths: bundle_paths(manifest.bundle_class_path.as_deref().unwrap_or_default()),
            has_start_class: manifest.start_class.is_some(),
            used_folders: Vec::new(),
            libraries: Vec::new(),
        }
    }

    /// Notes the class file at this path, and says which folder it is in.
    #[inline]
    pub(super) fn add_class<'p>(&mut self, path: &'p str) -> PathInFolder<'p> {
        let rest = self.strip_folder(path);
        let prefix = &path[..path.len() - rest.len()];
        if prefix.is_empty() || self.kind == ArchiveKind::Jmod {
            return PathInFolder { folder: ClassFolder::TOP, rest };
        }
        let folder = self.folder_at(prefix).unwrap_or_else(|| {
            self.used_folders.push(prefix.to_owned());
            ClassFolder(self.used_folders.len() as u16)
        });
        PathInFolder { folder, rest }
    }

    /// Notes the archive at this path. Says whether it is a library, and not a mere resource.
    pub(super) fn add_archive(&mut self, path: &str) -> bool {
        use ArchiveKind::{Aar, Ear, Nbm, Rar};

        let is_in_library_folder = matches!(self.kind, Ear | Aar | Rar | Nbm)
            || LIBRARY_FOLDERS.iter().any(|folder| path.starts_with(folder))
            || (self.has_start_class && path.starts_with("lib/"));
        let is_jar = ArchiveKind::of(path) == Some(ArchiveKind::Jar);
        let is_in_bundle_path = self.bundle_paths.iter().any(|listed| listed == path);

        let is_library = (is_jar && is_in_library_folder) || is_in_bundle_path;
        if is_library {
            self.libraries.push(path.to_owned());
        }
        is_library
    }

    /// A path without the class folder that it starts with, if there is one.
    #[inline]
    pub(super) fn strip_folder<'p>(&self, path: &'p str) -> &'p str {
        if self.kind == ArchiveKind::Jmod {
            return path.strip_prefix(JMOD_CLASSES).unwrap_or(path);
        }
        let below = |folder: &String| path.strip_prefix(folder.as_str())?.strip_prefix('/');
        let in_bundle_folder = || {
            let folders = self.bundle_paths.iter().filter(|folder| !folder.is_empty());
            folders.filter_map(below).min_by_key(|rest| rest.len())
        };
        path.strip_prefix(WEB_CLASSES)
            .or_else(|| path.strip_prefix(BOOT_CLASSES))
            .or_else(in_bundle_folder)
            .unwrap_or(path)
    }

    fn folder_at(&self, prefix: &str) -> Option<ClassFolder> {
        let position = self.used_folders.iter().position(|folder| folder == prefix)?;
        Some(ClassFolder(position as u16 + 1))
    }

    /// Whether the archive's own loader sees no more than any other.
    pub fn is_only_top(&self) -> bool {
        self.used_folders.is_empty() && self.libraries.is_empty()
    }

    /// Whether any of its classes or libraries lie below this folder, such as `BOOT-INF/`.
    pub fn has_anything_in(&self, folder: &str) -> bool {
        self.used_folders.iter().chain(&self.libraries).any(|path| path.starts_with(folder))
    }

    /// The folders besides the top that have classes, each with its slash.
    pub fn folders(&self) -> &[String] {
        &self.used_folders
    }

    /// The paths of the nested jars that are on it.
    pub fn libraries(&self) -> &[String] {
        &self.libraries
    }

    /// Its elements in the order in which they are searched. One may come several times.
    pub fn search_order(&self) -> Vec<InnerElement<'_>> {
        let mut order: Vec<_> = self.bundle_paths.iter().map(|path| self.element(path)).collect();

        // Spring Boot's loader asks its parent first, which has the top of the jar.
        if self.kind != ArchiveKind::War {
            order.push(InnerElement::Classes(ClassFolder::TOP));
        }
        let folders = [BOOT_CLASSES, WEB_CLASSES].map(|prefix| self.folder_at(prefix));
        order.extend(folders.into_iter().flatten().map(InnerElement::Classes));
        order.push(InnerElement::Classes(ClassFolder::TOP));
        order.extend(self.libraries.iter().map(|path| InnerElement::Jar(path)));
        order
    }

    fn element<'a>(&self, bundle_path: &'a str) -> InnerElement<'a> {
        if bundle_path.is_empty() {
            return InnerElement::Classes(ClassFolder::TOP);
        }
        let folder = self.folder_at(&format!("{bundle_path}/"));
        folder.map_or(InnerElement::Jar(bundle_path), InnerElement::Classes)
    }
}

/// The paths in a `Bundle-ClassPath`. Commas part its clauses, and semicolons part the paths and
/// parameters of a clause. Both are plain text inside quotes (OSGi Core, 3.2.4 and 3.9.1).
fn bundle_paths(header: &str) -> Vec<String> {
    let mut is_quoted = false;
    let is_separator = move |character| {
        is_quoted ^= character == '"';
        !is_quoted && matches!(character, ',' | ';')
    };

    let mut paths = Vec::new();
    for word in header.split(is_separator).map(str::trim).take(BUNDLE_CLASS_PATH_ELEMENTS) {
        let is_parameter = !word.starts_with('"') && word.contains('=');
        if !word.is_empty() && !is_parameter {
            let path = word.trim_matches('"').trim_start_matches("./").trim_matches('/');
            paths.push(if path == "." { String::new() } else { path.to_owned() });
        }
    }
    paths
}
