//! Where an inventory's files come from.

use anyhow::Result;

use super::spool::Spool;
use crate::parallel;

/// Something that can list all the files under a folder: a disk, or one kind of server.
pub trait InventorySource {
    /// Adds a root, the files under it, and a gap for each folder that cannot be listed.
    ///
    /// An error means that the list as a whole cannot be believed, and ends the scan.
    fn list_into(&self, spool: &Spool) -> Result<()>;
}

/// Visits trees of folders on the threads of the current pool. `visit` returns the subfolders.
///
/// Each round takes the `per_round` folders that were found last, so that few wait at any time.
pub fn visit_folders<Folder: Send>(
    mut waiting: Vec<Folder>,
    per_round: usize,
    visit: &(dyn Fn(Folder) -> Result<Vec<Folder>> + Sync),
) -> Result<()> {
    while !waiting.is_empty() {
        let round = waiting.split_off(waiting.len().saturating_sub(per_round));
        for subfolders in parallel::try_map(round, visit)? {
            waiting.extend(subfolders);
        }
    }
    Ok(())
}
