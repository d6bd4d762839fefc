//! Who may use a report's folder at one time: readers, or one whole scan, or different shards of
//! the same count.
//!
//! | User | Holds |
//! |---|---|
//! | A reader | The marker, shared |
//! | A whole scan | The marker, alone |
//! | Shard I of N | `.locks/IofN` alone, and `.locks/N` shared |
//!
//! A newcomer finds out who is there by trying their locks. A try holds the lock for a moment, and
//! another newcomer would mistake that for a user. So all tries are made while holding
//! `.locks/gate`. The system releases the locks of a process that dies.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Result, ensure};

use super::names::MARKER;
use crate::tables::file::version::FORMAT_VERSION;
use crate::tables::shard::Shard;

const LOCKS_FOLDER: &str = ".locks";
const GATE: &str = "gate";
const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// The locked files of one user. Dropping this releases them.
pub struct ReportLocks {
    _files: Vec<File>,
}

/// What a shard does if another run of itself is at work.
#[derive(Clone, Copy)]
pub enum WhenBusy<'s> {
    Fail,
    /// It waits for the other run to end, and fails only once this flag is set.
    WaitUntil(&'s AtomicBool),
}

pub fn lock_for_reading(report: &Path) -> Result<ReportLocks> {
    let _gate = enter_gate(report);
    // Tools that copy a report may leave out hidden files.
    let marker = File::open(report.join(MARKER)).ok();
    let is_written = marker.as_ref().is_some_and(|marker| is_taken(marker.try_lock_shared()));
    ensure!(!is_written && !shards_at_work(report, None), "a scan is writing to it");
    if let Some(marker) = &marker {
        read_known_version(marker)?;
    }
    Ok(ReportLocks { _files: Vec::from_iter(marker) })
}

/// Also makes the marker, if the folder has none yet.
pub fn lock_for_writing(
    report: &Path,
    shard: Option<Shard>,
    when_busy: WhenBusy,
) -> Result<ReportLocks> {
    let mut marker = open_or_create(&report.join(MARKER))?;
    let mut files = Vec::new();
    // This may take long, so it comes before the gate.
    if let Some(shard) = shard {
        files.push(lock_shard(report, shard, when_busy)?);
    }

    let gate = enter_gate(report);
    let is_used = is_taken(marker.try_lock()) || shards_at_work(report, shard.map(Shard::count));
    ensure!(!is_used, "another jarvet is writing to it, or reading it");
    if read_known_version(&marker)?.is_empty() {
        writeln!(marker, "{FORMAT_VERSION}")?;
    }

    if let Some(shard) = shard {
        let siblings = open_or_create(&report.join(LOCKS_FOLDER).join(shard.count.to_string()))?;
        siblings.lock_shared().ok();
        files.push(siblings);
        // A sibling that passes the gate next must find the marker free.
        drop(marker);
    } else {
        files.push(marker);
    }
    drop(gate);
    Ok(ReportLocks { _files: files })
}

fn lock_shard(report: &Path, shard: Shard, when_busy: WhenBusy) -> Result<File> {
    let folder = report.join(LOCKS_FOLDER);
    fs::create_dir_all(&folder)?;
    let file = open_or_create(&folder.join(shard.tag()))?;
    while is_taken(file.try_lock()) {
        let may_wait = matches!(when_busy, WhenBusy::WaitUntil(stop) if !stop.load(Relaxed));
        ensure!(may_wait, "another jarvet is writing shard {shard}");
        std::thread::sleep(POLL_INTERVAL);
    }
    Ok(file)
}

/// Waits for the gate. There is none if no shard was ever here.
fn enter_gate(report: &Path) -> Option<File> {
    let gate = open_lock(&report.join(LOCKS_FOLDER).join(GATE)).ok()?;
    gate.lock().ok();
    Some(gate)
}

/// Whether any shards are writing, other than those whose count is `own_count`.
fn shards_at_work(report: &Path, own_count: Option<u32>) -> bool {
    let Ok(entries) = fs::read_dir(report.join(LOCKS_FOLDER)) else { return false };
    for entry in entries.flatten() {
        let count: Option<u32> = entry.file_name().to_str().and_then(|name| name.parse().ok());
        if count.is_none() || count == own_count {
            continue;
        }
        if open_lock(&entry.path()).is_ok_and(|file| is_taken(file.try_lock())) {
            return true;
        }
    }
    false
}

/// Returns the marker's text, which is empty in a new report. Refuses a newer format.
fn read_known_version(mut marker: &File) -> Result<String> {
    let mut text = String::new();
    marker.read_to_string(&mut text)?;
    let is_known = text.trim().parse().is_ok_and(|version: i32| version <= FORMAT_VERSION);
    ensure!(
        text.is_empty() || is_known,
        "it holds a report of a newer format than this jarvet's, which is {FORMAT_VERSION}"
    );
    Ok(text)
}

/// Any other error counts as free, since some network file systems have no locks.
fn is_taken(attempt: Result<(), TryLockError>) -> bool {
    matches!(attempt, Err(TryLockError::WouldBlock))
}

fn open_or_create(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).create(true).truncate(false).open(path)
}

/// A reader may have no right to write to the report.
fn open_lock(path: &Path) -> io::Result<File> {
    open_or_create(path).or_else(|_| File::open(path))
}
