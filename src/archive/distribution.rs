//! The jars in a zip or tar file in which an application is shipped.
//!
//! No entry is ever written by its own path. The jars stay in memory or in a temporary file without
//! a name, and their paths are only keys and labels.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{self, Path, PathBuf};

use flate2::read::MultiGzDecoder;

use super::directory::{self, DirectoryEntry};
use super::error::ReadError;
use super::extract::Extractor;
use super::layout::{self, EntryRole};
use super::source::ByteSource;
use super::store::InflatedStore;
use super::tar::{self, TarMemberKind, TarReader};
use crate::code::Code;
use crate::limits::Limits;
use crate::limits::archives::LEAST_NESTED_BYTES;
use crate::limits::launch::LINKS_FOLLOWED;
use crate::parallel;

const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];

/// The archives in a distribution. The one at `lib/a.jar` in `app.zip` goes by the path
/// `app.zip!/lib/a.jar`.
pub struct Distribution {
    /// What the paths of its archives start with.
    root: PathBuf,
    absolute_root: PathBuf,
    /// The archives, by their paths inside it.
    archives: BTreeMap<String, Result<ByteSource, ReadError>>,
    /// The target of each link that is named like an archive.
    links: BTreeMap<String, String>,
    pub is_zip: bool,
    /// How many class files it has outside any archive or web application.
    pub loose_classes: u64,
    /// What its archives may still take of [`Limits::nested_bytes`].
    remaining_bytes: u64,
}

/// An archive of a distribution, after any links have been followed.
pub(super) struct DistributedArchive<'d> {
    pub absolute_path: PathBuf,
    pub source: &'d Result<ByteSource, ReadError>,
}

impl Distribution {
    /// Opens a tar file, which may be gzipped, or a file named `.zip`. Gives `None` for any other.
    pub fn open(path: &Path, limits: &Limits) -> Result<Option<Self>, ReadError> {
        let source = ByteSource::open(path)?;
        let start = source.read_vec(0, tar::BLOCK_BYTES as u64)?;

        let mut root = path.as_os_str().to_owned();
        root.push("!");
        let mut distribution = Self {
            absolute_root: path::absolute(&root)?,
            root: root.into(),
            archives: BTreeMap::new(),
            links: BTreeMap::new(),
            is_zip: false,
            loose_classes: 0,
            remaining_bytes: limits.nested_bytes,
        };

        if start.starts_with(GZIP_MAGIC) {
            distribution.add_tar(&mut MultiGzDecoder::new(source.stream()))?;
        } else if start.first_chunk().is_some_and(tar::is_header) {
            distribution.add_tar(&mut source.stream())?;
        } else if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("zip")) {
            distribution.add_zip(&source)?;
        } else {
            return Ok(None);
        }
        Ok(Some(distribution))
    }

    /// What the paths of its archives start with.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The paths of its archives, sorted.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.archives.keys().map(|inner| self.root.join(inner)).collect()
    }

    /// The archive that an absolute path means, if it leads into this distribution.
    pub(super) fn find(&self, absolute_path: &Path) -> Option<DistributedArchive<'_>> {
        let mut inner = absolute_path.strip_prefix(&self.absolute_root).ok()?.to_str()?;
        for _ in 0..LINKS_FOLLOWED {
            let Some(target) = self.links.get(inner) else { break };
            inner = target;
        }
        let source = self.archives.get(inner)?;
        Some(DistributedArchive { absolute_path: self.absolute_root.join(inner), source })
    }

    fn add_zip(&mut self, source: &ByteSource) -> Result<(), ReadError> {
        self.is_zip = true;
        let directory = directory::read(source)?;
        let mut entries = directory.entries()?;
        entries.retain(|entry| self.note_file(entry.path) == EntryRole::Archive);
        for entry in &entries {
            self.spend(entry.location.size)?;
        }

        // Each thread has a store of its own, so that none waits for another's file.
        let share = entries.len().div_ceil(rayon::current_num_threads()).max(1);
        let sources = parallel::map(entries.chunks(share), |share| extract_all(source, share));
        for (entry, source) in entries.iter().zip(sources.into_iter().flatten()) {
            self.archives.insert(normalized(entry.path), source);
        }
        Ok(())
    }

    fn add_tar(&mut self, stream: &mut dyn Read) -> Result<(), ReadError> {
        // What is passed over has to be inflated too, so all of the stream counts.
        let mut bounded = stream.take(self.remaining_bytes);
        let result = self.add_members(&mut TarReader::new(&mut bounded));
        if bounded.limit() == 0 { Err(too_large()) } else { result }
    }

    fn add_members(&mut self, tar: &mut TarReader) -> Result<(), ReadError> {
        let mut store = InflatedStore::default();
        while let Some(member) = tar.next_member()? {
            if self.note_file(&member.path) != EntryRole::Archive {
                continue;
            }
            let path = normalized(&member.path);
            let target = match member.kind {
                TarMemberKind::File { size } => {
                    self.spend(size)?;
                    self.archives.insert(path, Ok(store.keep(tar, size)?));
                    continue;
                }
                TarMemberKind::SymbolicLink { target } => format!("{path}/../{target}"),
                TarMemberKind::HardLink { target } => target,
                TarMemberKind::Other => continue,
            };
            self.spend(0)?;
            self.links.insert(path, normalized(&target));
        }
        Ok(())
    }

    fn note_file(&mut self, path: &str) -> EntryRole {
        let role = layout::role_of_file(path);
        self.loose_classes += u64::from(role == EntryRole::Class && !path.contains("WEB-INF/"));
        role
    }

    fn spend(&mut self, size: u64) -> Result<(), ReadError> {
        let remaining = self.remaining_bytes.checked_sub(size.max(LEAST_NESTED_BYTES));
        self.remaining_bytes = remaining.ok_or_else(too_large)?;
        Ok(())
    }
}

fn extract_all(zip: &ByteSource, entries: &[DirectoryEntry]) -> Vec<Result<ByteSource, ReadError>> {
    let mut store = InflatedStore::default();
    let mut extractor = Extractor::default();
    entries.iter().map(|entry| store.extract(zip, entry.location, &mut extractor)).collect()
}

/// A relative path without `.` and `..`, which cannot lead out of the distribution.
fn normalized(path: &str) -> String {
    let mut segments = Vec::new();
    for segment in path.split('/') {
        match segment {
            "" | "." => {}
            ".." => _ = segments.pop(),
            name => segments.push(name),
        }
    }
    segments.join("/")
}

fn too_large() -> ReadError {
    let message = "its contents pass the limit of --max-nested-bytes".to_owned();
    ReadError { code: Code::NestingLimit, message }
}
