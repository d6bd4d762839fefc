//! Containers of classes, read as the JDK reads them.
//!
//! - [`discover`] finds the archives and class files under the inputs.
//! - A [`ByteSource`] gives random access to a file, or to an archive inside another.
//! - [`directory`] lists the entries of a zip, and [`jimage`] those of a JDK's module image.
//! - An [`Archive`] is a zip or a folder, reduced to its classes and the names that they load
//!   under. [`open_with_nested`] opens one with all the archives inside it.
//! - Its [`manifest`] and its [`inner_path`] say where class loaders look. [`unpacked`] says the
//!   same of a war or a Spring Boot jar that has become a folder.
//! - [`search_path`] opens a class path with all that its manifests name, on disk or in a
//!   [`Distribution`].
//! - [`signing`] says what the JVM makes of a jar's signatures.
//! - An [`Extractor`] is one worker's means of inflating entries.

mod contents;
pub mod directory;
pub mod discover;
mod distribution;
mod error;
mod extract;
pub mod folder;
pub mod inner_path;
pub mod jimage;
mod layout;
pub mod manifest;
mod nested;
pub mod provider_file;
pub mod search_path;
pub mod signing;
mod source;
mod store;
mod tar;
pub mod unpacked;
mod versions;

pub use contents::{Archive, label_of};
pub use distribution::Distribution;
pub use error::ReadError;
pub use extract::Extractor;
pub use layout::ArchiveKind;
pub use nested::{OpenedArchive, open_with_nested};
pub use source::ByteSource;
pub use versions::FIRST_MULTI_RELEASE;
