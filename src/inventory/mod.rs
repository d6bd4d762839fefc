//! The list of all the files under a scan's inputs, whatever their source.
//!
//! A scan takes one [`Inventory`] before it reads any file. It finds its archives there, asks a
//! server for no file that is not there, and learns from it what has changed since the last scan.
//!
//! 1. Each [`InventorySource`] adds its files to a [`Spool`], in any order. [`FolderSource`] is the
//!    source for a disk, and those for servers are in `remote`.
//! 2. The spool sorts them by the bytes of their paths, through temporary files if they are many.
//! 3. `sorted` keeps them in small blocks, of which only the first paths stay in memory. `stored`
//!    writes those blocks to a file, and reads them back.
//!
//! A path is absolute, or a URL. Only files are listed, so an empty folder is not there.
//!
//! One rule holds throughout: what could not be listed is a [`Gap`], and a file in a gap is
//! [`Presence::Unknown`]. It is never absent.

mod blob_store;
mod census;
mod discovery;
pub mod encoding;
mod entry;
mod folder;
mod lookup;
mod sorted;
mod source;
mod spool;
mod stored;
#[cfg(test)]
mod tests;

pub use blob_store::BLOB_STORE;
pub use census::FileCensus;
pub use entry::{FileFacts, FileVersion, Gap, GapCause, Presence};
pub use folder::{FolderSource, absolute_path, look_up_on_disk};
pub use lookup::Inventory;
pub use source::{InventorySource, visit_folders};
pub use spool::{FileBatch, Spool};
