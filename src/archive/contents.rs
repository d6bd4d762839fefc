//! The classes in a zip file or a folder.

use std::ops::Range;
use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use super::directory::{self, DirectoryEntry, EntryLocation, ReleaseRefusal, ZipListing};
use super::discover::TYPICAL_CLASS_BYTES;
use super::error::ReadError;
use super::extract::Extractor;
use super::inner_path::{ClassFolder, InnerClassPath, PathInFolder};
use super::layout::{self, ArchiveKind, EntryRole};
use super::manifest::{self, FaultEffect, Manifest};
use super::signing::{JarSignatures, Signers};
use super::source::ByteSource;
use super::versions::{self, UnreadVersion};
use crate::classfile::version::Release;
use crate::code::Code;
use crate::limits::Limits;

/// A zip file or a folder, reduced to its class entries. Its methods take an index into `classes`.
pub struct Archive {
    /// The `archive` column of the tables.
    pub label: String,
    pub kind: ArchiveKind,
    storage: ClassStorage,
    /// That of a folder is empty, since class loaders do not read it.
    pub manifest: Manifest,
    pub inner_path: InnerClassPath,
    /// The paths of all class entries, end to end, which saves an allocation for each.
    paths: String,
    pub classes: Vec<ClassEntry>,
    pub ignored: Vec<IgnoredEntry>,
    /// What other releases than the one that it was opened for refuse in it.
    pub refusals: Vec<ReleaseRefusal>,
    /// Only a signed jar has these.
    pub signatures: Option<JarSignatures>,
}

/// An entry that looks like a class, but that no JVM would load.
pub struct IgnoredEntry {
    /// The code of the note that says why.
    pub code: Code,
    pub path: String,
}

/// Where the bytes of an archive's classes are.
enum ClassStorage {
    Zip(ByteSource),
    /// The files are in the order of the class entries.
    Files(Vec<PathBuf>),
}

/// One class of an archive. A class path keeps one for each of its classes, so it is small.
pub struct ClassEntry {
    /// Where its path is in [`Archive::paths`].
    path_start: u32,
    path_length: u16,
    /// The part of the path that a class loader takes for the class's name.
    name: Range<u16>,
    /// The N of `META-INF/versions/N` in a multi-release jar, or 0.
    pub release: u16,
    pub folder: ClassFolder,
    location: EntryLocation,
}

/// An entry that is itself an archive.
pub(super) struct NestedEntry {
    pub path: String,
    pub location: EntryLocation,
    /// Whether it is on the class path of the archive around it, and not a mere resource.
    pub is_library: bool,
}

/// What opening a zip finds.
pub(super) struct ZipContents {
    pub archive: Archive,
    pub nested: Vec<NestedEntry>,
}

impl Archive {
    /// Opens a zip file alone, without the archives inside it.
    pub fn open(
        path: &Path,
        release: Release,
        extractor: &mut Extractor,
    ) -> Result<Self, ReadError> {
        Self::of_source(label_of(path), ByteSource::open(path)?, release, extractor)
    }

    /// Opens a zip whose bytes are at hand, without the archives inside it.
    pub fn of_source(
        label: String,
        source: ByteSource,
        release: Release,
        extractor: &mut Extractor,
    ) -> Result<Self, ReadError> {
        Ok(Self::read_zip(label, source, release, extractor)?.archive)
    }

    /// Makes an archive of class files, which are named by their paths under `root`.
    pub fn folder(root: &Path, files: Vec<PathBuf>) -> Self {
        let label = if root.as_os_str().is_empty() { ".".to_owned() } else { label_of(root) };
        let storage = ClassStorage::Files(Vec::new());
        let mut archive = Self::empty(label, ArchiveKind::Folder, storage, Manifest::default());

        let mut class_files = Vec::with_capacity(files.len());
        for file in files {
            let relative = file.strip_prefix(root).unwrap_or(&file);
            let path = label_of(relative).replace(MAIN_SEPARATOR, "/");
            if layout::role_of_file(&path) == EntryRole::ResourceFork {
                archive.ignored.push(IgnoredEntry { code: Code::ResourceFork, path });
            } else {
                archive.add_class(&path, EntryLocation::default());
                class_files.push(file);
            }
        }
        archive.storage = ClassStorage::Files(class_files);
        archive
    }

    pub(super) fn read_zip(
        label: String,
        source: ByteSource,
        release: Release,
        extractor: &mut Extractor,
    ) -> Result<ZipContents, ReadError> {
        let directory = directory::read(&source)?;
        let kind = ArchiveKind::of_any_package(&label).unwrap_or(ArchiveKind::Jar);
        // A plain zip without code is never given to a JVM, so what a JVM would refuse is no fault.
        let is_mere_data = kind == ArchiveKind::Zip && !directory.may_name_code();
        let ZipListing { entries, refusals } =
            if is_mere_data { ZipListing::default() } else { directory.list(release)? };
        let signatures = JarSignatures::find(kind, &source, &entries, release);
        let manifest = manifest::load(&entries, &source, release, extractor)?;

        let mut archive = Self::empty(label, kind, ClassStorage::Zip(source), manifest);
        archive.refusals = refusals;
        archive.signatures = signatures;
        let nested = archive.add_entries(entries);
        Ok(ZipContents { archive, nested })
    }

    fn empty(label: String, kind: ArchiveKind, storage: ClassStorage, manifest: Manifest) -> Self {
        Self {
            label,
            kind,
            storage,
            inner_path: InnerClassPath::new(kind, &manifest),
            manifest,
            paths: String::new(),
            classes: Vec::new(),
            ignored: Vec::new(),
            refusals: Vec::new(),
            signatures: None,
        }
    }

    /// Adds the classes among the entries of a zip, and returns the archives among them.
    fn add_entries(&mut self, mut entries: Vec<DirectoryEntry>) -> Vec<NestedEntry> {
        entries.retain(|entry| layout::role_of_entry(entry) != EntryRole::Other);
        for duplicate in layout::remove_duplicates(&mut entries) {
            let path = duplicate.path.to_owned();
            self.ignored.push(IgnoredEntry { code: Code::DuplicateEntry, path });
        }

        // Spring Boot searches its libraries in the order of the directory.
        let mut nested = Vec::new();
        let is_archive =
            |entry: &&DirectoryEntry| layout::role_of_entry(entry) == EntryRole::Archive;
        for &DirectoryEntry { path, location } in entries.iter().filter(is_archive) {
            let is_library = self.inner_path.add_archive(path);
            nested.push(NestedEntry { path: path.to_owned(), location, is_library });
        }

        // In the file's own order, reads run forwards and neighbours can be fetched together.
        entries.sort_by_key(|entry| entry.location.offset);

        self.classes.reserve_exact(entries.len());
        self.paths.reserve_exact(entries.iter().map(|entry| entry.path.len()).sum());
        for entry in entries {
            let DirectoryEntry { path, location } = entry;
            match layout::role_of_entry(&entry) {
                EntryRole::Class => self.add_class(path, location),
                EntryRole::ResourceFork => {
                    let path = path.to_owned();
                    self.ignored.push(IgnoredEntry { code: Code::ResourceFork, path });
                }
                EntryRole::Archive | EntryRole::Other => {}
            }
        }
        nested
    }

    fn add_class(&mut self, path: &str, location: EntryLocation) {
        let PathInFolder { folder, rest } = self.inner_path.add_class(path);
        let name = layout::class_name(path, rest, &self.manifest);
        // A zip stores a path's length in 16 bits, and the paths of files are far shorter.
        self.classes.push(ClassEntry {
            path_start: self.paths.len() as u32,
            path_length: path.len() as u16,
            name: name.range.start as u16..name.range.end as u16,
            release: name.release,
            folder,
            location,
        });
        self.paths.push_str(path);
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

    /// The release that the folder of the entry at this path is meant for, even if no manifest
    /// sends the JVM there.
    pub fn intended_release(&self, path: &str) -> Option<u16> {
        let versioned = versions::split_version(self.inner_path.strip_folder(path)).ok()?;
        Some(versioned.release)
    }

    /// Why no class loader reads the entry at this path, if it is under `META-INF/versions`.
    pub fn why_version_is_unread(&self, path: &str) -> Option<UnreadVersion> {
        let file = self.inner_path.strip_folder(path);
        if !versions::is_in_versions(file) {
            return None;
        }
        match versions::split_version(file) {
            Err(reason) => Some(reason),
            Ok(_) if self.kind == ArchiveKind::Folder => Some(UnreadVersion::NotInJar),
            Ok(_) => (!self.manifest.is_multi_release).then_some(UnreadVersion::NotMultiRelease),
        }
    }

    /// Says why, if the manifest keeps a class loader from loading the archive's classes.
    pub fn manifest_refusal(&self) -> Option<String> {
        let fault = self.manifest.fault.as_ref()?;
        let cause = &fault.cause;
        if fault.effect != FaultEffect::NoPackages {
            return Some(format!("the JVM passes over the whole jar for its manifest: {cause}"));
        }
        let has_package = (0..self.classes.len()).any(|class| self.name(class).contains('/'));
        has_package.then(|| {
            format!("the JVM cannot read its manifest, and loads none of its packages: {cause}")
        })
    }

    /// The same for a library of a war or the like, whose loader does not read `Class-Path`.
    pub fn manifest_refusal_as_library(&self) -> Option<String> {
        let fault = self.manifest.fault.as_ref()?;
        if fault.effect == FaultEffect::BadClassPath { None } else { self.manifest_refusal() }
    }

    /// The name of the class that a versioned entry at this path is a version of.
    pub fn versioned_name<'p>(&self, path: &'p str) -> &'p str {
        &path[layout::class_name(path, self.inner_path.strip_folder(path), &self.manifest).range]
    }

    /// Who has signed a class, as a class loader compares it with the others of its package.
    pub fn signers(&self, class: usize) -> Signers {
        let Some(signatures) = &self.signatures else { return Signers::default() };
        signatures.signers(self.path(class))
    }

    /// The bytes of a zip. A folder has none.
    pub fn source(&self) -> Option<&ByteSource> {
        match &self.storage {
            ClassStorage::Zip(source) => Some(source),
            ClassStorage::Files(_) => None,
        }
    }

    /// The class files of a folder. A zip has none.
    pub fn files(&self) -> &[PathBuf] {
        match &self.storage {
            ClassStorage::Zip(_) => &[],
            ClassStorage::Files(files) => files,
        }
    }

    /// The bytes that a class takes in a zip, or a typical figure for a loose file.
    pub fn stored_size(&self, class: usize) -> u64 {
        match self.storage {
            ClassStorage::Zip(_) => self.classes[class].location.compressed_size,
            ClassStorage::Files(_) => TYPICAL_CLASS_BYTES,
        }
    }

    /// Fetches a run of classes from the file in one read, ahead of their extraction.
    pub fn prefetch(&self, classes: Range<usize>, extractor: &mut Extractor) {
        if let ClassStorage::Zip(source) = &self.storage
            && let [first, .., last] = &self.classes[classes]
        {
            extractor.prefetch(source, first.location, last.location);
        }
    }

    /// The bytes of a class, which last until the extractor's next use.
    pub fn read<'e>(
        &self,
        class: usize,
        limits: &Limits,
        extractor: &'e mut Extractor,
    ) -> Result<&'e [u8], ReadError> {
        match &self.storage {
            ClassStorage::Zip(source) => {
                extractor.entry(source, self.classes[class].location, limits.class_bytes)
            }
            ClassStorage::Files(files) => extractor.file(&files[class], limits.class_bytes),
        }
    }
}

/// A path as the tables show it. Bytes that are not UTF-8 are escaped, so that different files keep
/// different labels.
pub fn label_of(path: &Path) -> String {
    let mut label = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        label.push_str(chunk.valid());
        for byte in chunk.invalid() {
            label += &format!("\\x{byte:02x}");
        }
    }
    label
}
