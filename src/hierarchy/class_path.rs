//! Which entry of which archive a class name means.

use std::hash::BuildHasher;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, OnceLock};

use hashbrown::HashTable;

use super::{Platform, Summary};
use crate::archive::{Archive, Extractor, ReadError};
use crate::classfile::{ClassFile, mutf8};
use crate::code::Code;
use crate::limits::Limits;

/// One seed for all tables, so that a name is hashed once for a whole search.
static HASHER: LazyLock<foldhash::fast::RandomState> = LazyLock::new(Default::default);

/// Set once any library has failed, which until then spares looking at every library of a long class path.
static SOME_LIBRARY_FAILED: AtomicBool = AtomicBool::new(false);

fn hash(name: &[u8]) -> u64 {
    HASHER.hash_one(name)
}

/// An archive, with the summaries of those of its classes that any worker has read.
pub struct Library {
    pub archive: Archive,
    summaries: Box<[OnceLock<Option<Arc<Summary>>>]>,
    /// The file failed while it was being read, so answers from it may be incomplete.
    pub failure: OnceLock<ReadError>,
    /// Likewise, but also for one file of a folder.
    missed_a_read: AtomicBool,
    /// Whether, on some class path, an earlier library has one of its names.
    contested: AtomicBool,
    /// In a library that is being scanned: classes that were inflated for their summary before their own turn.
    early: OnceLock<Mutex<foldhash::HashMap<usize, EarlyBytes>>>,
}

/// Past this, a class is inflated again when its turn comes.
const MAX_EARLY_BYTES: usize = 24 << 20;
static EARLY_BYTES: AtomicUsize = AtomicUsize::new(0);

struct EarlyBytes(Vec<u8>);

impl EarlyBytes {
    fn keep(bytes: &[u8]) -> Option<Self> {
        let room = |kept: usize| Some(kept + bytes.len()).filter(|&total| total <= MAX_EARLY_BYTES);
        EARLY_BYTES.fetch_update(Relaxed, Relaxed, room).ok().map(|_| Self(bytes.to_vec()))
    }
}

impl Drop for EarlyBytes {
    fn drop(&mut self) {
        EARLY_BYTES.fetch_sub(self.0.len(), Relaxed);
    }
}

impl Library {
    pub fn new(archive: Archive) -> Arc<Self> {
        let summaries = archive.classes.iter().map(|_| OnceLock::new()).collect();
        Arc::new(Self {
            archive,
            summaries,
            failure: OnceLock::new(),
            missed_a_read: AtomicBool::new(false),
            contested: AtomicBool::new(false),
            early: OnceLock::new(),
        })
    }

    /// Says that each class will be read, so that one which is needed sooner is worth keeping until then.
    pub fn expect_scan(&self) {
        self.early.get_or_init(Mutex::default);
    }

    fn early(&self) -> Option<MutexGuard<'_, foldhash::HashMap<usize, EarlyBytes>>> {
        self.early.get()?.lock().ok()
    }

    /// Shares the summary of a class that is being verified, which spares a later reader from inflating it.
    pub fn summarize(&self, entry: usize, class: &ClassFile) -> Option<Arc<Summary>> {
        self.summaries[entry].get_or_init(|| Summary::of(class).map(Arc::new)).clone()
    }

    pub fn read<'e>(
        &self,
        entry: usize,
        limits: &Limits,
        extractor: &'e mut Extractor,
    ) -> Result<&'e [u8], ReadError> {
        if self.summaries[entry].get().is_some()
            && let Some(early) = self.early().and_then(|mut early| early.remove(&entry))
        {
            return Ok(extractor.hold(&early.0));
        }
        self.read_from_archive(entry, limits, extractor)
    }

    /// Leaves the bytes that are kept for the class's own turn where they are.
    pub fn read_again(
        &self,
        entry: usize,
        limits: &Limits,
        extractor: &mut Extractor,
    ) -> Option<Vec<u8>> {
        self.read_from_archive(entry, limits, extractor).ok().map(<[u8]>::to_vec)
    }

    fn read_from_archive<'e>(
        &self,
        entry: usize,
        limits: &Limits,
        extractor: &'e mut Extractor,
    ) -> Result<&'e [u8], ReadError> {
        self.archive.read(entry, limits, extractor).inspect_err(|error| {
            if error.code == Code::ArchiveUnreadable {
                SOME_LIBRARY_FAILED.store(true, SeqCst);
                self.missed_a_read.store(true, SeqCst);
                if self.archive.source().is_some() {
                    self.failure.get_or_init(|| error.clone());
                }
            }
        })
    }

    pub fn summary(
        &self,
        entry: usize,
        limits: &Limits,
        extractor: &mut Extractor,
    ) -> Option<Arc<Summary>> {
        let load = || {
            let bytes = self.read(entry, limits, extractor).ok()?;
            if let Some(kept) = self.early.get().and_then(|_| EarlyBytes::keep(bytes)) {
                self.early().map(|mut early| early.insert(entry, kept));
            }
            Summary::of(&ClassFile::parse(bytes).ok()?).map(Arc::new)
        };
        self.summaries[entry].get_or_init(load).clone()
    }
}

/// Libraries in order, under one index.
#[derive(Default)]
pub struct ClassPath {
    pub libraries: Vec<Arc<Library>>,
    /// Library and entry numbers. A name has one for each copy.
    index: HashTable<(u32, u32)>,
}

impl ClassPath {
    pub fn new(libraries: Vec<Arc<Library>>) -> Arc<Self> {
        let name = |&(library, entry): &(u32, u32)| {
            libraries[library as usize].archive.name(entry as usize).as_bytes()
        };
        let mut index = HashTable::with_capacity(
            libraries.iter().map(|library| library.archive.classes.len()).sum(),
        );
        let release = |&(library, entry): &(u32, u32)| {
            libraries[library as usize].archive.classes[entry as usize].release
        };
        for (number, library) in libraries.iter().enumerate() {
            for entry in 0..library.archive.classes.len() {
                let place = (number as u32, entry as u32);
                let hashed = hash(name(&place));
                let earlier = index
                    .iter_hash(hashed)
                    .filter(|other: &&(u32, u32)| other.0 < place.0 && name(other) == name(&place));
                let first_release = earlier.map(release).min();
                if first_release.is_some() {
                    library.contested.store(true, Relaxed);
                }
                // A copy that an earlier library always hides would only lengthen every search for its name.
                if first_release.is_none_or(|first| first > release(&place)) {
                    index.insert_unique(hashed, place, |place| hash(name(place)));
                }
            }
        }
        Arc::new(Self { libraries, index })
    }

    /// Whether a class may have seemed missing only because its file could not be read.
    pub fn missed_a_read(&self) -> bool {
        SOME_LIBRARY_FAILED.load(SeqCst)
            && self.libraries.iter().any(|library| library.missed_a_read.load(SeqCst))
    }

    /// The first library that has the name, and there the newest version that `release` may see.
    fn find_hashed(&self, name: &[u8], hash: u64, release: u16) -> Option<(&Arc<Library>, usize)> {
        let copies = self.index.iter_hash(hash).filter_map(|&(library, entry)| {
            let archive = &self.libraries[library as usize].archive;
            let version = archive.classes[entry as usize].release;
            (version <= release && archive.name(entry as usize).as_bytes() == name).then_some((
                library,
                u16::MAX - version,
                entry,
            ))
        });
        copies.min().map(|(library, _, entry)| (&self.libraries[library as usize], entry as usize))
    }

    pub fn holds(&self, library: &Library) -> bool {
        self.libraries.iter().any(|each| std::ptr::eq(&**each, library))
    }

    /// Whether an earlier library supplies the name of one of this path's entries.
    pub fn shadows(&self, library: &Arc<Library>, name: &str, release: u16) -> bool {
        library.contested.load(Relaxed)
            && self.find(name, release).is_none_or(|(found, _)| !Arc::ptr_eq(found, library))
    }

    pub fn find(&self, name: &str, release: u16) -> Option<(&Arc<Library>, usize)> {
        self.find_hashed(name.as_bytes(), hash(name.as_bytes()), release)
    }
}

impl Drop for ClassPath {
    /// Freeing a large class path's summaries takes a while, and comes when the other cores have nothing left to do.
    fn drop(&mut self) {
        const WORTH_A_THREAD: usize = 50_000;
        if self.index.len() > WORTH_A_THREAD {
            let libraries = std::mem::take(&mut self.libraries);
            std::thread::Builder::new().spawn(move || drop(libraries)).ok();
        }
    }
}

/// Everything that a class sees besides itself, in order.
#[derive(Clone)]
pub struct View {
    /// For a class that is itself part of a JDK: its own archive.
    pub before_platform: Option<Arc<ClassPath>>,
    pub platform: Arc<Platform>,
    pub paths: Vec<Arc<ClassPath>>,
    /// Picks among the versions in multi-release jars.
    pub release: u16,
}

/// Where a name was found.
pub enum Supplier<'v> {
    Platform(Arc<Summary>),
    Entry(&'v Arc<Library>, usize),
}

impl View {
    pub fn supplier(&self, name: &[u8]) -> Option<Supplier<'_>> {
        // Entry names are plain UTF-8.
        let path = if name.is_ascii() { None } else { Some(mutf8::decode(name)) };
        let path = path.as_ref().map_or(name, |path| path.as_bytes());
        let hashed = hash(path);
        let entry = |(library, entry)| Supplier::Entry(library, entry);
        (self
            .before_platform
            .as_ref()
            .and_then(|own| own.find_hashed(path, hashed, self.release).map(entry)))
        .or_else(|| self.platform.find(name).map(Supplier::Platform))
        .or_else(|| {
            self.paths
                .iter()
                .find_map(|class_path| class_path.find_hashed(path, hashed, self.release))
                .map(entry)
        })
    }

    /// As in the JVM, an entry that holds another class, or none, hides later ones. Also says whether it is the platform's.
    pub fn load(
        &self,
        name: &[u8],
        limits: &Limits,
        extractor: &mut Extractor,
    ) -> Option<(Arc<Summary>, bool)> {
        match self.supplier(name)? {
            Supplier::Platform(summary) => Some((summary, true)),
            Supplier::Entry(library, entry) => library
                .summary(entry, limits, extractor)
                .filter(|summary| summary.name() == name)
                .map(|summary| (summary, false)),
        }
    }

    /// The entries that also have the class, but come too late. Slow, since the index leaves such copies out.
    pub fn hidden_copies(&self, name: &[u8]) -> Vec<(&Arc<Library>, usize)> {
        let supplier = match self.supplier(name) {
            Some(Supplier::Entry(library, _)) => Some(Arc::as_ptr(library)),
            _ => None,
        };
        let (name, mut copies) = (mutf8::decode(name), Vec::<(&Arc<Library>, usize)>::new());
        for path in &self.paths {
            let contested = path.libraries.iter().filter(|library| library.contested.load(Relaxed));
            let later = contested.filter_map(|library| {
                let mut entries = 0..library.archive.classes.len();
                Some((library, entries.find(|&entry| library.archive.name(entry) == name)?))
            });
            for (library, entry) in path.find(&name, self.release).into_iter().chain(later) {
                if Some(Arc::as_ptr(library)) != supplier
                    && !copies.iter().any(|copy| Arc::ptr_eq(copy.0, library))
                {
                    copies.push((library, entry));
                }
            }
        }
        copies
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        let paths = |view: &'_ Self| {
            (
                view.before_platform.as_ref().map(Arc::as_ptr),
                Arc::as_ptr(&view.platform),
                view.release,
            )
        };
        paths(self) == paths(other)
            && self.paths.iter().map(Arc::as_ptr).eq(other.paths.iter().map(Arc::as_ptr))
    }
}
