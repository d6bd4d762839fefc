//! Finding archives and class files under the inputs.
//!
//! Folders are walked lazily and in byte order of path, so a scan starts at once, takes little
//! memory on a huge mirror, and meets its inputs in the same order on every machine.

mod found;
mod inputs;
mod walk;

pub use found::{FoundInput, TYPICAL_CLASS_BYTES};
pub use inputs::{
    FoundInputs, NamedInputs, discover, in_class_path_order, put_in_class_path_order,
};
pub use walk::{FolderId, has_class_extension, is_archive_name};
