//! A zip file's central directory.
//!
//! A zip is read from its end. The end record there gives the size of the directory, which lies
//! just before it and has a record for each entry.
//!
//! The `zip` crate parses the records. Which records count is decided here, as
//! `java.util.zip.ZipFile` decides it: the crate's own reader trusts the entry count, renames
//! entries by their extra fields, and refuses some that load.

mod diagnosis;
mod end_record;
mod format;
mod records;

pub use records::{DirectoryEntry, EntryLocation, Listing, ReleaseRefusal, read};
