//! Counting the files under an input by their kind, to say why it yields no class.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use super::blob_store::BLOB_ENDING;
use super::lookup::Inventory;
use crate::archive::discover::{has_class_extension, is_archive_name};
use crate::limits::inventory::{MAX_COUNTED_KINDS, MAX_EXTENSION_BYTES, MAX_SHOWN_KINDS};
use crate::text::{printable, thousands};

const NO_EXTENSION: &str = "without an extension";
const OTHER_KINDS: &str = "of other kinds";

/// Files that hold other files, but which a scan does not open.
const PACKED_KINDS: [&str; 7] = [".zip", ".tar", ".gz", ".tgz", ".xz", ".bz2", ".7z"];
const SOURCE_KINDS: [&str; 5] = [".java", ".kt", ".scala", ".groovy", ".clj"];
const ANDROID_KINDS: [&str; 3] = [".dex", ".apk", ".aab"];

/// How many files of each kind lie under a folder.
#[derive(Debug, Default)]
pub struct FileCensus {
    pub archives: u64,
    pub class_files: u64,
    /// The files that are neither, with the most frequent kind first.
    pub passed_over: Vec<KindCount>,
}

/// The number of files that have one extension.
#[derive(Debug)]
pub struct KindCount {
    /// The extension with its dot, or words that stand for several.
    pub kind: String,
    pub files: u64,
}

impl Inventory {
    pub fn census(&self, folder: &Path) -> io::Result<FileCensus> {
        let mut census = FileCensus::default();
        let mut files_by_kind = BTreeMap::new();
        let mut files = self.files_under(folder);
        while let Some(file) = files.next_file()? {
            if has_class_extension(file.path) {
                census.class_files += 1;
            } else if is_archive_name(file.path) {
                census.archives += 1;
            } else {
                let mut kind = kind_of(file.path);
                if files_by_kind.len() >= MAX_COUNTED_KINDS && !files_by_kind.contains_key(&kind) {
                    kind = OTHER_KINDS.to_owned();
                }
                *files_by_kind.entry(kind).or_insert(0) += 1;
            }
        }

        for (kind, files) in files_by_kind {
            let position = census.passed_over.partition_point(|other| other.files >= files);
            census.passed_over.insert(position, KindCount { kind, files });
        }
        Ok(census)
    }
}

fn kind_of(file: &Path) -> String {
    match file.extension() {
        None => NO_EXTENSION.to_owned(),
        Some(extension) if extension.len() > MAX_EXTENSION_BYTES => OTHER_KINDS.to_owned(),
        Some(extension) => format!(".{}", printable(&extension.to_string_lossy().to_lowercase())),
    }
}

impl FileCensus {
    /// Lists what was passed over, as in "3 .pom, 2 .gz". It is empty if nothing was.
    pub fn passed_over_text(&self) -> String {
        let mut parts = Vec::new();
        let mut other_files = 0;
        for KindCount { kind, files } in &self.passed_over {
            if parts.len() < MAX_SHOWN_KINDS && kind != OTHER_KINDS {
                parts.push(format!("{} {kind}", thousands(*files)));
            } else {
                other_files += files;
            }
        }
        if other_files > 0 {
            parts.push(format!("{} {OTHER_KINDS}", thousands(other_files)));
        }
        parts.join(", ")
    }

    /// Guesses why a folder with these files yields no class.
    pub fn likely_cause(&self) -> &'static str {
        if self.archives > 0 {
            "its archives hold no class files, or were left out"
        } else if self.class_files > 0 {
            "its loose class files were left out"
        } else if self.passed_over.is_empty() {
            "it is empty"
        } else if self.has_any(&SOURCE_KINDS) {
            "it holds source code; compile it first"
        } else if self.has_any(&PACKED_KINDS) {
            "its files are packed; unpack them first"
        } else if self.has_any(&ANDROID_KINDS) {
            "it holds Android's bytecode, which is not the JVM's"
        } else if self.has_any(&[".pom"]) {
            "it holds POMs, but none of their jars"
        } else {
            "it holds no archives and no class files"
        }
    }

    /// Whether it has only what a blob store of Nexus has.
    pub fn is_blob_store(&self) -> bool {
        let has_blobs = self.has_any(&[BLOB_ENDING]) && self.has_any(&[".properties"]);
        has_blobs && self.archives == 0 && self.class_files == 0
    }

    fn has_any(&self, kinds: &[&str]) -> bool {
        self.passed_over.iter().any(|count| kinds.contains(&count.kind.as_str()))
    }
}
