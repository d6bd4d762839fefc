//! What a scan reads.
//!
//! `inputs` and `list` turn what the user named into files and folders. `opener` chooses among
//! those, learns from the Maven repository around each one which `artifact` it is, and opens it
//! with its dependencies. `open` is the result, and says what each class in it sees.

pub mod artifact;
pub mod class_path;
pub mod inputs;
pub mod list;
pub mod open;
pub mod opener;
pub mod shared_inventory;
