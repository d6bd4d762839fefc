//! Assembling a `Code` attribute, in two passes.
//!
//! The first goes through the lines: it encodes instructions, gives each label its offset, and
//! keeps the directives that may name labels. The second fills in the jumps, and then reads those
//! directives into handlers and tables.

mod body;
mod frame;
mod instruction;
mod labels;
mod switch;
mod tables;

pub use body::assemble;
