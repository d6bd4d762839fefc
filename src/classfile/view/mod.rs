//! The parts of a class file, borrowed from its bytes. Nothing here judges them.

mod attributes;
mod body;
mod class;

pub use attributes::{Attribute, Attributes};
pub use body::{Body, LineNumber, LocalVariable, RawHandler};
pub use class::{ClassFile, MAGIC, Member, read_version};
