//! A record of the questions that were put to a repository for one artifact.
//!
//! The record is a set of paths with one rule: the answers can differ only if something at or below
//! one of the paths was added, removed or changed. That keeps it short. A dependency's POM, jar and
//! checksum are one path, their version's folder, and a list of versions is one path too.
//!
//! A cached value keeps the record that was made while it was computed, and whoever takes the value
//! takes that record with it.

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::{HashSet, HashSetExt};
use xxhash_rust::xxh3::xxh3_64;

use super::files::RepositoryFiles;

/// A path on which an answer rests.
#[derive(Clone)]
pub struct ConsultedPath {
    pub path: Arc<Path>,
    /// A hash of the path, which spares thousands of artifacts from comparing the same bytes.
    pub id: u64,
}

impl ConsultedPath {
    pub fn new(path: &Path) -> Self {
        Self { path: path.into(), id: xxh3_64(path.as_os_str().as_encoded_bytes()) }
    }
}

/// What one computation asked about.
#[derive(Default)]
pub struct QuestionRecord {
    paths: Vec<ConsultedPath>,
    /// The records of the cached values that it used.
    inherited: Vec<Arc<QuestionRecord>>,
    /// Whether a read failed, here or in an inherited record, for a reason that may pass.
    met_passing_failure: bool,
}

impl QuestionRecord {
    /// Estimates the bytes that this takes in a cache. Inherited records are shared, and are
    /// weighed with their own values.
    pub fn weight(&self) -> usize {
        const ENTRY_BYTES: usize = 32;

        let path_bytes: usize = self.paths.iter().map(|each| each.path.as_os_str().len()).sum();
        size_of::<Self>() + path_bytes + ENTRY_BYTES * (self.paths.len() + self.inherited.len())
    }
}

/// The files of a disk or a server, with a record of every question about them.
pub struct RecordedFiles<'a> {
    files: &'a dyn RepositoryFiles,
    record: RefCell<QuestionRecord>,
}

impl<'a> RecordedFiles<'a> {
    pub fn new(files: &'a dyn RepositoryFiles) -> Self {
        Self { files, record: RefCell::default() }
    }

    /// Returns the paths on which all the answers so far rest, each once. They are absolute, or
    /// URLs, and need not exist.
    pub fn consulted_paths(&self) -> Vec<ConsultedPath> {
        let own_record = self.record.borrow();
        let mut paths = Vec::new();
        let mut seen_paths = HashSet::with_capacity(own_record.inherited.len());
        let mut seen = HashSet::with_capacity(2 * own_record.inherited.len());
        let mut pending = vec![&*own_record];
        while let Some(record) = pending.pop() {
            paths.extend(record.paths.iter().filter(|each| seen_paths.insert(each.id)).cloned());
            for inherited in &record.inherited {
                if seen.insert(Arc::as_ptr(inherited)) {
                    pending.push(inherited);
                }
            }
        }
        paths
    }

    /// Whether the same files are sure to give the same answers again.
    pub fn is_repeatable(&self) -> bool {
        self.files.failure_count() == 0 && !self.record.borrow().met_passing_failure
    }

    /// Returns what `compute` gives, and a record of its questions alone. They count here too.
    pub fn record_apart<V>(&self, compute: impl FnOnce() -> V) -> (V, Arc<QuestionRecord>) {
        let outer = self.record.take();
        let value = compute();
        let inner = Arc::new(self.record.replace(outer));
        self.inherit(inner.clone());
        (value, inner)
    }

    /// Adds the questions that lie behind a cached value.
    pub fn inherit(&self, other: Arc<QuestionRecord>) {
        let mut record = self.record.borrow_mut();
        record.met_passing_failure |= other.met_passing_failure;
        record.inherited.push(other);
    }

    /// Notes a question about a file's content or existence.
    fn note_file(&self, file: &Path) {
        let absolute = if file.is_absolute() { None } else { self.files.absolute(file) };
        let file = absolute.as_deref().unwrap_or(file);
        self.note(version_folder_of(file).unwrap_or(file));
    }

    fn note(&self, path: &Path) {
        let paths = &mut self.record.borrow_mut().paths;
        // Questions about one folder come in a run, so looking at the last path finds most repeats.
        if !paths.last().is_some_and(|last| path.starts_with(&last.path)) {
            paths.push(ConsultedPath::new(path));
        }
    }
}

/// Returns the folder of a file that is named after the artifact above it, as in Maven's layout.
fn version_folder_of(file: &Path) -> Option<&Path> {
    let folder = file.parent()?;
    let artifact = folder.parent()?.file_name()?.as_encoded_bytes();
    let after_artifact = file.file_name()?.as_encoded_bytes().strip_prefix(artifact)?;
    if after_artifact.starts_with(b"-") { Some(folder) } else { None }
}

impl RepositoryFiles for RecordedFiles<'_> {
    fn is_file(&self, path: &Path) -> bool {
        self.note_file(path);
        self.files.is_file(path)
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        self.note(folder);
        self.files.list(folder)
    }

    fn list_version(&self, folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
        self.note(folder);
        self.files.list_version(folder, extensions)
    }

    fn read(&self, path: &Path, max_bytes: u64) -> io::Result<Vec<u8>> {
        self.note_file(path);
        let result = self.files.read(path, max_bytes);
        if let Err(error) = &result
            && error.raw_os_error().is_some()
            && !matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
        {
            self.record.borrow_mut().met_passing_failure = true;
        }
        result
    }

    fn have_same_content(&self, one: &Path, other: &Path) -> bool {
        self.note_file(one);
        self.note_file(other);
        self.files.have_same_content(one, other)
    }

    // These two only spell the input's own path in another way. What is then asked is recorded.

    fn absolute(&self, path: &Path) -> Option<PathBuf> {
        self.files.absolute(path)
    }

    fn canonical(&self, folder: &Path) -> Option<PathBuf> {
        self.files.canonical(folder)
    }

    fn failure_count(&self) -> usize {
        self.files.failure_count()
    }
}
