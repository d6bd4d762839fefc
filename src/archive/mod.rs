//! Containers of classes, read as the JDK reads them.
//!
//! - [`discover`] finds the archives and class files under the inputs.
//! - A [`ByteSource`] gives random access to a file, or to an archive inside another.
//! - [`directory`] lists the entries of a zip, and [`jimage`] those of a JDK's module image.
//! - An [`Archive`] is a zip or a folder, reduced to its classes and the names that they load
//!   under. [`open_with_nested`] opens one with all the archives inside it.
//! - [`signing`] says what the JVM makes of a jar's signatures.
//! - An [`Extractor`] is one worker's means of inflating entries.

mod contents;
pub mod directory;
pub mod discover;
mod error;
mod extract;
pub mod jimage;
mod layout;
mod manifest;
mod nested;
pub mod signing;
mod source;

pub use contents::{Archive, label_of};
pub use error::ReadError;
pub use extract::Extractor;
pub use layout::ArchiveKind;
pub use nested::{OpenedArchive, open_with_nested};
pub use source::ByteSource;
