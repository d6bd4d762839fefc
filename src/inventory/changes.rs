//! Comparing an inventory with an earlier one.

use std::cmp::Ordering;
use std::io;
use std::path::Path;

use super::entry::bytes_of;
use super::lookup::Inventory;

/// What has become of a file between two inventories.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileChange {
    /// The earlier inventory does not have it.
    Added,
    /// Its content differs, or one of the two cannot vouch for it.
    Modified,
    Removed,
    /// The later inventory does not cover its folder, so it may or may not be there.
    Unlisted,
}

impl Inventory {
    /// Goes through both inventories once, and reports each change in the order of the paths.
    pub fn for_each_change(
        &self,
        earlier: &Self,
        on_change: &mut dyn FnMut(&Path, FileChange),
    ) -> io::Result<()> {
        let mut old_files = earlier.files();
        let mut new_files = self.files();
        let mut old = old_files.next_file()?;
        let mut new = new_files.next_file()?;
        loop {
            let order = match (old, new) {
                (Some(old), Some(new)) => bytes_of(old.path).cmp(bytes_of(new.path)),
                (Some(_), None) => Ordering::Less,
                (None, Some(_)) => Ordering::Greater,
                (None, None) => return Ok(()),
            };
            match (old.filter(|_| order.is_le()), new.filter(|_| order.is_ge())) {
                (Some(old), None) if self.covers(old.path) => {
                    on_change(old.path, FileChange::Removed);
                }
                (Some(old), None) => on_change(old.path, FileChange::Unlisted),
                (None, Some(new)) => on_change(new.path, FileChange::Added),
                (Some(old), Some(new)) if old.facts != new.facts || new.facts.version.is_none() => {
                    on_change(new.path, FileChange::Modified);
                }
                _ => {}
            }

            if order.is_le() {
                old = old_files.next_file()?;
            }
            if order.is_ge() {
                new = new_files.next_file()?;
            }
        }
    }
}
