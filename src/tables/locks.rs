//! Who may use a report's folder at one time: readers, or one whole scan, or different shards of the same number.
//!
//! Readers share the marker's lock, and a whole scan has it alone. The shards of N share `.locks/N`. Each newcomer
//! tries the locks of the others, and does so holding `.locks/gate`, so that two tries do not see each other.

use std::fs::{self, File, TryLockError};
use std::io::{Read, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Result, ensure};

use super::{FORMAT_VERSION, Shard};

/// Says that the folder is a report, and holds its format version.
pub const MARKER: &str = ".jarvet-report";
const LOCKS: &str = ".locks";
const GATE: &str = "gate";

/// Held for as long as the folder is used.
pub type Locks = Vec<File>;

/// Some network file systems have no locks.
fn is_taken(attempt: Result<(), TryLockError>) -> bool {
    matches!(attempt, Err(TryLockError::WouldBlock))
}

fn open(path: &Path) -> std::io::Result<File> {
    File::options().read(true).write(true).create(true).truncate(false).open(path)
}

/// `None` if no shard was ever here.
fn pass_gate(report: &Path) -> Option<File> {
    let path = report.join(LOCKS).join(GATE);
    open(&path).or_else(|_| File::open(&path)).ok().inspect(|gate| drop(gate.lock()))
}

fn shards_at_work(report: &Path, except: Option<u32>) -> bool {
    let entries = fs::read_dir(report.join(LOCKS)).into_iter().flatten().flatten();
    let others = entries.filter(|entry| {
        entry
            .file_name()
            .to_str()
            .and_then(|name| name.parse().ok())
            .is_some_and(|count| Some(count) != except)
    });
    let mut files =
        others.flat_map(|entry| open(&entry.path()).or_else(|_| File::open(entry.path())));
    files.any(|file| is_taken(file.try_lock()))
}

/// Also says whether the marker is still empty.
fn check_version(mut marker: &File) -> Result<bool> {
    let mut version = String::new();
    marker.read_to_string(&mut version)?;
    let known = version.is_empty()
        || version.trim().parse().is_ok_and(|version: i32| version <= FORMAT_VERSION);
    ensure!(
        known,
        "it holds a report of a newer format than this jarvet's, which is {FORMAT_VERSION}"
    );
    Ok(version.is_empty())
}

pub fn for_reading(report: &Path) -> Result<Locks> {
    let _gate = pass_gate(report);
    // Tools that copy a report may leave hidden files behind.
    let marker = File::open(report.join(MARKER)).ok();
    let is_written = marker.as_ref().is_some_and(|marker| is_taken(marker.try_lock_shared()));
    ensure!(!is_written && !shards_at_work(report, None), "a scan is writing to it");
    marker.as_ref().map(check_version).transpose()?;
    Ok(Vec::from_iter(marker))
}

/// With `wait_until`, a shard waits for another run of itself to end, or for that flag.
pub fn for_writing(
    report: &Path,
    shard: Option<Shard>,
    wait_until: Option<&AtomicBool>,
) -> Result<Locks> {
    let (mut marker, mut locks) = (open(&report.join(MARKER))?, Vec::new());
    if let Some(shard) = shard {
        fs::create_dir_all(report.join(LOCKS))?;
        let own = open(&report.join(LOCKS).join(shard.tag()))?;
        while is_taken(own.try_lock()) {
            ensure!(
                wait_until.is_some_and(|stop| !stop.load(Relaxed)),
                "another jarvet is writing shard {shard}"
            );
            std::thread::sleep(Duration::from_millis(100));
        }
        locks.push(own);
    }
    let gate = pass_gate(report);
    let is_used =
        is_taken(marker.try_lock()) || shards_at_work(report, shard.map(|shard| shard.count));
    ensure!(!is_used, "another jarvet is writing to it, or reading it");
    if check_version(&marker)? {
        writeln!(marker, "{FORMAT_VERSION}")?;
    }
    match shard {
        None => locks.push(marker),
        Some(shard) => {
            locks.push(
                open(&report.join(LOCKS).join(shard.count.to_string()))
                    .inspect(|all| drop(all.lock_shared()))?,
            );
            drop(marker);
        }
    }
    drop(gate);
    Ok(locks)
}
