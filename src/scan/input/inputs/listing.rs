//! Taking the inventory of the folders among the inputs, and finding the archives in it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use foldhash::HashSet;

use super::coordinates::RemoteArtifact;
use crate::archive::ReadError;
use crate::archive::discover::{FoundInput, FoundInputs, is_archive_name};
use crate::code::Code;
use crate::inventory::{
    BLOB_STORE, FolderSource, Inventory, InventorySource, Spool, absolute_path,
};
use crate::parallel;
use crate::remote::{Remote, ServerSource, is_url};
use crate::scan::options::ScanOptions;

/// The inputs that stand for all that is under them.
pub struct InputFolders<'a> {
    pub local: Vec<&'a Path>,
    pub urls: Vec<&'a Path>,
    pub artifacts: &'a [RemoteArtifact],
}

impl InputFolders<'_> {
    pub fn take_inventory(
        &self,
        remote: Option<&Remote>,
        options: &ScanOptions,
    ) -> Result<Inventory> {
        let spool = Spool::default();
        if !self.local.is_empty() {
            let threads = options.jobs.map_or(0, usize::from);
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
            pool.install(|| self.list_local(&spool, options))?;
        }
        if let Some(remote) = remote {
            remote.pool.install(|| self.list_urls(&spool, remote))?;
            // A gap keeps the earlier rows of the versions that are not known tonight.
            let unlisted = |artifact: &RemoteArtifact| artifact.unlisted_folder(remote);
            let gaps = remote.pool.install(|| parallel::map(self.artifacts, unlisted));
            for gap in gaps.into_iter().flatten() {
                spool.add_gap(&gap.folder, gap.cause)?;
            }
        }
        spool.finish()
    }

    fn list_local(&self, spool: &Spool, options: &ScanOptions) -> Result<()> {
        for folder in &self.local {
            let source = FolderSource { root: &absolute_path(folder), stop: &options.stop };
            source.list_into(spool).with_context(|| cannot_read(folder))?;
        }
        Ok(())
    }

    fn list_urls(&self, spool: &Spool, remote: &Remote) -> Result<()> {
        // Nexus lists a whole repository for any folder of it, so one folder of each goes first.
        let mut bounds = HashSet::default();
        let (first, rest): (Vec<&Path>, Vec<&Path>) =
            self.urls.iter().partition(|url| bounds.insert(remote.bound_above(url)));
        for round in [first, rest] {
            parallel::try_map(round, |url| {
                if spool.has_listed(url) {
                    return Ok(());
                }
                ServerSource { remote, url }.list_into(spool).with_context(|| cannot_read(url))
            })?;
        }
        Ok(())
    }

    /// Fails unless an inventory that was taken elsewhere is of these folders.
    pub fn check_listed_in(&self, inventory: &Inventory) -> Result<()> {
        for folder in self.local.iter().chain(&self.urls) {
            let is_listed = inventory.has_root_above(&inventory_path(folder));
            ensure!(is_listed, "the inventory does not have the input {}", folder.display());
        }
        Ok(())
    }
}

/// Returns the path that the inventory has for an input.
pub fn inventory_path(input: &Path) -> PathBuf {
    if is_url(input) { input.to_owned() } else { absolute_path(input) }
}

/// Yields the archives at or under a URL, in byte order. A folder that could not be listed is found
/// as a failed download.
pub fn found_under_url(inventory: &Inventory, url: &Path) -> FoundInputs {
    if is_archive_name(url) {
        return Box::new(std::iter::once(FoundInput::Archive(url.to_owned())));
    }
    Box::new(inventory.discover(url, url).filter_map(|found| match found {
        FoundInput::Classes { .. } => None,
        FoundInput::UnreadableFolder(folder, reason) => {
            let message = format!("cannot download {}: {reason}", folder.display());
            let error = ReadError { code: Code::DownloadFailed, message };
            Some(FoundInput::Fetched(folder, Err(error)))
        }
        archive => Some(archive),
    }))
}

/// Fails if an argument is a folder in which nothing is found, though it is not known to be empty.
pub fn check_named_input(inventory: &Inventory, input: &Path) -> Result<()> {
    let checked = if is_url(input) && !is_archive_name(input) {
        check_url(inventory, input)
    } else if input.is_dir() {
        check_no_blob_store(inventory, &absolute_path(input))
    } else {
        Ok(())
    };
    checked.with_context(|| cannot_read(input))
}

fn check_url(inventory: &Inventory, url: &Path) -> Result<()> {
    let mut first_failure = None;
    for found in inventory.discover(url, url) {
        match found {
            FoundInput::Archive(_) => return Ok(()),
            FoundInput::UnreadableFolder(folder, reason) if folder == url => {
                first_failure.get_or_insert(reason.to_string());
            }
            FoundInput::UnreadableFolder(folder, reason) => {
                first_failure.get_or_insert(format!("{}: {reason}", folder.display()));
            }
            FoundInput::Classes { .. } | FoundInput::Fetched(..) => {}
        }
    }
    if let Some(failure) = first_failure {
        bail!(failure);
    }
    let is_root = inventory.roots().iter().any(|root| root.folder == url);
    let has_files = inventory.files_under(url).next_file()?.is_some();
    ensure!(is_root || has_files, "the repository has no such folder");
    Ok(())
}

fn check_no_blob_store(inventory: &Inventory, folder: &Path) -> Result<()> {
    let is_failure = |found| matches!(found, FoundInput::UnreadableFolder(..));
    if inventory.discover(folder, folder).all(is_failure) {
        ensure!(!inventory.census(folder)?.is_blob_store(), BLOB_STORE);
    }
    Ok(())
}

fn cannot_read(input: &Path) -> String {
    format!("cannot read the input {}", input.display())
}
