//! `jarvet.toml`, which holds options and suppressions.
//!
//! The file's options are the long flags of `scan`. They become words of the command line, ahead of
//! the user's own, so clap is the one parser of all values and a new flag is a new key at once. An
//! option is dropped if the command line has its flag, or if the command does not take it.
//!
//! `./jarvet.toml` is read without being named, so `trust` bounds what it may choose.

mod file;
mod flags;
mod load;
mod options;
mod suppressions;
mod trust;

pub use file::ConfigFile;
pub use flags::ConfigFlags;
pub use load::Config;
