//! A report's folder: claiming it, and the names of its files.

use std::fs::{self, File, TryLockError};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::{FORMAT_VERSION, Table};

/// Says that the folder is a report, and holds its format version. A running scan locks it.
pub(super) const MARKER: &str = ".jarvet-report";

pub struct Folder {
    pub path: PathBuf,
    _lock: File,
}

impl Folder {
    /// Takes a new folder, an empty one or an earlier report, and refuses anything else.
    pub fn claim(path: &Path) -> Result<Self> {
        Self::claim_for(path, Table::of_scans())
    }

    pub fn claim_for(path: &Path, tables: impl IntoIterator<Item = Table>) -> Result<Self> {
        Self::try_claim(path, tables).with_context(|| format!("cannot write the report to {}", path.display()))
    }

    fn try_claim(path: &Path, tables: impl IntoIterator<Item = Table>) -> Result<Self> {
        ensure!(path.is_dir() || !path.exists(), "it is not a folder");
        fs::create_dir_all(path)?;
        let marker = path.join(MARKER);
        if !marker.is_file()
            && path.read_dir()?.flatten().any(|entry| entry.file_name() != MARKER && entry.file_name() != "lost+found")
        {
            bail!("the folder holds something other than a report; choose a new or empty one");
        }
        let mut lock = File::options().read(true).write(true).create(true).truncate(false).open(marker)?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => bail!("another jarvet is writing to it, or reading it"),
            // Some network file systems have no locks.
            Err(TryLockError::Error(_)) | Ok(()) => {}
        }
        let mut version = String::new();
        lock.read_to_string(&mut version)?;
        if version.is_empty() {
            writeln!(lock, "{FORMAT_VERSION}")?;
        } else {
            let known = version.trim().parse().is_ok_and(|version: i32| version <= FORMAT_VERSION);
            ensure!(known, "it holds a report of a newer format than this jarvet's, which is {FORMAT_VERSION}");
        }
        for table in tables {
            fs::create_dir_all(path.join(table.name()))?;
        }
        Ok(Self { path: path.to_owned(), _lock: lock })
    }

    /// Removes every other part, finished or not. `archives` goes first, so that a segment never lacks rows.
    pub fn keep_parts(&self, keep: impl Fn(Table, &str) -> bool) -> Result<()> {
        for table in archives_first(Table::of_scans()) {
            for entry in self.path.join(table.name()).read_dir()? {
                let path = entry?.path();
                let file = path.file_name().unwrap_or_default().to_string_lossy();
                if part_name(&file).map_or(file.starts_with(".part-"), |name| !keep(table, name)) {
                    remove(&path)?;
                }
            }
        }
        Ok(())
    }

    pub fn remove_segment(&self, name: &str) -> Result<()> {
        archives_first(Table::of_segments()).try_for_each(|table| remove(&self.part(table, name)))
    }

    pub fn part(&self, table: Table, part: &str) -> PathBuf {
        part_path(&self.path, table, part)
    }

    /// Where a part is written. Readers pass over names that start with a dot.
    pub fn unfinished_part(&self, table: Table, part: &str) -> PathBuf {
        self.path.join(table.name()).join(format!(".part-{part}.tmp"))
    }
}

fn archives_first(tables: impl Iterator<Item = Table>) -> impl Iterator<Item = Table> {
    std::iter::once(Table::Archives).chain(tables.filter(|&table| table != Table::Archives))
}

fn remove(path: &Path) -> Result<()> {
    fs::remove_file(path).with_context(|| format!("cannot remove {}", path.display()))
}

fn part_name(file: &str) -> Option<&str> {
    file.strip_prefix("part-")?.strip_suffix(".parquet")
}

pub fn part_path(report: &Path, table: Table, name: &str) -> PathBuf {
    report.join(table.name()).join(format!("part-{name}.parquet"))
}

/// A part's name starts with the id of the run that wrote it, so this is oldest first.
pub fn part_names(report: &Path, table: Table) -> Result<Vec<String>> {
    let (folder, mut names) = (report.join(table.name()), Vec::new());
    if !table.is_original() && !folder.exists() {
        return Ok(names);
    }
    for entry in folder.read_dir().with_context(|| format!("cannot list {}", folder.display()))? {
        names.extend(entry?.file_name().to_str().and_then(part_name).map(str::to_owned));
    }
    names.sort_unstable();
    Ok(names)
}
