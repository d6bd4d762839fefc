//! The platform that is built into the binary: summaries of the JDK's classes, for many releases.
//!
//! `make snapshot` writes `snapshot.bin`. Nothing in it is inflated before it is needed, so
//! starting up costs nothing, and only analyses and proofs touch the last two sections.
//!
//! # Format
//!
//! Numbers are big-endian. `sized X` is X after its length as a u32, and `text` is bytes after
//! their count as a u16.
//!
//! ```text
//! snapshot   = first release: u8, last release: u8, those with only their API: releases,
//!              sized classes (pruned), sized classes (whole), sized labels
//! releases   = u32, with bit 0 for Java 8
//! classes    = count: u16, the distinct first eight bytes of all names (sorted), block...
//! block      = first name: text, deflated (variant...)
//! variant    = releases, summary
//! labels     = deflated ((name: text, descriptor: text)...)
//! deflated X = length of X: u32, sized (X as a raw deflate stream)
//! ```
//!
//! Classes are in order of name. A class has one variant for each form that it has had.

mod encoding;
mod generate;
mod read;

pub use generate::generate;
pub use read::{PRUNED, WHOLE, is_api_only, method_label, releases};
