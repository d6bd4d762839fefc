//! Which entry of which library a class name means.

use std::cmp::Reverse;
use std::hash::BuildHasher;
use std::sync::{Arc, LazyLock};

use hashbrown::HashTable;

use super::library::{self, Library, LibraryEntry};

/// All class paths hash with one seed, so that a name is hashed once for a search through several.
static HASHER: LazyLock<foldhash::fast::RandomState> = LazyLock::new(Default::default);

/// A class path with more entries than this is freed on a thread of its own.
const ENTRIES_WORTH_A_THREAD: usize = 50_000;

/// The name of an entry, ready to be looked up in any class path.
#[derive(Clone, Copy)]
pub(super) struct HashedName<'n> {
    text: &'n [u8],
    hash: u64,
}

impl<'n> HashedName<'n> {
    /// Takes plain UTF-8, as the paths in an archive are.
    #[inline]
    pub fn new(text: &'n [u8]) -> Self {
        Self { text, hash: HASHER.hash_one(text) }
    }
}

/// An entry of a class path, by number. The index has one for each class, so it is kept small.
#[derive(Clone, Copy)]
struct EntryId {
    library: u32,
    entry: u32,
}

impl EntryId {
    #[inline]
    fn name(self, libraries: &[Arc<Library>]) -> &[u8] {
        libraries[self.library as usize].archive.name(self.entry as usize).as_bytes()
    }

    /// The first Java release that sees the entry, or 0 if all do.
    #[inline]
    fn release(self, libraries: &[Arc<Library>]) -> u16 {
        libraries[self.library as usize].archive.classes[self.entry as usize].release
    }
}

/// Libraries in order, under one index.
#[derive(Default)]
pub struct ClassPath {
    pub libraries: Vec<Arc<Library>>,
    /// The entries by name. A name has several if releases of Java see different copies.
    index: HashTable<EntryId>,
}

impl ClassPath {
    pub fn new(libraries: Vec<Arc<Library>>) -> Arc<Self> {
        let entry_count = libraries.iter().map(|library| library.archive.classes.len()).sum();
        let mut index = HashTable::with_capacity(entry_count);
        for (number, library) in libraries.iter().enumerate() {
            for entry in 0..library.archive.classes.len() {
                let id = EntryId { library: number as u32, entry: entry as u32 };
                add_to_index(&mut index, &libraries, id);
            }
        }
        Arc::new(Self { libraries, index })
    }

    /// The first library that has the name, and there the newest copy that `release` may see.
    pub fn find_entry(&self, name: &str, release: u16) -> Option<LibraryEntry<'_>> {
        self.find_hashed(HashedName::new(name.as_bytes()), release)
    }

    pub(super) fn find_hashed(&self, name: HashedName, release: u16) -> Option<LibraryEntry<'_>> {
        let libraries = self.libraries.as_slice();
        let is_visible_copy =
            |id: &&EntryId| id.release(libraries) <= release && id.name(libraries) == name.text;
        let precedence = |id: &&EntryId| (id.library, Reverse(id.release(libraries)), id.entry);

        let id = self.index.iter_hash(name.hash).filter(is_visible_copy).min_by_key(precedence)?;
        Some(LibraryEntry { library: &libraries[id.library as usize], index: id.entry as usize })
    }

    /// Whether this very library is on the path.
    pub fn holds(&self, library: &Library) -> bool {
        self.libraries.iter().any(|held| std::ptr::eq(Arc::as_ptr(held), library))
    }

    /// Whether `name`, which `library` on this path has, is supplied by an earlier library.
    pub fn shadows(&self, library: &Arc<Library>, name: &str, release: u16) -> bool {
        library.has_hidden_classes()
            && self.find_entry(name, release).is_none_or(|found| !found.is_in(library))
    }

    /// Whether a class may have seemed missing only because its file could not be read.
    pub fn missed_a_read(&self) -> bool {
        library::some_read_failed() && self.libraries.iter().any(|library| library.missed_a_read())
    }
}

/// Adds an entry, after those of all earlier libraries.
#[inline]
fn add_to_index(index: &mut HashTable<EntryId>, libraries: &[Arc<Library>], id: EntryId) {
    let name = HashedName::new(id.name(libraries));
    let hidden_from_release = index
        .iter_hash(name.hash)
        .filter(|other| other.library < id.library && other.name(libraries) == name.text)
        .map(|other| other.release(libraries))
        .min();

    if let Some(release) = hidden_from_release {
        libraries[id.library as usize].note_hidden_class();
        // A copy that no release can see would only lengthen every search for its name.
        if release <= id.release(libraries) {
            return;
        }
    }
    index.insert_unique(name.hash, id, |id| HashedName::new(id.name(libraries)).hash);
}

impl Drop for ClassPath {
    /// Freeing the summaries of a large class path takes a while, and comes at the end of a scan,
    /// when the other cores have nothing left to do.
    fn drop(&mut self) {
        if self.index.len() > ENTRIES_WORTH_A_THREAD {
            let libraries = std::mem::take(&mut self.libraries);
            // If no thread can be started, the closure is dropped here, and the libraries with it.
            std::thread::Builder::new().spawn(move || drop(libraries)).ok();
        }
    }
}
