//! The constant pool of a parsed class, and the kinds of its entries (JVMS 4.4).

mod entries;
pub mod reference_kind;
pub mod tag;

pub use entries::{Pool, TagGroup};
