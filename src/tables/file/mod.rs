//! One Parquet file.
//!
//! The tables have five column types and no nesting, so this module connects them to Parquet's
//! pages and column readers itself. The crate's feature `arrow` would do that for every Arrow type,
//! and take a fifth of the time of a release build.
//!
//! `writer` and `reader` deal with a file and its row groups, `encoder` and `decoder` with one
//! column of a row group, and `page` with the bytes of a page.

pub mod column;
pub mod decoder;
mod encoder;
mod page;
pub mod reader;
mod shared_file;
pub mod version;
pub mod writer;
