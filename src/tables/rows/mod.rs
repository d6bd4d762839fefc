//! The tables' rows as Rust values.
//!
//! `schema` declares each table once. A row goes out through a `buffer`, which makes Arrow batches,
//! and comes back through its type's `read`. `cell` converts single values in both directions.

pub mod buffer;
mod cell;
pub mod schema;
#[cfg(test)]
mod tests;
