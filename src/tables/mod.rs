//! A report's tables: their columns, Parquet in and out, and the folder or bucket that holds them.
//!
//! | Module | Job |
//! |---|---|
//! | `rows` | Each table's columns and row type, and collecting rows into Arrow batches |
//! | `file` | One Parquet file, written from batches or read a column at a time |
//! | `store` | A report as a whole: how its files are named, committed, locked and uploaded |
//! | `shard`, `root` | Which inputs a run had, and where they were |
//!
//! No other module of the crate names Parquet or Arrow. `docs/tables.md` describes every column.

mod file;
mod root;
mod rows;
mod shard;
mod store;

pub use file::column::Timestamp;
pub use file::decoder::DecodedColumn;
pub use file::reader::{DecodedBatch, PartReader, count_rows, hide_panics_on_damage};
pub use file::version::FORMAT_VERSION;
pub use root::InputRoot;
pub use rows::buffer::{RowBatch, RowBuffer};
pub use rows::schema::*;
pub use shard::{Shard, ShardRelation};
pub use store::checksums::{PartCheck, PartChecksum, PartChecksums};
pub use store::location::ReportStore;
pub use store::names::{
    INVENTORY_FOLDER, Journal, part_names, part_path, run_of_part, segment_name,
};
pub use store::output::{BatchMember, OutputClaim, OutputFolder};
pub use store::report::StoredReport;
pub use store::writer::{PartWriter, TableWriter, link_or_copy};
