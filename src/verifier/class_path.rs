//! Opening the class path that is consulted and not scanned.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::archive::ArchiveKind;
use crate::archive::folder::is_jar_name;
use crate::archive::search_path::{ElementOrigin, OpenedElement, open_search_path};
use crate::classfile::version::Release;
use crate::code::Code;
use crate::hierarchy::Library;

/// The parts of a class path that could be opened, and warnings about the others.
#[derive(Default)]
pub struct OpenedClassPath {
    pub libraries: Vec<Arc<Library>>,
    pub warnings: Vec<String>,
}

impl OpenedClassPath {
    fn add(&mut self, element: OpenedElement) {
        let OpenedElement { path, origin, archive } = element;
        // Many manifests name jars that are not there, so only the user's own paths get warnings.
        let is_given = matches!(origin, ElementOrigin::Given(_));
        match archive {
            Ok(archive) if archive.kind != ArchiveKind::Folder || !archive.classes.is_empty() => {
                self.libraries.push(Library::consulted(archive));
            }
            Ok(_) if is_given => {
                let cause =
                    format!("it holds no class files; for its jars write '{}/*'", path.display());
                self.warnings.push(passed_over(&path, &cause));
            }
            Err(error) if is_given || error.code == Code::ClassPathLimit => {
                self.warnings.push(passed_over(&path, &error));
            }
            Ok(_) | Err(_) => {}
        }
    }
}

/// Opens each element of a class path, and what their manifests name. Like the JVM, it goes on past
/// one that cannot be read.
pub fn open_class_path(elements: &[PathBuf], release: Release) -> OpenedClassPath {
    let mut opened = OpenedClassPath::default();

    let mut paths = Vec::new();
    for element in elements {
        match expand_wildcard(element) {
            Ok(expanded) => paths.extend(expanded),
            Err(error) => opened.warnings.push(passed_over(element, &error)),
        }
    }

    for element in open_search_path(&paths, &[], release) {
        opened.add(element);
    }
    opened
}

/// The paths that an element of a class path stands for. `dir/*` means the jars directly in `dir`.
pub fn expand_wildcard(element: &Path) -> io::Result<Vec<PathBuf>> {
    if element.file_name().is_none_or(|name| name != "*") {
        return Ok(vec![or_current_folder(element).to_owned()]);
    }

    let folder = or_current_folder(element.parent().unwrap_or(element));
    let mut jars = Vec::new();
    for entry in folder.read_dir()? {
        let path = entry?.path();
        if is_jar_name(&path) {
            jars.push(path);
        }
    }
    // Java leaves their order open. Byte order makes it the same on every machine.
    jars.sort_by(|one, other| one.as_os_str().cmp(other.as_os_str()));
    Ok(jars)
}

/// On a class path, an empty path means the current folder.
fn or_current_folder(path: &Path) -> &Path {
    if path.as_os_str().is_empty() { Path::new(".") } else { path }
}

fn passed_over(path: &Path, cause: &dyn Display) -> String {
    format!("{} on the class path was passed over: {cause}", path.display())
}
