//! Class files: reading them, checking their format, and writing them (JVMS 4).
//!
//! - [`ClassFile`] is a view borrowed from a file's bytes. [`ClassFile::parse`] only finds the
//!   parts, so it also serves invalid classes. [`instruction`], [`stack_map`], [`descriptor`] and
//!   [`bcsl`] decode what the parts hold.
//! - [`mod@format`] judges a class as HotSpot does while it parses one, and [`module`] does the
//!   same for `module-info.class`.
//! - [`mod@write`] builds or changes a class and lays it out. [`symbolic`] is a layer above it, in
//!   which jumps name labels and constants are values.
//!
//! Every class of a scan passes through parsing and the format checks, so they borrow where they
//! can and build a message only for a fault.

pub mod access;
pub mod bcsl;
pub mod descriptor;
pub mod format;
pub mod instruction;
pub mod module;
pub mod mutf8;
mod names;
pub mod opcode;
pub mod pool;
mod reader;
pub mod stack_map;
pub mod symbolic;
mod syntax;
pub mod version;
mod view;
pub mod write;

pub use names::{CLASS_INITIALIZER, CONSTRUCTOR, OBJECT, member_key, package_of};
pub use pool::Pool;
pub use reader::{Reader, i32_at, u16_at, u16s};
pub use syntax::{is_identifier_part, is_identifier_start};
pub use view::{
    Attribute, Attributes, Body, ClassFile, LineNumber, LocalVariable, MAGIC, Member, RawHandler,
    read_version,
};
