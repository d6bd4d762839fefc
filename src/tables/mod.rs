//! The report's tables: their schemas, and writing them as Parquet. `docs/tables.md` describes every column.

mod columns;
mod folder;
mod schema;
mod writer;

pub use columns::{Batch, Rows, Timestamp};
pub use folder::Folder;
pub use schema::*;
pub use writer::Writer;

/// Stored in every file. It changes only with a migration for the reports of earlier versions.
pub const FORMAT_VERSION: i32 = 1;
pub const FORMAT_VERSION_KEY: &str = "jarvet.format_version";
