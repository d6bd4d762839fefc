//! Reading one clause: parsing it, resolving its names and checking its types, in one pass.
//!
//! Java's grammar needs that: whether `(a) - b` is a cast, and where the class ends in `a.b.c`,
//! depends on what the names mean.
//!
//! There is no printer. The parser notes a replacement for each name that it resolves, and making
//! those replacements in the tokens turns JML into BCSL, or BCSL back into the names of the source.

mod built_ins;
mod calls;
mod class_names;
mod clause;
mod literals;
mod names;
mod operators;
mod parser;
mod primary;
mod unqualified;

pub use built_ins::COUNT_VARIABLE;
pub use class_names::parse_type;
pub use clause::parse_clause;
pub use parser::{ClauseScope, Imports};
