//! From the paths that a user names to what is scanned.

use std::collections::{HashMap, HashSet};
use std::io::Read;
use std::iter::once;
use std::path::{Path, PathBuf};

use super::found::FoundInput;
use super::walk::{FolderWalk, has_class_extension};
use crate::archive::layout::ArchiveKind;
use crate::archive::source;
use crate::classfile::MAGIC;

/// What is found under some inputs, one at a time.
pub type FoundInputs = Box<dyn Iterator<Item = FoundInput> + Send>;

/// Everything under the inputs, in their order. A folder's loose classes come after its archives,
/// and an input that is named twice counts once.
pub fn discover(inputs: &[PathBuf]) -> FoundInputs {
    NamedInputs::classify(inputs).expand(Box::new(walk_folder))
}

/// Everything that [`discover`] finds, but with a folder's loose classes before its archives, as
/// the folder's own path is before theirs.
pub fn in_class_path_order(inputs: &[PathBuf]) -> Vec<FoundInput> {
    put_in_class_path_order(discover(inputs), inputs)
}

/// Reorders what was found under `inputs`, as [`in_class_path_order`] describes.
pub fn put_in_class_path_order(all: FoundInputs, inputs: &[PathBuf]) -> Vec<FoundInput> {
    let mut ordered = Vec::new();
    for found in all {
        let mut position = ordered.len();
        if let FoundInput::Classes { root, .. } = &found
            && inputs.contains(root)
        {
            while position > 0 && is_archive_found_in(root, &ordered[position - 1], inputs) {
                position -= 1;
            }
        }
        ordered.insert(position, found);
    }
    ordered
}

fn walk_folder(root: PathBuf) -> FoundInputs {
    match FolderWalk::new(&root) {
        Ok(walk) => Box::new(walk),
        Err(error) => Box::new(once(FoundInput::UnreadableFolder(root, error))),
    }
}

/// Whether an archive was found by walking `folder`. One that the user named keeps its place.
fn is_archive_found_in(folder: &Path, found: &FoundInput, inputs: &[PathBuf]) -> bool {
    matches!(found, FoundInput::Archive(path) if path.starts_with(folder) && !inputs.contains(path))
}

/// Inputs whose kinds are known, before any folder is listed.
#[derive(Clone, Default)]
pub struct NamedInputs(Vec<NamedInput>);

#[derive(Clone)]
enum NamedInput {
    Folder(PathBuf),
    Archive(PathBuf),
    /// All the named class files that lie directly in `root`.
    Classes {
        root: PathBuf,
        files: Vec<PathBuf>,
    },
}

impl NamedInputs {
    pub fn classify(inputs: &[PathBuf]) -> Self {
        Self(classify_each(inputs))
    }

    pub fn folders(&self) -> impl Iterator<Item = &Path> {
        self.0.iter().filter_map(|input| match input {
            NamedInput::Folder(root) => Some(root.as_path()),
            NamedInput::Archive(_) | NamedInput::Classes { .. } => None,
        })
    }

    /// Yields each file as it is, and for each folder what `list_folder` finds in it.
    pub fn expand(self, list_folder: Box<dyn Fn(PathBuf) -> FoundInputs + Send>) -> FoundInputs {
        Box::new(self.0.into_iter().flat_map(move |input| -> FoundInputs {
            match input {
                NamedInput::Folder(root) => list_folder(root),
                NamedInput::Archive(path) => Box::new(once(FoundInput::Archive(path))),
                NamedInput::Classes { root, files } => {
                    Box::new(once(FoundInput::Classes { root, files }))
                }
            }
        }))
    }
}

fn classify_each(inputs: &[PathBuf]) -> Vec<NamedInput> {
    let mut named = Vec::new();
    let mut seen = HashSet::new();
    // Class files of one folder see each other, so they are gathered where the first was named.
    let mut position_of_classes = HashMap::new();

    for input in inputs {
        if !seen.insert(input) {
            continue;
        }
        if input.is_dir() {
            // Joining the components drops a trailing slash, which would show in the labels.
            named.push(NamedInput::Folder(input.components().collect()));
        } else if is_class_file(input) {
            let root = input.parent().unwrap_or(Path::new(""));
            // The first file of a folder gets the position just past the end, and is pushed there.
            let position = *position_of_classes.entry(root).or_insert(named.len());
            if let Some(NamedInput::Classes { files, .. }) = named.get_mut(position) {
                files.push(input.clone());
            } else {
                named.push(NamedInput::Classes {
                    root: root.to_owned(),
                    files: vec![input.clone()],
                });
            }
        } else {
            named.push(NamedInput::Archive(input.clone()));
        }
    }
    named
}

/// A file that the user names may have any extension. If that tells nothing, its first bytes
/// decide.
fn is_class_file(path: &Path) -> bool {
    if has_class_extension(path) {
        return true;
    }
    if ArchiveKind::of(&path.to_string_lossy()).is_some() {
        return false;
    }
    let Ok(mut opened) = source::open_regular(path) else { return false };
    let mut magic = [0; 4];
    opened.file.read_exact(&mut magic).is_ok() && u32::from_be_bytes(magic) == MAGIC
}
