//! An archive whose classes other classes can see.
//!
//! A class in a scanned archive is needed twice: for its summary, whenever another class first
//! names it, and for its own verification. Whichever comes first saves the other from inflating it.
//! Verification leaves the summary here. A read for the summary leaves the bytes, which the class's
//! own turn takes out again.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use foldhash::HashMap;

use super::summary::ClassSummary;
use crate::archive::inner_path::ClassFolder;
use crate::archive::{Archive, Extractor, ReadError};
use crate::classfile::ClassFile;
use crate::code::Code;
use crate::limits::Limits;
use crate::limits::hierarchy::READ_AHEAD_BYTES;

/// Until this is set, nobody need ask each library of a long class path whether it has failed.
static SOME_READ_FAILED: AtomicBool = AtomicBool::new(false);

/// The size of all [`ReadAhead`] values in the process.
static READ_AHEAD_TOTAL: AtomicUsize = AtomicUsize::new(0);

/// An archive, with the summaries of those of its classes that any worker has read.
pub struct Library {
    pub archive: Archive,
    is_only_consulted: bool,
    /// By entry. It is set to `None` for an entry that holds no usable class.
    summaries: Box<[OnceLock<Option<Arc<ClassSummary>>>]>,
    /// Why the archive's file failed while it was being read, if it did.
    pub failure: OnceLock<ReadError>,
    /// Whether the archive's file, or one file of a folder, could not be read.
    missed_a_read: AtomicBool,
    /// Whether, on some class path, an earlier library has one of its names.
    has_hidden_classes: AtomicBool,
    /// The classes that were inflated before their turn, by entry. Only a scanned library has this.
    read_ahead: OnceLock<Mutex<HashMap<usize, ReadAhead>>>,
}

/// One class entry of a library.
#[derive(Clone, Copy)]
pub struct LibraryEntry<'l> {
    pub library: &'l Arc<Library>,
    /// An index into the archive's classes.
    pub index: usize,
}

impl<'l> LibraryEntry<'l> {
    /// Whether it is an entry of this very library.
    pub fn is_in(self, library: &Library) -> bool {
        std::ptr::eq(Arc::as_ptr(self.library), library)
    }

    /// The name under which a class loader finds it.
    #[inline]
    pub fn name(self) -> &'l str {
        self.library.archive.name(self.index)
    }

    /// The folder of its archive below which its name starts.
    #[inline]
    pub fn folder(self) -> ClassFolder {
        self.library.archive.classes[self.index].folder
    }

    /// The archive's name in the tables.
    pub fn archive_label(self) -> &'l str {
        &self.library.archive.label
    }
}

/// The bytes of a class, which count against [`READ_AHEAD_BYTES`] for as long as they are kept.
struct ReadAhead(Vec<u8>);

impl ReadAhead {
    /// Copies the bytes, if there is room for them.
    fn keep(bytes: &[u8]) -> Option<Self> {
        let reserve = |total: usize| {
            let grown = total + bytes.len();
            (grown <= READ_AHEAD_BYTES).then_some(grown)
        };
        READ_AHEAD_TOTAL.fetch_update(Relaxed, Relaxed, reserve).ok()?;
        Some(Self(bytes.to_vec()))
    }
}

impl Drop for ReadAhead {
    fn drop(&mut self) {
        READ_AHEAD_TOTAL.fetch_sub(self.0.len(), Relaxed);
    }
}

/// Whether any library of this process has missed a read.
pub(super) fn some_read_failed() -> bool {
    SOME_READ_FAILED.load(SeqCst)
}

impl Library {
    pub fn new(archive: Archive) -> Arc<Self> {
        Arc::new(Self::unshared(archive))
    }

    /// A library whose classes get no verdicts. One that the JVM refuses for its signature counts
    /// as missing, so that its users are not called valid in silence.
    pub fn consulted(archive: Archive) -> Arc<Self> {
        Arc::new(Self { is_only_consulted: true, ..Self::unshared(archive) })
    }

    fn unshared(archive: Archive) -> Self {
        let summaries = archive.classes.iter().map(|_| OnceLock::new()).collect();
        Self {
            archive,
            is_only_consulted: false,
            summaries,
            failure: OnceLock::new(),
            missed_a_read: AtomicBool::new(false),
            has_hidden_classes: AtomicBool::new(false),
            read_ahead: OnceLock::new(),
        }
    }

    /// Announces that each class will be [read](Self::read), so that one which is needed sooner is
    /// worth keeping until then.
    pub fn expect_scan(&self) {
        self.read_ahead.get_or_init(Mutex::default);
    }

    /// The summary of an entry, which is read if no worker has done so yet.
    pub fn summary(
        &self,
        entry: usize,
        limits: &Limits,
        extractor: &mut Extractor,
    ) -> Option<Arc<ClassSummary>> {
        let load = || {
            let bytes = self.read_from_archive(entry, limits, extractor).ok()?;
            if self.is_only_consulted
                && let Some(signatures) = &self.archive.signatures
            {
                signatures.check_entry(self.archive.path(entry), bytes).ok()?;
            }
            self.keep_for_scan(entry, bytes);
            let class = ClassFile::parse(bytes).ok()?;
            ClassSummary::of(&class).map(Arc::new)
        };
        self.summaries[entry].get_or_init(load).clone()
    }

    /// The summary of an entry that the caller has parsed as `class`, which later readers share.
    pub fn summarize(&self, entry: usize, class: &ClassFile) -> Option<Arc<ClassSummary>> {
        self.summaries[entry].get_or_init(|| ClassSummary::of(class).map(Arc::new)).clone()
    }

    /// The bytes of an entry, for its own turn.
    pub fn read<'e>(
        &self,
        entry: usize,
        limits: &Limits,
        extractor: &'e mut Extractor,
    ) -> Result<&'e [u8], ReadError> {
        match self.take_read_ahead(entry) {
            Some(kept) => Ok(extractor.hold(&kept.0)),
            None => self.read_from_archive(entry, limits, extractor),
        }
    }

    /// The bytes of an entry, out of turn. Those that are kept for its own turn stay where they
    /// are.
    pub fn read_again(
        &self,
        entry: usize,
        limits: &Limits,
        extractor: &mut Extractor,
    ) -> Option<Vec<u8>> {
        let bytes = self.read_from_archive(entry, limits, extractor).ok()?;
        Some(bytes.to_vec())
    }

    pub(super) fn missed_a_read(&self) -> bool {
        self.missed_a_read.load(SeqCst)
    }

    #[inline]
    pub(super) fn has_hidden_classes(&self) -> bool {
        self.has_hidden_classes.load(Relaxed)
    }

    pub(super) fn note_hidden_class(&self) {
        self.has_hidden_classes.store(true, Relaxed);
    }

    fn read_from_archive<'e>(
        &self,
        entry: usize,
        limits: &Limits,
        extractor: &'e mut Extractor,
    ) -> Result<&'e [u8], ReadError> {
        let result = self.archive.read(entry, limits, extractor);
        // A corrupt or oversized entry is the archive's true content, and so is no failure.
        if let Err(error) = &result
            && error.code == Code::ArchiveUnreadable
        {
            self.note_failure(error);
        }
        result
    }

    #[cold]
    fn note_failure(&self, error: &ReadError) {
        SOME_READ_FAILED.store(true, SeqCst);
        self.missed_a_read.store(true, SeqCst);
        // One bad file says nothing of the others in its folder.
        if self.archive.source().is_some() {
            self.failure.get_or_init(|| error.clone());
        }
    }

    fn keep_for_scan(&self, entry: usize, bytes: &[u8]) {
        // The bytes are copied before the lock is taken.
        if self.read_ahead.get().is_some()
            && let Some(kept) = ReadAhead::keep(bytes)
            && let Some(mut read_ahead) = self.lock_read_ahead()
        {
            read_ahead.insert(entry, kept);
        }
    }

    fn take_read_ahead(&self, entry: usize) -> Option<ReadAhead> {
        // Only an entry that has its summary can have been read ahead, so most reads take no lock.
        self.summaries[entry].get()?;
        self.lock_read_ahead()?.remove(&entry)
    }

    fn lock_read_ahead(&self) -> Option<MutexGuard<'_, HashMap<usize, ReadAhead>>> {
        self.read_ahead.get()?.lock().ok()
    }
}
