//! Making one random change to a class.
//!
//! [`edit()`] changes a symbolic class. The result still parses, so it gets as far as the
//! verifiers. [`corrupt()`] changes bytes, for the format checks and for code that a symbolic class
//! cannot express.

mod control;
mod corrupt;
mod edit;
mod editor;
mod instructions;
mod types;

pub use corrupt::corrupt;
pub use edit::edit;
