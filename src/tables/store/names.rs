//! The names of a report's files, and which run each belongs to.
//!
//! A *file* here is a path relative to the report, such as `classes/part-NAME.parquet`. `NAME` is
//! the *part's name*, which all parts of a segment share. It starts with the id of a run.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::tables::rows::schema::Table;
use crate::tables::shard::{Shard, ShardRelation};

/// The file that says that a folder is a report. It holds the format version.
pub const MARKER: &str = ".jarvet-report";

/// The folder in which the shards of a batch keep their inventory.
pub const INVENTORY_FOLDER: &str = ".inventory";

const PART_PREFIX: &str = "part-";
const PART_SUFFIX: &str = ".parquet";

/// Readers of Parquet pass over names that start with a dot.
const UNFINISHED_PREFIX: &str = ".part-";
pub const UNFINISHED_SUFFIX: &str = ".tmp";

/// The name of the parts of a segment. `prefix` starts with the id of a run.
pub fn segment_name(prefix: &str, number: u32) -> String {
    format!("{prefix}-{number:05}")
}

/// The path of a finished part, relative to its report.
pub fn part_file(table: Table, name: &str) -> String {
    format!("{}/{PART_PREFIX}{name}{PART_SUFFIX}", table.name())
}

pub fn part_path(report: &Path, table: Table, name: &str) -> PathBuf {
    report.join(part_file(table, name))
}

/// Where a part is while it is being written.
pub fn unfinished_part_path(report: &Path, table: Table, name: &str) -> PathBuf {
    report.join(table.name()).join(format!("{UNFINISHED_PREFIX}{name}{UNFINISHED_SUFFIX}"))
}

/// The name of the finished part that an entry of a table's folder is.
pub fn part_name(file_name: &str) -> Option<&str> {
    file_name.strip_prefix(PART_PREFIX)?.strip_suffix(PART_SUFFIX)
}

/// Whether an entry of a table's folder is a part that was never finished.
pub fn is_unfinished_part(file_name: &str) -> bool {
    file_name.starts_with(UNFINISHED_PREFIX)
}

/// The names of a table's finished parts, oldest first.
pub fn part_names(report: &Path, table: Table) -> Result<Vec<String>> {
    let folder = report.join(table.name());
    let mut names = Vec::new();
    if !table.is_in_first_release() && !folder.exists() {
        return Ok(names);
    }
    for entry in folder.read_dir().with_context(|| cannot_list(&folder))? {
        if let Some(name) = entry?.file_name().to_str().and_then(part_name) {
            names.push(name.to_owned());
        }
    }
    names.sort_unstable();
    Ok(names)
}

/// Whether a file is a finished part of this table.
pub fn is_part_of(table: Table, file: &str) -> bool {
    let Some((folder, file_name)) = file.split_once('/') else { return false };
    folder == table.name() && part_name(file_name).is_some()
}

/// The id of the run that wrote the part with this name.
pub fn run_of_part(name: &str) -> &str {
    name.split_once('-').map_or(name, |(run_id, _)| run_id)
}

/// The id of the run that wrote a file, if that is a part, an unfinished part or a journal.
pub fn run_of(file: &str) -> Option<&str> {
    let name = match file.split_once('/') {
        Some((folder, file_name)) => {
            Table::of_scans().find(|table| table.name() == folder)?;
            file_name.strip_prefix(PART_PREFIX).or(file_name.strip_prefix(UNFINISHED_PREFIX))?
        }
        None => Journal::ALL.iter().find_map(|journal| file.strip_prefix(journal.prefix()))?,
    };
    name.split(['-', '.']).next()
}

/// Whether a file was written by another shard of the same count as `shard`.
pub fn is_of_sibling(file: &str, shard: Option<Shard>) -> bool {
    run_of(file).is_some_and(|run| ShardRelation::of(run, shard) == ShardRelation::Sibling)
}

/// Lists the entries of a report's folder and of its tables' folders.
pub fn list_files(report: &Path) -> Result<Vec<String>> {
    let mut files = Vec::new();
    for table in Table::of_scans() {
        list_folder(report, &format!("{}/", table.name()), &mut files)?;
    }
    list_folder(report, "", &mut files)?;
    Ok(files)
}

fn list_folder(report: &Path, prefix: &str, files: &mut Vec<String>) -> Result<()> {
    let folder = report.join(prefix);
    let entries = match folder.read_dir() {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        entries => entries.with_context(|| cannot_list(&folder))?,
    };
    for entry in entries {
        if let Some(name) = entry?.file_name().to_str() {
            files.push(format!("{prefix}{name}"));
        }
    }
    Ok(())
}

fn cannot_list(folder: &Path) -> String {
    format!("cannot list {}", folder.display())
}

/// The wanted files of a listing.
pub fn select<'f>(files: &'f [String], is_wanted: &dyn Fn(&str) -> bool) -> Vec<&'f str> {
    files.iter().map(String::as_str).filter(|file| is_wanted(file)).collect()
}

/// The groups in which a run's files are uploaded and removed, each group before the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileGroup {
    /// The part of `runs`, which says whether the others are all there.
    Run,
    /// The journal of checksums, which says which parts are the run's.
    Checksums,
    /// The parts of `archives`, each of which says that its segment is whole.
    Archives,
    /// All other parts, and journals.
    Rest,
}

impl FileGroup {
    /// The unfinished row of `runs` marks the report before any rows arrive, and a segment counts
    /// only once it has all its parts.
    pub const UPLOAD_ORDER: [Self; 4] = [Self::Run, Self::Checksums, Self::Rest, Self::Archives];

    /// A segment stops counting before it loses rows, and a report that still has some of a run's
    /// rows is not taken for finished.
    pub const REMOVAL_ORDER: [Self; 4] = [Self::Archives, Self::Rest, Self::Checksums, Self::Run];

    pub fn of(file: &str) -> Self {
        if is_part_of(Table::Runs, file) {
            Self::Run
        } else if is_part_of(Table::Archives, file) {
            Self::Archives
        } else if file.starts_with(Journal::Checksums.prefix()) {
            Self::Checksums
        } else {
            Self::Rest
        }
    }
}

/// A hidden file beside the tables, in which a run leaves notes for the next.
#[derive(Clone, Copy)]
pub enum Journal {
    /// The digests of the files that the run read.
    Digests,
    /// Findings that are known, although the report may have no rows for them.
    Known,
    /// The parts that the run wrote or kept, with their checksums.
    Checksums,
    /// What the results for some inputs rested on. A run has several, which end in a number.
    Basis,
}

impl Journal {
    const ALL: [Self; 4] = [Self::Digests, Self::Known, Self::Checksums, Self::Basis];

    fn prefix(self) -> &'static str {
        match self {
            Self::Digests => ".digests-",
            Self::Known => ".known-",
            Self::Checksums => ".checksums-",
            Self::Basis => ".basis-",
        }
    }

    pub fn path(self, report: &Path, run_id: &str) -> PathBuf {
        report.join(format!("{}{run_id}", self.prefix()))
    }

    /// The report's journals of this kind, except those of the shard's siblings.
    pub fn all_in(self, report: &Path, shard: Option<Shard>) -> Vec<PathBuf> {
        let mut journals = Vec::new();
        let Ok(entries) = fs::read_dir(report) else { return journals };
        for entry in entries.flatten() {
            let Ok(file) = entry.file_name().into_string() else { continue };
            if file.starts_with(self.prefix()) && !is_of_sibling(&file, shard) {
                journals.push(entry.path());
            }
        }
        journals
    }
}
