//! A zip file's central directory.
//!
//! A zip is read from its end. The end record there gives the size of the directory, which lies
//! just before it and has a record for each entry.
//!
//! What counts is decided here as `java.util.zip.ZipFile` decides it. The `zip` crate's own reader
//! trusts the entry count, renames entries by their extra fields, and refuses some that load.
//!
//! All releases of Java find the same directory, and read the same entries from it. They differ in
//! what they refuse to open. So the directory is parsed once, by what all releases demand, and
//! whatever only some refuse is noted as an oddity. [`oddity`] says which releases refuse each.

mod diagnosis;
mod end_record;
mod extra_fields;
mod format;
mod listing;
mod location;
mod oddity;
mod records;

pub use listing::{ReleaseRefusal, ZipListing, read};
pub use location::EntryLocation;
pub use records::DirectoryEntry;
