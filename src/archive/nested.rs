//! Archives inside archives.
//!
//! The archives in one file form *applications*: a war or a Spring Boot jar shares a class path
//! with its libraries, while a jar that is a mere resource stands alone. An application is named by
//! the index of its outermost archive in the list that [`open_with_nested`] returns. A library may
//! be an application in its turn, whose own libraries the outer one does not see.

use super::contents::{Archive, NestedEntry, ZipContents};
use super::directory::EntryLocation;
use super::error::ReadError;
use super::extract::Extractor;
use super::layout::ArchiveKind;
use super::signing::JarLoader;
use super::source::ByteSource;
use super::store::InflatedStore;
use crate::classfile::version::Release;
use crate::code::Code;
use crate::limits::Limits;
use crate::limits::archives::LEAST_NESTED_BYTES;

/// One of the archives in a file.
pub struct OpenedArchive {
    pub label: String,
    /// Its bytes, unless not even those could be had.
    pub source: Option<ByteSource>,
    pub archive: Result<Archive, ReadError>,
    /// The application whose class path it is on: the archive around it if it is a library of that,
    /// and else itself.
    pub application: usize,
    /// The enclosing application that it also sees, as a war sees the libraries of its ear.
    pub parent: Option<usize>,
}

/// Opens a file and all the archives in it. The file comes first, and the rest follow depth first.
pub fn open_with_nested(
    label: String,
    source: Result<ByteSource, ReadError>,
    limits: &Limits,
    release: Release,
    extractor: &mut Extractor,
) -> Vec<OpenedArchive> {
    let mut opener = NestedOpener {
        limits,
        release,
        extractor,
        opened: Vec::new(),
        counted_bytes: 0,
        store: InflatedStore::default(),
    };
    let outermost = Nesting { depth: 0, application: 0, parent: None, loader: None };
    opener.open(label, source, outermost);
    opener.opened
}

/// Where an archive stands in its file. Its application and parent become those of [`OpenedArchive`].
#[derive(Clone, Copy)]
struct Nesting {
    depth: u32,
    application: usize,
    parent: Option<usize>,
    /// What reads it, if it is a library of the archive around it.
    loader: Option<JarLoader>,
}

/// Opens the archives of one file, within the limits that they share.
struct NestedOpener<'a> {
    limits: &'a Limits,
    release: Release,
    extractor: &'a mut Extractor,
    opened: Vec<OpenedArchive>,
    /// What the nested archives so far count against [`Limits::nested_bytes`].
    counted_bytes: u64,
    store: InflatedStore,
}

impl NestedOpener<'_> {
    /// Adds an archive to the list, and then those inside it.
    fn open(&mut self, label: String, source: Result<ByteSource, ReadError>, nesting: Nesting) {
        let source = match source {
            Ok(source) => source,
            Err(error) => return self.add(label, None, Err(error), nesting),
        };
        let ZipContents { mut archive, nested } =
            match Archive::read_zip(label.clone(), source.clone(), self.release, self.extractor) {
                Ok(contents) => contents,
                Err(error) => return self.add(label, Some(source), Err(error), nesting),
            };
        if let (Some(signatures), Some(loader)) = (&mut archive.signatures, nesting.loader) {
            signatures.loader = loader;
        }
        let loader = JarLoader::of_libraries(archive.kind, archive.manifest.main_class.as_deref());
        let position = self.opened.len();
        let parent = (archive.kind == ArchiveKind::Ear).then_some(position);
        self.add(label.clone(), Some(source.clone()), Ok(archive), nesting);

        for NestedEntry { path, location, is_library } in nested {
            // One row says that the limit is spent. A bomb could otherwise ask for billions.
            if self.counted_bytes > self.limits.nested_bytes {
                break;
            }
            let depth = nesting.depth + 1;
            let inner_nesting = if is_library {
                Nesting { depth, application: position, parent: None, loader: Some(loader) }
            } else {
                Nesting { depth, application: self.opened.len(), parent, loader: None }
            };
            let inner_source = self.extract(&source, location, depth);
            self.open(format!("{label}!/{path}"), inner_source, inner_nesting);
        }
    }

    fn add(
        &mut self,
        label: String,
        source: Option<ByteSource>,
        archive: Result<Archive, ReadError>,
        nesting: Nesting,
    ) {
        let Nesting { application, parent, .. } = nesting;
        self.opened.push(OpenedArchive { label, source, archive, application, parent });
    }

    /// Makes the bytes of a nested archive readable at any offset.
    fn extract(
        &mut self,
        outer: &ByteSource,
        location: EntryLocation,
        depth: u32,
    ) -> Result<ByteSource, ReadError> {
        self.count_against_limits(location.size, depth)?;
        self.store.extract(outer, location, self.extractor)
    }

    fn count_against_limits(&mut self, size: u64, depth: u32) -> Result<(), ReadError> {
        let Limits { nesting_depth, nested_bytes, .. } = *self.limits;
        let is_too_deep = depth > nesting_depth;

        // An archive that is too deep is not inflated, but it still costs a row.
        let cost = if is_too_deep { LEAST_NESTED_BYTES } else { size.max(LEAST_NESTED_BYTES) };
        self.counted_bytes = self.counted_bytes.saturating_add(cost);

        let message = if self.counted_bytes > nested_bytes {
            format!(
                "the file's nested archives pass the limit of {nested_bytes} bytes \
                 (--max-nested-bytes); this one and those after it were not read"
            )
        } else if is_too_deep {
            format!("it is nested {depth} deep, past the limit of {nesting_depth} (--max-nesting)")
        } else {
            return Ok(());
        };
        Err(ReadError { code: Code::NestingLimit, message })
    }
}
