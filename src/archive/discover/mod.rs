//! Finding archives and class files under the inputs.
//!
//! Folders are walked lazily and in byte order of path, so a command starts at once and meets its
//! inputs in the same order on every machine. A scan finds the same things in its inventory.

mod found;
mod inputs;
mod walk;

pub use found::{FoundInput, TYPICAL_CLASS_BYTES};
pub use inputs::{
    FoundInputs, NamedInputs, discover, in_class_path_order, put_in_class_path_order,
};
pub use walk::{FolderId, has_class_extension, is_archive_name};
