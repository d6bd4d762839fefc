//! The list of a run's parts, with their checksums.
//!
//! A run adds a line to its journal before it gives a part its name, and for each part that it
//! keeps from an earlier run. So the journal says which files are the run's, and lets the next run
//! tell a damaged part from a whole one without decoding it.

use std::fs::{self, File, Metadata};
use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use foldhash::HashMap;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::names::{Journal, part_file};
use crate::limits::scan::ALWAYS_HASHED_PART_BYTES;
use crate::tables::file::reader::PartReader;
use crate::tables::rows::schema::Table;
use crate::tables::shard::Shard;

const READ_BUFFER_BYTES: usize = 128 << 10;

/// A hash of a part's bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PartChecksum(u64);

impl PartChecksum {
    pub(super) fn of(part: &Path) -> io::Result<Self> {
        let mut reader = BufReader::with_capacity(READ_BUFFER_BYTES, File::open(part)?);
        let mut hasher = Xxh3::new();
        loop {
            let bytes = reader.fill_buf()?;
            if bytes.is_empty() {
                return Ok(Self(hasher.digest()));
            }
            hasher.update(bytes);
            let length = bytes.len();
            reader.consume(length);
        }
    }
}

/// A line of a journal.
struct ListedPart {
    /// The part's path, relative to the report.
    file: String,
    /// A hash of the file's inode, size and time.
    stamp: u64,
    checksum: PartChecksum,
}

impl ListedPart {
    fn parse(line: &str) -> Option<Self> {
        let mut words = line.split(' ');
        let file = words.next()?.to_owned();
        let stamp = u64::from_str_radix(words.next()?, 16).ok()?;
        let checksum = u64::from_str_radix(words.next()?, 16).ok()?;
        Some(Self { file, stamp, checksum: PartChecksum(checksum) })
    }
}

fn stamp_of(metadata: &Metadata) -> u64 {
    let time = [metadata.mtime(), metadata.mtime_nsec()].map(i64::to_le_bytes);
    let place = [metadata.ino(), metadata.len()].map(u64::to_le_bytes);
    xxh3_64([time, place].as_flattened().as_flattened())
}

/// Reads the whole lines of a journal. A killed run may have left half a one at the end.
fn read_journal(journal: &Path) -> Vec<ListedPart> {
    let bytes = fs::read(journal).unwrap_or_default();
    let text = String::from_utf8_lossy(&bytes);
    let lines = text.split_inclusive('\n').filter_map(|line| line.strip_suffix('\n'));
    lines.filter_map(ListedPart::parse).collect()
}

/// The files that a journal lists, relative to the report.
pub fn listed_files(journal: &Path) -> Vec<String> {
    read_journal(journal).into_iter().map(|part| part.file).collect()
}

/// The journal of the run that is writing.
pub struct ChecksumJournal(File);

impl ChecksumJournal {
    pub fn create(report: &Path, run_id: &str) -> io::Result<Self> {
        File::create(Journal::Checksums.path(report, run_id)).map(Self)
    }

    /// Lists the part that is, or is about to be, at `file`. Its bytes are at `path`.
    pub fn add(&mut self, file: &str, path: &Path, checksum: PartChecksum) -> io::Result<()> {
        let line = format!("{file} {:x} {:x}\n", stamp_of(&path.metadata()?), checksum.0);
        self.0.write_all(line.as_bytes())
    }
}

/// How a part is shown to be as it was written.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum PartCheck {
    /// A large part whose inode, size and time are unchanged is not read.
    #[default]
    ByTime,
    /// Every part is read.
    ByContent,
}

/// What the journals of some reports say of their parts.
#[derive(Default)]
pub struct PartChecksums {
    /// A part that has been replaced under its name has a line for each of its states.
    by_file: HashMap<String, Vec<ListedPart>>,
    check: PartCheck,
}

impl PartChecksums {
    /// Reads the journals of the reports, except those of the shard's siblings.
    pub fn read(reports: &[&Path], shard: Option<Shard>, check: PartCheck) -> Self {
        let mut by_file: HashMap<String, Vec<ListedPart>> = HashMap::default();
        for journal in reports.iter().flat_map(|report| Journal::Checksums.all_in(report, shard)) {
            for part in read_journal(&journal) {
                by_file.entry(part.file.clone()).or_default().push(part);
            }
        }
        Self { by_file, check }
    }

    /// Returns the checksum of a part, and fails if the part is damaged.
    pub fn check(&self, report: &Path, table: Table, name: &str) -> Result<PartChecksum> {
        let file = part_file(table, name);
        let path = report.join(&file);
        let cannot_read = || format!("cannot read {}", path.display());
        let Some(states) = self.by_file.get(&file) else {
            // Tools that copy a report may leave out hidden files.
            PartReader::open(&path)?.read_all(table.columns(), &mut |batch| {
                batch.check_required(table.columns()).with_context(cannot_read)
            })?;
            return PartChecksum::of(&path).with_context(cannot_read);
        };

        let metadata = path.metadata().with_context(cannot_read)?;
        if self.check == PartCheck::ByTime
            && metadata.len() > ALWAYS_HASHED_PART_BYTES
            && let Some(state) = states.iter().find(|state| state.stamp == stamp_of(&metadata))
        {
            return Ok(state.checksum);
        }
        let checksum = PartChecksum::of(&path).with_context(cannot_read)?;
        let is_as_written = states.iter().any(|state| state.checksum == checksum);
        ensure!(is_as_written, "{} is damaged, or another program has changed it", path.display());
        Ok(checksum)
    }
}
