//! The report's tables: their schemas, and Parquet in and out. `docs/tables.md` describes every column.

mod columns;
mod folder;
mod reader;
mod report;
mod root;
mod schema;
mod writer;

pub use columns::{Batch, Row, Rows, Timestamp};
pub use folder::{Folder, part_names, part_path};
pub use reader::{count_rows, read_batches};
pub use report::Report;
pub use root::Root;
pub use schema::*;
pub use writer::Writer;

/// Stored in every file. It changes only with a migration for the reports of earlier versions.
pub const FORMAT_VERSION: i32 = 1;
pub const FORMAT_VERSION_KEY: &str = "jarvet.format_version";
