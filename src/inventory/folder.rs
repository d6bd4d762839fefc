//! The source for a folder on this machine.
//!
//! It lists what `archive::discover` walks, but on all threads. That walk follows only the first
//! link to each folder, in byte order of path. So links are set aside while real folders are listed
//! in parallel, and are then followed one at a time, in that order.

use std::collections::{BTreeMap, HashSet};
use std::fs::{DirEntry, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use anyhow::{Result, ensure};

use super::blob_store::{BLOB_ENDING, BLOB_STORE, store_of};
use super::entry::{FileFacts, FileVersion, Gap, GapCause, Presence, bytes_of, path_of, prefix_of};
use super::source::{InventorySource, visit_folders};
use super::spool::{FileBatch, Spool};
use crate::archive::ArchiveKind;
use crate::archive::discover::FolderId;
use crate::limits::inventory::{
    COARSE_CLOCK_TICK, FINE_CLOCK_TICK, FOLDERS_PER_ROUND, MAX_CLOCK_LEAD,
};
use crate::parallel::lock;

/// No scan reads these files, so the system call for their size and time is saved.
const UNREAD_ENDINGS: [&str; 4] = [".md5", ".sha256", ".sha512", ".asc"];

/// What is listed for a file that has no content to read.
const WITHOUT_CONTENT: FileFacts = FileFacts::new(None, Some(FileVersion(0)));

/// Returns the path that an inventory has for a local input. The Maven resolver uses the same.
pub fn absolute_path(input: &Path) -> PathBuf {
    // The path of a loose class's folder may be empty, which `absolute` refuses.
    let absolute = std::path::absolute(Path::new(".").join(input));
    let absolute: PathBuf = absolute.as_deref().unwrap_or(input).components().collect();
    // After a symbolic link, `..` cannot be resolved from the text of the path.
    if absolute.components().any(|component| component == Component::ParentDir) {
        return absolute.canonicalize().unwrap_or(absolute);
    }
    absolute
}

/// Asks the disk about one file, and answers as an inventory of its folder would.
pub fn look_up_on_disk(file: &Path) -> Presence {
    let now = SystemTime::now();
    match file.metadata() {
        Ok(metadata) if metadata.is_dir() => Presence::Absent,
        Ok(_) if is_never_read(bytes_of(file)) => Presence::Present(WITHOUT_CONTENT),
        Ok(metadata) => Presence::Present(facts_of(file, &metadata, now)),
        Err(error) if !means_absence(&error) => Presence::Unknown,
        Err(_) if file.is_symlink() => Presence::Present(WITHOUT_CONTENT),
        Err(_) => Presence::Absent,
    }
}

/// A local folder that is to be listed.
pub struct FolderSource<'a> {
    /// It must come from [`absolute_path`].
    pub root: &'a Path,
    /// The listing fails once this is set.
    pub stop: &'a AtomicBool,
}

/// A folder that has been found, and the way to it.
struct LocalFolder {
    path: PathBuf,
    id: FolderId,
    parent: Option<Arc<Self>>,
}

impl LocalFolder {
    /// Whether it is also one of the folders above it, which would make the walk endless.
    fn encloses_itself(&self) -> bool {
        let mut above = std::iter::successors(self.parent.as_ref(), |each| each.parent.as_ref());
        above.any(|folder| folder.id == self.id)
    }
}

/// What lies directly in a folder.
#[derive(Default)]
struct FolderContents {
    files: FileBatch,
    subfolders: Vec<LocalFolder>,
    links: Vec<LocalFolder>,
    /// The subfolders that cannot be looked at.
    failures: Vec<Gap>,
    /// One of the files that are named as Nexus names its blobs.
    blob: Option<PathBuf>,
}

/// The links to folders that have not been followed yet, by the prefix of the paths below them.
type WaitingLinks = Mutex<BTreeMap<Vec<u8>, LocalFolder>>;

impl InventorySource for FolderSource<'_> {
    fn list_into(&self, spool: &Spool) -> Result<()> {
        spool.add_root(self.root, "disk");
        let id = match self.root.metadata() {
            Ok(metadata) => FolderId::of(&metadata),
            Err(error) => return spool.add_gap(self.root, GapCause::Failed(error.to_string())),
        };

        let links = WaitingLinks::default();
        let visit = |folder| self.list_folder(folder, spool, &links);
        let list_tree = |top| visit_folders(vec![top], FOLDERS_PER_ROUND, &visit);
        list_tree(LocalFolder { path: self.root.to_owned(), id, parent: None })?;

        let mut followed = HashSet::new();
        loop {
            let Some((_, link)) = lock(&links).pop_first() else { return Ok(()) };
            if !link.encloses_itself() && followed.insert(link.id) {
                list_tree(link)?;
            } else {
                spool.add_gap(&link.path, GapCause::RepeatedLink)?;
            }
        }
    }
}

impl FolderSource<'_> {
    /// Adds the files of one folder, sets its links aside, and returns its real subfolders.
    fn list_folder(
        &self,
        folder: LocalFolder,
        spool: &Spool,
        links: &WaitingLinks,
    ) -> Result<Vec<LocalFolder>> {
        ensure!(!self.stop.load(Relaxed), "the scan was stopped");
        if folder.encloses_itself() {
            spool.add_gap(&folder.path, GapCause::RepeatedLink)?;
            return Ok(Vec::new());
        }

        let folder = Arc::new(folder);
        let contents = FolderContents::read(&folder).unwrap_or_else(|error| FolderContents {
            failures: vec![failure(folder.path.clone(), &error)],
            ..FolderContents::default()
        });
        spool.add_files(&contents.files)?;
        for gap in contents.failures {
            spool.add_gap(&gap.folder, gap.cause)?;
        }
        if let Some(store) = contents.blob.as_deref().and_then(|blob| store_of(blob, self.root)) {
            spool.add_gap(store, GapCause::Failed(BLOB_STORE.to_owned()))?;
        }
        for link in contents.links {
            lock(links).insert(prefix_of(&link.path), link);
        }
        Ok(contents.subfolders)
    }
}

impl FolderContents {
    fn read(folder: &Arc<LocalFolder>) -> io::Result<Self> {
        // The time is taken first, so that a file which changes meanwhile counts as recent.
        let now = SystemTime::now();
        let mut contents = Self::default();
        for entry in folder.path.read_dir()? {
            contents.add(folder, &entry?, now)?;
        }
        Ok(contents)
    }

    fn add(
        &mut self,
        folder: &Arc<LocalFolder>,
        entry: &DirEntry,
        now: SystemTime,
    ) -> io::Result<()> {
        let file_type = entry.file_type()?;
        let name = entry.file_name();
        let name = name.as_encoded_bytes();
        if self.blob.is_none() && name.ends_with(BLOB_ENDING.as_bytes()) {
            self.blob = Some(entry.path());
        }
        if file_type.is_file() && is_never_read(name) {
            self.files.push(&folder.path, name, WITHOUT_CONTENT);
            return Ok(());
        }

        // An entry asks relative to its open folder, which spares the kernel the whole path.
        let is_link = file_type.is_symlink();
        let metadata = if is_link { entry.path().metadata() } else { entry.metadata() };
        let facts = match metadata {
            Ok(metadata) if metadata.is_dir() => {
                let id = FolderId::of(&metadata);
                let subfolder =
                    LocalFolder { path: entry.path(), id, parent: Some(folder.clone()) };
                if is_link {
                    self.links.push(subfolder)
                } else {
                    self.subfolders.push(subfolder)
                }
                return Ok(());
            }
            Err(error) if file_type.is_dir() => {
                self.failures.push(failure(entry.path(), &error));
                return Ok(());
            }
            Ok(_) if is_never_read(name) => WITHOUT_CONTENT,
            Ok(metadata) => facts_of(path_of(name), &metadata, now),
            Err(error) if is_link && means_absence(&error) => WITHOUT_CONTENT,
            Err(_) => FileFacts::default(),
        };
        self.files.push(&folder.path, name, facts);
        Ok(())
    }
}

fn failure(folder: PathBuf, error: &io::Error) -> Gap {
    Gap { folder, cause: GapCause::Failed(error.to_string()) }
}

fn is_never_read(name: &[u8]) -> bool {
    UNREAD_ENDINGS.iter().any(|ending| name.ends_with(ending.as_bytes()))
}

fn means_absence(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}

/// Describes a file whose metadata was asked for after `now`.
fn facts_of(name: &Path, metadata: &Metadata, now: SystemTime) -> FileFacts {
    let modified = [metadata.mtime(), metadata.mtime_nsec()];
    // No program can set the time of the last change back, as `cp -p` does with the other. But
    // `chown` and a new hard link move it too, which is no reason to read every archive again.
    let is_archive = ArchiveKind::of_any_package(&name.to_string_lossy()).is_some();
    let counts_changes = metadata.nlink() == 1 && !is_archive;
    let changed = if counts_changes { [metadata.ctime(), metadata.ctime_nsec()] } else { modified };

    let size_and_mode = [metadata.len().cast_signed(), metadata.mode().into()];
    let description = [size_and_mode, modified, changed];
    let version = FileVersion::of(bytemuck::cast_slice(description.as_flattened()));
    let has_settled = !is_recent(modified, now) && !is_recent(changed, now);
    FileFacts::new(Some(metadata.len()), has_settled.then_some(version))
}

/// Whether a file could change again and keep this time, as it can within one tick of the clock.
fn is_recent([seconds, nanos]: [i64; 2], now: SystemTime) -> bool {
    let Ok(seconds) = u64::try_from(seconds) else { return false };
    let now = now.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    let tick = if nanos == 0 { COARSE_CLOCK_TICK } else { FINE_CLOCK_TICK };
    let time = Duration::new(seconds, nanos as u32);
    (now.saturating_sub(tick)..now + MAX_CLOCK_LEAD).contains(&time)
}
