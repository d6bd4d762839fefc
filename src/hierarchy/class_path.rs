//! Which entry of which library a class name means.

use std::cmp::Reverse;
use std::hash::BuildHasher;
use std::sync::{Arc, LazyLock};

use foldhash::HashMap;
use hashbrown::HashTable;

use super::library::{self, Library, LibraryEntry};
use crate::archive::FIRST_MULTI_RELEASE;
use crate::archive::inner_path::{ClassFolder, InnerElement};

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

    /// Of two entries with one name, a class loader finds the one for which this is less.
    #[inline]
    fn precedence(self, libraries: &[Arc<Library>]) -> impl Ord {
        (self.library, Reverse(self.release(libraries)), self.entry)
    }
}

/// The classes in one folder of a library.
pub struct ClassPathPart {
    pub library: Arc<Library>,
    pub folder: ClassFolder,
}

impl ClassPathPart {
    /// What a class loader sees of a library that is merely on its class path.
    pub fn top_of(library: Arc<Library>) -> Self {
        Self { library, folder: ClassFolder::TOP }
    }

    /// What the loader of an application sees, in order: the class folders of its archive, and its
    /// libraries. Those that are not nested in the archive come last.
    pub fn of_application(main: &Arc<Library>, libraries: &[Arc<Library>]) -> Vec<Self> {
        let mut unplaced: HashMap<&str, _> =
            libraries.iter().map(|library| (library.archive.label.as_str(), library)).collect();
        let mut placed_folders = Vec::new();
        let mut parts = Vec::new();
        for element in main.archive.inner_path.search_order() {
            match element {
                InnerElement::Classes(folder) if placed_folders.contains(&folder) => {}
                InnerElement::Classes(folder) => {
                    placed_folders.push(folder);
                    parts.push(Self { library: main.clone(), folder });
                }
                InnerElement::Jar(path) => {
                    let label = format!("{}!/{path}", main.archive.label);
                    parts.extend(unplaced.remove(label.as_str()).cloned().map(Self::top_of));
                }
            }
        }
        let is_unplaced = |library: &&Arc<Library>| unplaced.contains_key(&*library.archive.label);
        parts.extend(libraries.iter().filter(is_unplaced).cloned().map(Self::top_of));
        parts
    }
}

/// Libraries in order, under one index.
#[derive(Default)]
pub struct ClassPath {
    /// A library is here once for each of its folders that is on the path.
    pub libraries: Vec<Arc<Library>>,
    /// The folder that is meant of each of the libraries.
    folders: Vec<ClassFolder>,
    /// The entries by name. A name has several if releases of Java see different copies.
    index: HashTable<EntryId>,
    /// For each name, the first entry that the index leaves out because no release sees it.
    hidden: HashTable<EntryId>,
}

impl ClassPath {
    /// The libraries as other archives see them, which is without `WEB-INF/classes` and the like.
    pub fn new(libraries: Vec<Arc<Library>>) -> Arc<Self> {
        Self::of_parts(libraries.into_iter().map(ClassPathPart::top_of).collect())
    }

    pub fn of_parts(parts: Vec<ClassPathPart>) -> Arc<Self> {
        Self::of_some_entries(parts, &|_| true)
    }

    /// A class path of those entries of the parts that `is_visible` accepts.
    pub fn of_some_entries(
        parts: Vec<ClassPathPart>,
        is_visible: &dyn Fn(LibraryEntry) -> bool,
    ) -> Arc<Self> {
        let mut path = Self::default();
        path.libraries = parts.iter().map(|part| part.library.clone()).collect();
        path.folders = parts.iter().map(|part| part.folder).collect();
        let entry_count = parts.iter().map(|part| part.library.archive.classes.len()).sum();
        path.index = HashTable::with_capacity(entry_count);

        for (number, ClassPathPart { library, folder }) in parts.iter().enumerate() {
            for (index, entry) in library.archive.classes.iter().enumerate() {
                if entry.folder == *folder && is_visible(LibraryEntry { library, index }) {
                    path.add(EntryId { library: number as u32, entry: index as u32 });
                }
            }
        }
        Arc::new(path)
    }

    /// Adds an entry, after those of all earlier libraries.
    #[inline]
    fn add(&mut self, id: EntryId) {
        let libraries = self.libraries.as_slice();
        let name = HashedName::new(id.name(libraries));
        let has_same_name = |other: &EntryId| other.name(libraries) == name.text;
        let hash_of = |id: &EntryId| HashedName::new(id.name(libraries)).hash;

        let copies = self.index.iter_hash(name.hash);
        let earlier = copies.filter(|other| other.library < id.library && has_same_name(other));
        if let Some(hidden_from_release) = earlier.map(|other| other.release(libraries)).min() {
            libraries[id.library as usize].note_hidden_class();
            // A copy that no release can see would only lengthen every search for its name.
            if hidden_from_release <= id.release(libraries) {
                self.hidden.entry(name.hash, has_same_name, hash_of).or_insert(id);
                return;
            }
        }
        self.index.insert_unique(name.hash, id, hash_of);
    }

    /// The first library that has the name, and there the newest copy that `release` may see.
    pub fn find_entry(&self, name: &str, release: u16) -> Option<LibraryEntry<'_>> {
        self.find_hashed(HashedName::new(name.as_bytes()), release)
    }

    pub(super) fn find_hashed(&self, name: HashedName, release: u16) -> Option<LibraryEntry<'_>> {
        let copies = self.visible_copies(&self.index, name, release);
        copies.min_by_key(|id| id.precedence(&self.libraries)).map(|id| self.entry(id))
    }

    /// The entry that would be found if the one that [`Self::find_entry`] gives were not there.
    pub fn find_second_entry(&self, name: &str, release: u16) -> Option<LibraryEntry<'_>> {
        let name = HashedName::new(name.as_bytes());
        let mut copies: Vec<_> = self.visible_copies(&self.index, name, release).collect();
        copies.extend(self.visible_copies(&self.hidden, name, release));
        copies.sort_by_key(|id| id.precedence(&self.libraries));
        copies.get(1).map(|&id| self.entry(id))
    }

    #[inline]
    fn visible_copies(
        &self,
        table: &HashTable<EntryId>,
        name: HashedName,
        release: u16,
    ) -> impl Iterator<Item = EntryId> {
        let libraries = self.libraries.as_slice();
        let newest = if release < FIRST_MULTI_RELEASE { 0 } else { release };
        let copies = table.iter_hash(name.hash).copied();
        copies.filter(move |id| id.release(libraries) <= newest && id.name(libraries) == name.text)
    }

    #[inline]
    fn entry(&self, id: EntryId) -> LibraryEntry<'_> {
        LibraryEntry { library: &self.libraries[id.library as usize], index: id.entry as usize }
    }

    /// The entry that the path supplies for a name, and then those that it hides. This is slow.
    pub(super) fn entries_named(&self, name: &str, release: u16) -> Vec<LibraryEntry<'_>> {
        let mut entries = Vec::from_iter(self.find_entry(name, release));
        for (library, &folder) in self.libraries.iter().zip(&self.folders) {
            let archive = &library.archive;
            let is_copy = |&index: &usize| {
                archive.classes[index].folder == folder && archive.name(index) == name
            };
            if library.has_hidden_classes()
                && let Some(index) = (0..archive.classes.len()).find(is_copy)
            {
                entries.push(LibraryEntry { library, index });
            }
        }
        entries
    }

    /// Whether this very library is on the path.
    pub fn holds(&self, library: &Library) -> bool {
        self.libraries.iter().any(|held| std::ptr::eq(Arc::as_ptr(held), library))
    }

    /// Whether an earlier library or folder supplies the name of this entry, which is on the path.
    pub fn shadows(&self, entry: LibraryEntry, release: u16) -> bool {
        let is_beside_entry =
            |found: LibraryEntry| found.is_in(entry.library) && found.folder() == entry.folder();
        entry.library.has_hidden_classes()
            && !self.find_entry(entry.name(), release).is_some_and(is_beside_entry)
    }

    /// Whether a class may have seemed missing only because its file could not be read.
    pub fn missed_a_read(&self) -> bool {
        library::some_read_failed() && self.libraries.iter().any(|library| library.missed_a_read())
    }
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
