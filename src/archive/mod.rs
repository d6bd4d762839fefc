//! Containers of classes, read as the JDK reads them.

pub mod directory;
pub mod discover;
mod extract;
pub mod jimage;
mod layout;
mod manifest;
mod nested;
mod source;

use std::io;
use std::path::{Path, PathBuf};

use crate::code::Code;
use crate::limits::Limits;
use directory::Location;
pub use extract::Extractor;
pub use layout::Kind;
use layout::Role;
pub use nested::{Opened, open_with_nested};
pub use source::Source;

/// Why an archive or one of its entries could not be read.
#[derive(Clone, Debug)]
pub struct ReadError {
    pub code: Code,
    pub message: String,
}

impl ReadError {
    pub fn unreadable(message: impl Into<String>) -> Self {
        Self { code: Code::ArchiveUnreadable, message: message.into() }
    }

    fn corrupt_entry(message: impl Into<String>) -> Self {
        Self { code: Code::CorruptEntry, message: message.into() }
    }
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        Self::unreadable(match error.kind() {
            io::ErrorKind::UnexpectedEof => "the file shrank while it was being read".to_owned(),
            _ => error.to_string(),
        })
    }
}

impl std::fmt::Display for ReadError {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for ReadError {}

/// A zip file or a folder, reduced to its class entries.
pub struct Archive {
    /// The `archive` column of the tables.
    pub label: String,
    pub kind: Kind,
    store: Store,
    manifest: Option<Location>,
    paths: String,
    pub classes: Vec<ClassEntry>,
    /// Entries that look like classes, but that no JVM would load.
    pub ignored: Vec<(Code, String)>,
}

enum Store {
    Zip(Source),
    /// In the order of the class entries.
    Files(Vec<PathBuf>),
}

pub struct ClassEntry {
    path_start: u32,
    path_length: u16,
    /// The part of the path that a class loader takes for the class's name.
    name: std::ops::Range<u16>,
    /// The N of `META-INF/versions/N` in a multi-release jar, or 0.
    pub release: u16,
    location: Location,
}

impl Archive {
    fn empty(label: String, kind: Kind, store: Store) -> Self {
        Self {
            label,
            kind,
            store,
            manifest: None,
            paths: String::new(),
            classes: Vec::new(),
            ignored: Vec::new(),
        }
    }

    /// Also returns the archives inside it.
    fn zip(
        label: String,
        source: Source,
        extractor: &mut Extractor,
    ) -> Result<(Self, Vec<(String, Location)>), ReadError> {
        let directory = directory::read(&source)?;
        let mut entries = directory.entries()?;
        let manifest = manifest::locate(&entries);
        let multi_release = entries.iter().any(|entry| entry.path.starts_with(layout::VERSIONS))
            && manifest::declares_multi_release(manifest::read(manifest, &source, extractor));
        let kind = Kind::of(&label).unwrap_or(Kind::Jar);
        let mut archive = Self { manifest, ..Self::empty(label, kind, Store::Zip(source)) };

        entries.retain(|entry| layout::role(entry.path, entry.location.size) != Role::Other);
        for hidden in layout::remove_hidden(&mut entries) {
            archive.ignored.push((Code::DuplicateEntry, hidden.path.to_owned()));
        }
        // In the file's own order, so that reads run forwards.
        entries.sort_by_key(|entry| entry.location.offset);
        archive.classes.reserve_exact(entries.len());
        archive.paths.reserve_exact(entries.iter().map(|entry| entry.path.len()).sum());
        let mut nested = Vec::new();
        for entry in entries {
            match layout::role(entry.path, entry.location.size) {
                Role::Class => archive.add_class(entry.path, entry.location, multi_release),
                Role::ResourceFork => {
                    archive.ignored.push((Code::ResourceFork, entry.path.to_owned()))
                }
                Role::Archive => nested.push((entry.path.to_owned(), entry.location)),
                Role::Other => {}
            }
        }
        Ok((archive, nested))
    }

    /// A jar alone, without the archives inside it.
    pub fn open(path: &Path, extractor: &mut Extractor) -> Result<Self, ReadError> {
        Self::of_source(label_of(path), Source::open(path)?, extractor)
    }

    /// As [`Self::open`], for bytes that are at hand.
    pub fn of_source(
        label: String,
        source: Source,
        extractor: &mut Extractor,
    ) -> Result<Self, ReadError> {
        Ok(Self::zip(label, source, extractor)?.0)
    }

    /// Class files under `root`.
    pub fn folder(root: &Path, mut files: Vec<PathBuf>) -> Self {
        let label = if root.as_os_str().is_empty() { ".".to_owned() } else { label_of(root) };
        let mut archive = Self::empty(label, Kind::Folder, Store::Files(Vec::new()));
        files.retain(|file| {
            let path = label_of(file.strip_prefix(root).unwrap_or(file))
                .replace(std::path::MAIN_SEPARATOR, "/");
            let is_fork = layout::role(&path, 1) == Role::ResourceFork;
            if is_fork {
                archive.ignored.push((Code::ResourceFork, path));
            } else {
                archive.add_class(&path, Location::default(), false);
            }
            !is_fork
        });
        archive.store = Store::Files(files);
        archive
    }

    fn add_class(&mut self, path: &str, location: Location, multi_release: bool) {
        let (name, release) = layout::class_name(path, self.kind, multi_release);
        let (path_start, path_length) = (self.paths.len() as u32, path.len() as u16);
        self.paths.push_str(path);
        self.classes.push(ClassEntry {
            path_start,
            path_length,
            name: name.start as u16..name.end as u16,
            release,
            location,
        });
    }

    /// The `entry` column of the tables.
    #[inline]
    pub fn path(&self, class: usize) -> &str {
        let entry = &self.classes[class];
        &self.paths[entry.path_start as usize..][..entry.path_length.into()]
    }

    /// The name under which a class loader finds the entry.
    #[inline]
    pub fn name(&self, class: usize) -> &str {
        let name = &self.classes[class].name;
        &self.path(class)[name.start.into()..name.end.into()]
    }

    /// The release for which the entry's folder is meant, also where no manifest makes the JVM look there.
    pub fn intended_release(&self, class: usize) -> Option<u16> {
        layout::split_version(self.path(class)).map(|(release, _)| release)
    }

    /// The paths in its manifest's `Class-Path`, relative to its folder.
    pub fn class_path(&self, extractor: &mut Extractor) -> Vec<String> {
        self.source()
            .map(|source| manifest::class_path(manifest::read(self.manifest, source, extractor)))
            .unwrap_or_default()
    }

    pub fn source(&self) -> Option<&Source> {
        match &self.store {
            Store::Zip(source) => Some(source),
            Store::Files(_) => None,
        }
    }

    /// Of a folder; a zip has none.
    pub fn files(&self) -> &[PathBuf] {
        match &self.store {
            Store::Zip(_) => &[],
            Store::Files(files) => files,
        }
    }

    /// The bytes that a class takes in a zip; for a loose file, a typical figure.
    pub fn stored_size(&self, class: usize) -> u64 {
        match self.store {
            Store::Zip(_) => self.classes[class].location.compressed_size,
            Store::Files(_) => discover::TYPICAL_CLASS_BYTES,
        }
    }

    /// Reads a run of classes from the file at once, ahead of their extraction.
    pub fn prefetch(&self, classes: std::ops::Range<usize>, extractor: &mut Extractor) {
        if let (Store::Zip(source), [first, .., last]) = (&self.store, &self.classes[classes]) {
            extractor.prefetch(source, first.location, last.location);
        }
    }

    pub fn read<'e>(
        &self,
        class: usize,
        limits: &Limits,
        extractor: &'e mut Extractor,
    ) -> Result<&'e [u8], ReadError> {
        match &self.store {
            Store::Zip(source) => {
                extractor.entry(source, self.classes[class].location, limits.class_bytes)
            }
            Store::Files(files) => extractor.file(&files[class], limits.class_bytes),
        }
    }
}

/// Bytes that are not UTF-8 are escaped, so that different files keep different labels.
pub fn label_of(path: &Path) -> String {
    let mut label = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        label.push_str(chunk.valid());
        label.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    label
}
