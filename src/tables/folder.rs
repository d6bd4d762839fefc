//! A report's folder: claiming it, and the names of its files.

use std::fs::{self, File, TryLockError};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::{FORMAT_VERSION, Table};

/// Says that the folder is a report, and holds its format version. A running scan locks it.
const MARKER: &str = ".jarvet-report";

pub struct Folder {
    path: PathBuf,
    _lock: File,
}

impl Folder {
    /// Takes a new folder, an empty one or an earlier report, and refuses anything else.
    pub fn claim(path: &Path) -> Result<Self> {
        Self::try_claim(path).with_context(|| format!("cannot write the report to {}", path.display()))
    }

    fn try_claim(path: &Path) -> Result<Self> {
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
            Err(TryLockError::WouldBlock) => bail!("another jarvet is writing to it"),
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
        for table in Table::ALL {
            fs::create_dir_all(path.join(table.name()))?;
        }
        Ok(Self { path: path.to_owned(), _lock: lock })
    }

    /// Removes an earlier scan's parts, `runs` first so that what is left never looks complete.
    pub fn clear(&self) -> Result<()> {
        for table in Table::ALL {
            for entry in self.path.join(table.name()).read_dir()? {
                let path = entry?.path();
                let name = path.file_name().unwrap_or_default().to_string_lossy();
                if name.starts_with("part-") && name.ends_with(".parquet") || name.starts_with(".part-") {
                    fs::remove_file(&path).with_context(|| format!("cannot remove {}", path.display()))?;
                }
            }
        }
        Ok(())
    }

    pub fn part(&self, table: Table, part: &str) -> PathBuf {
        self.path.join(table.name()).join(format!("part-{part}.parquet"))
    }

    /// Where a part is written. Readers pass over names that start with a dot.
    pub fn unfinished_part(&self, table: Table, part: &str) -> PathBuf {
        self.path.join(table.name()).join(format!(".part-{part}.tmp"))
    }
}
