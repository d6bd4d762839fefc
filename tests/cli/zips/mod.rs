//! Zips open, list and read as they do on each release of Java.

mod generated;
mod generator;
pub mod jvms;
pub mod releases;
mod writer;
