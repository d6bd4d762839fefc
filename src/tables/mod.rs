//! The report's tables: their schemas, and Parquet in and out. `docs/tables.md` describes every column.

mod census;
mod columns;
mod folder;
mod locks;
mod publish;
mod reader;
mod report;
mod root;
mod schema;
mod shard;
mod shelf;
mod writer;

pub use crate::limits::scan::MAX_SHARDS as MOST_SHARDS; // SHIM
pub use census::RunIndex;
pub use columns::{Batch, Row, Rows, Timestamp};
pub use folder::{Claim, Folder, part_names, part_path};
pub use reader::{count_rows, read_batches};
pub use report::Report;
pub use root::Root;
pub use schema::*;
pub use shard::{Shard, ShardRelation};
pub use shelf::{Journal, ReportStore};
pub use writer::Writer;

/// Stored in every file. It changes only with a migration for the reports of earlier versions.
pub const FORMAT_VERSION: i32 = 1;
pub const FORMAT_VERSION_KEY: &str = "jarvet.format_version";

/// A report's name for a message. A URL that is refused may hold a secret.
fn shown(report: &std::path::Path) -> String {
    let is_refused = crate::remote::is_url(report) && crate::remote::normalised(report).is_err();
    if is_refused { "at that URL".to_owned() } else { report.display().to_string() }
}
