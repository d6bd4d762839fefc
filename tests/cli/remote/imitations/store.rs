//! The files that an imitation serves.

use std::fs;
use std::path::PathBuf;

use chrono::{DateTime, Utc};
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::remote::fixtures::{files_under, sha1_hex};
use crate::remote::relay::{RelayAnswer, SeenRequest};
use crate::support::Sandbox;

/// The folder `m` of a sandbox. If there is a folder `upstream`, this is a proxy for that.
#[derive(Clone)]
pub struct FileStore {
    held: PathBuf,
    upstream: PathBuf,
}

/// A file or a folder in a store.
pub struct StoredFile {
    /// Its path below the folder that was listed.
    pub path: String,
    pub is_folder: bool,
    pub size: u64,
    pub modified: DateTime<Utc>,
    /// It is empty for a folder.
    pub sha1: String,
}

impl FileStore {
    pub fn of(sandbox: &Sandbox) -> Self {
        Self { held: sandbox.path("m"), upstream: sandbox.path("upstream") }
    }

    /// Returns the store that this one is a proxy for, if it is one.
    pub fn upstream(&self) -> Option<Self> {
        let upstream = Self { held: self.upstream.clone(), upstream: self.upstream.join("none") };
        self.upstream.is_dir().then_some(upstream)
    }

    pub fn has_folder(&self, path: &str) -> bool {
        self.held.join(path).is_dir()
    }

    /// Lists the files at any depth below a folder, by path.
    pub fn files_below(&self, folder: &str) -> Vec<StoredFile> {
        self.describe(folder, files_under(&self.held.join(folder)))
    }

    /// Lists what lies directly in a folder, by name. It is empty if there is no such folder.
    pub fn children(&self, folder: &str) -> Vec<StoredFile> {
        let entries = self.held.join(folder).read_dir().into_iter().flatten();
        self.describe(folder, entries.map(|entry| entry.unwrap().path()).collect())
    }

    fn describe(&self, folder: &str, mut paths: Vec<PathBuf>) -> Vec<StoredFile> {
        paths.sort();
        let describe = |path: PathBuf| {
            let metadata = path.metadata().unwrap();
            StoredFile {
                path: path.strip_prefix(self.held.join(folder)).unwrap().display().to_string(),
                is_folder: metadata.is_dir(),
                size: metadata.len(),
                modified: metadata.modified().unwrap().into(),
                sha1: fs::read(path).map(|bytes| sha1_hex(&bytes)).unwrap_or_default(),
            }
        };
        paths.into_iter().map(describe).collect()
    }

    /// Answers a GET or a HEAD. Either makes a proxy fetch the file and keep it.
    pub fn serve(&self, path: &str) -> RelayAnswer {
        let file = self.held.join(path);
        if !file.exists() && self.upstream.join(path).is_file() {
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::copy(self.upstream.join(path), &file).unwrap();
        }
        let Ok(body) = fs::read(file) else { return RelayAnswer::status(404) };
        RelayAnswer::Own {
            status: 200,
            headers: format!("ETag: \"{}\"\r\n", sha1_hex(&body)),
            body,
        }
    }
}

impl StoredFile {
    /// Returns its path, with a slash after a folder's.
    pub fn label(&self) -> String {
        if self.is_folder { format!("{}/", self.path) } else { self.path.clone() }
    }
}

/// Returns the path of a request, decoded and without its query.
pub fn decoded_path(request: &SeenRequest) -> String {
    let path = request.path.split('?').next().unwrap();
    percent_decode_str(path).decode_utf8().unwrap().into_owned()
}

pub fn encoded(path: &str) -> String {
    let keep = const { &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-') };
    utf8_percent_encode(path, keep).to_string()
}
