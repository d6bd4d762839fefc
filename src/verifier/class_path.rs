//! Opening the class path that is consulted and not scanned.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::archive::discover::{FoundInput, discover};
use crate::archive::{Archive, Extractor};
use crate::classfile::version::Release;
use crate::hierarchy::Library;
use crate::parallel;

/// The parts of a class path that could be opened, and warnings about the others.
#[derive(Default)]
pub struct OpenedClassPath {
    pub libraries: Vec<Arc<Library>>,
    pub warnings: Vec<String>,
}

/// Opens each element of a class path. Like the JVM, it goes on past one that cannot be read.
pub fn open_class_path(elements: &[PathBuf], release: Release) -> OpenedClassPath {
    let mut opened = OpenedClassPath::default();

    let mut paths = Vec::new();
    for element in elements {
        match expand_wildcard(element) {
            Ok(expanded) => paths.extend(expanded),
            Err(error) => opened.warnings.push(passed_over(element, &error)),
        }
    }

    let results =
        parallel::map(&paths, |path| open_library(path, release, &mut Extractor::default()));
    for result in results {
        match result {
            Ok(library) => opened.libraries.push(library),
            Err(warning) => opened.warnings.push(warning),
        }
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
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("jar")) {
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

/// Opens a jar or a folder of class files. The error is a warning for the user.
fn open_library(
    path: &Path,
    release: Release,
    extractor: &mut Extractor,
) -> Result<Arc<Library>, String> {
    if !path.is_dir() {
        let archive =
            Archive::open(path, release, extractor).map_err(|error| passed_over(path, &error))?;
        return Ok(Library::new(archive));
    }
    // Discovery reports a folder's class files after its archives, which do not count here.
    match discover(&[path.to_owned()]).last() {
        Some(FoundInput::Classes { root, files }) => {
            Ok(Library::new(Archive::folder(&root, files)))
        }
        Some(FoundInput::UnreadableFolder(folder, error)) => Err(passed_over(&folder, &error)),
        _ => {
            let cause =
                format!("it holds no class files; for its jars write '{}/*'", path.display());
            Err(passed_over(path, &cause))
        }
    }
}

fn passed_over(path: &Path, cause: &dyn Display) -> String {
    format!("{} on the class path was passed over: {cause}", path.display())
}
