//! Finding archives and class files under the inputs, one at a time, in byte order of path.

use std::collections::{HashSet, VecDeque};
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::{Kind, ReadError, Source, source};
use crate::classfile::MAGIC;

/// Stands in for a loose class's size in estimates of progress, which saves a system call.
pub const TYPICAL_CLASS_BYTES: u64 = 2048;

pub enum Found {
    /// A file, or the URL of one.
    Archive(PathBuf),
    /// A URL, with its download or the reason why there is none.
    Fetched(PathBuf, Result<Source, ReadError>),
    /// The loose class files of a folder, after its archives.
    Classes {
        root: PathBuf,
        files: Vec<PathBuf>,
    },
    UnreadableFolder(PathBuf, io::Error),
}

impl Found {
    /// As an input that finds it again.
    pub fn path(&self) -> &Path {
        match self {
            Self::Classes { root, .. } if root.as_os_str().is_empty() => Path::new("."),
            Self::Archive(path)
            | Self::Fetched(path, _)
            | Self::Classes { root: path, .. }
            | Self::UnreadableFolder(path, _) => path,
        }
    }

    /// Roughly, the bytes to read.
    pub fn weight(&self) -> u64 {
        match self {
            Self::Archive(path) => path.metadata().map_or(0, |metadata| metadata.len()),
            Self::Classes { files, .. } => files.len() as u64 * TYPICAL_CLASS_BYTES,
            Self::Fetched(..) | Self::UnreadableFolder(..) => 0,
        }
    }
}

/// The inputs in the order given. An input named twice counts once.
pub fn discover(inputs: &[PathBuf]) -> impl Iterator<Item = Found> + Send + use<> {
    enum Input {
        Folder(PathBuf),
        File(Found),
    }
    let mut planned = Vec::new();
    let mut seen = HashSet::new();
    let mut loose_at = std::collections::HashMap::new();
    for input in inputs.iter().filter(|input| seen.insert(input.as_path())) {
        if input.is_dir() {
            planned.push(Input::Folder(input.components().collect()));
        } else if is_class_file(input) {
            // Class files of one folder see each other.
            let root = input.parent().unwrap_or(Path::new(""));
            let index = *loose_at.entry(root).or_insert_with(|| {
                planned
                    .push(Input::File(Found::Classes { root: root.to_owned(), files: Vec::new() }));
                planned.len() - 1
            });
            if let Input::File(Found::Classes { files, .. }) = &mut planned[index] {
                files.push(input.clone());
            }
        } else {
            planned.push(Input::File(Found::Archive(input.clone())));
        }
    }
    planned.into_iter().flat_map(|input| match input {
        Input::Folder(root) => Walk::new(root),
        Input::File(found) => Walk { ready: Some(found), ..Walk::default() },
    })
}

/// As [`discover`], but a folder's loose classes come before its archives, as their paths do.
pub fn in_class_path_order(inputs: &[PathBuf]) -> Vec<Found> {
    let mut ordered: Vec<Found> = Vec::new();
    for found in discover(inputs) {
        let mut position = ordered.len();
        if let Found::Classes { root, .. } = &found
            && inputs.contains(root)
        {
            let inside = |earlier: &&Found| matches!(earlier, Found::Archive(path) if path.starts_with(root) && !inputs.contains(path));
            position -= ordered.iter().rev().take_while(inside).count();
        }
        ordered.insert(position, found);
    }
    ordered
}

fn has_class_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("class"))
}

pub fn is_archive_name(path: &Path) -> bool {
    path.file_name()
        .map(|name| name.to_string_lossy())
        .is_some_and(|name| Kind::of(&name).is_some() && !name.starts_with("._"))
}

/// A file named on the command line may have any extension.
fn is_class_file(path: &Path) -> bool {
    let mut magic = [0; 4];
    has_class_extension(path)
        || Kind::of(&path.to_string_lossy()).is_none()
            && source::open_regular(path)
                .and_then(|(mut file, _)| file.read_exact(&mut magic))
                .is_ok()
            && u32::from_be_bytes(magic) == MAGIC
}

type Identity = (u64, u64);

#[derive(Default)]
struct Walk {
    root: PathBuf,
    ready: Option<Found>,
    /// The folders being walked, outermost first, each with the children still to visit.
    open: Vec<(Identity, VecDeque<Child>)>,
    /// Each linked folder is followed once, so that links cannot multiply the work.
    linked: HashSet<Identity>,
    classes: Vec<PathBuf>,
}

struct Child {
    path: PathBuf,
    is_folder: bool,
    is_link: bool,
}

impl Walk {
    fn new(root: PathBuf) -> Self {
        let mut walk = Self { root: root.clone(), ..Self::default() };
        walk.ready =
            walk.enter(&root, false).err().map(|error| Found::UnreadableFolder(root, error));
        walk
    }

    fn enter(&mut self, folder: &Path, is_link: bool) -> io::Result<()> {
        let metadata = folder.metadata()?;
        let identity = (metadata.dev(), metadata.ino());
        if self.open.iter().any(|(open, _)| *open == identity)
            || is_link && !self.linked.insert(identity)
        {
            return Ok(());
        }
        let mut children = Vec::new();
        for entry in folder.read_dir()? {
            let entry = entry?;
            let (path, kind) = (entry.path(), entry.file_type()?);
            let is_folder = kind.is_dir() || kind.is_symlink() && path.is_dir();
            if is_folder || is_archive_name(&path) || has_class_extension(&path) {
                children.push(Child { path, is_folder, is_link: kind.is_symlink() });
            }
        }
        children.sort_by_cached_key(|child| {
            let name = child.path.file_name().unwrap_or_default().as_encoded_bytes();
            [name, if child.is_folder { b"/" } else { b"" }].concat()
        });
        self.open.push((identity, children.into()));
        Ok(())
    }
}

impl Iterator for Walk {
    type Item = Found;

    fn next(&mut self) -> Option<Found> {
        if self.ready.is_some() {
            return self.ready.take();
        }
        while let Some((_, children)) = self.open.last_mut() {
            match children.pop_front() {
                None => drop(self.open.pop()),
                Some(Child { path, is_folder: true, is_link }) => {
                    if let Err(error) = self.enter(&path, is_link) {
                        return Some(Found::UnreadableFolder(path, error));
                    }
                }
                Some(Child { path, .. }) if has_class_extension(&path) => self.classes.push(path),
                Some(Child { path, .. }) => return Some(Found::Archive(path)),
            }
        }
        let files = std::mem::take(&mut self.classes);
        (!files.is_empty()).then(|| Found::Classes { root: self.root.clone(), files })
    }
}
