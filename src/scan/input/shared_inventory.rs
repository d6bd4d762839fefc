//! One inventory for all the shards of a batch.
//!
//! The first shard to get here takes the inventory and saves it in a folder, while it holds that
//! folder's lock. The others wait for the lock, and load it. The file is named after the batch and
//! the inputs, so no other scan can mistake it for its own.

use std::fs::{self, File, TryLockError};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::inputs::Inputs;
use crate::error::{ErrorKind, Tag};
use crate::inventory::{Inventory, absolute_path};
use crate::remote::is_url;
use crate::scan::options::ScanOptions;
use crate::tables::{INVENTORY_FOLDER, OutputFolder};

/// The folder may hold the user's own files, which these names must not meet.
const FILE_PREFIX: &str = "jarvet-inventory-";
const LOCK_FILE: &str = "jarvet-inventory.lock";
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Resolves the inputs of a shard, and lists them only if no shard of its batch has.
pub fn resolve_in_batch(options: &ScanOptions, output: &OutputFolder) -> Result<Inputs> {
    // A shard that is done and runs again has other options, and may come much later.
    if output.has_finished_in_batch().tag(ErrorKind::Report)? {
        return Inputs::resolve(options);
    }
    if let Some(folder) = &options.inventory_folder {
        return load_or_take(options, folder, &|| Ok(()));
    }

    let name = file_name(options);
    output.fetch_inventory(&name).tag(ErrorKind::Report)?;
    let folder = output.path().join(INVENTORY_FOLDER);
    load_or_take(options, &folder, &|| output.upload_inventory(&name))
}

/// `on_saved` is called if this shard has taken the inventory.
fn load_or_take(
    options: &ScanOptions,
    folder: &Path,
    on_saved: &dyn Fn() -> Result<()>,
) -> Result<Inputs> {
    let file = folder.join(file_name(options));
    if let Ok(inventory) = Inventory::load(&file) {
        return Inputs::resolve_with(options, Some(inventory));
    }

    let lock = wait_for_lock(options, folder).tag(options.stopped_or(ErrorKind::Report))?;
    if let Ok(inventory) = Inventory::load(&file) {
        drop(lock);
        return Inputs::resolve_with(options, Some(inventory));
    }
    let inputs = Inputs::resolve(options)?;
    // A mirror that is not mounted yet must not stay empty for the rest of the batch.
    if !inputs.named.iter().any(|input| inputs.is_empty(input)) {
        save(options, &inputs.inventory, folder)
            .and_then(|()| on_saved())
            .tag(ErrorKind::Report)?;
    }
    Ok(inputs)
}

fn wait_for_lock(options: &ScanOptions, folder: &Path) -> Result<File> {
    let lock = fs::create_dir_all(folder).and_then(|()| File::create(folder.join(LOCK_FILE)));
    let lock = lock.with_context(|| cannot_write(folder))?;
    // Any other error counts as free, since some network file systems have no locks.
    while matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) {
        options.check_stop()?;
        std::thread::sleep(POLL_INTERVAL);
    }
    Ok(lock)
}

/// Leaves an inventory in a folder for the shards that have these options, in place of any other.
pub fn save(options: &ScanOptions, inventory: &Inventory, folder: &Path) -> Result<()> {
    let try_save = || -> Result<()> {
        for entry in folder.read_dir()?.flatten() {
            if entry.file_name().as_encoded_bytes().starts_with(FILE_PREFIX.as_bytes()) {
                fs::remove_file(entry.path()).ok();
            }
        }
        let name = file_name(options);
        // This name differs for each process, in case the file system has no locks.
        let unfinished = folder.join(format!("{name}.{:x}", fastrand::u64(..)));
        inventory.save(&unfinished)?;
        // Where there are no locks, another shard may have removed it to save its own.
        fs::rename(unfinished, folder.join(name)).ok();
        Ok(())
    };
    try_save().with_context(|| cannot_write(folder))
}

fn file_name(options: &ScanOptions) -> String {
    let batch = options.batch.as_deref().unwrap_or_default();
    let mut hash = xxh3_64_with_seed(batch.as_bytes(), 0);
    let listed = options.listed.iter().flatten();
    for input in options.inputs.iter().chain(listed).chain(&options.repository) {
        let path = if is_url(input) { input.clone() } else { absolute_path(input) };
        hash = xxh3_64_with_seed(path.as_os_str().as_encoded_bytes(), hash);
    }
    format!("{FILE_PREFIX}{hash:016x}")
}

fn cannot_write(folder: &Path) -> String {
    format!("cannot keep the inventory in {}", folder.display())
}
