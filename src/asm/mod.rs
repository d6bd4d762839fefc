//! Class files as text, in the style of Jasmin and Krakatau. `docs/assembly.md` describes the form.
//!
//! Nothing here judges validity: the text exists to write down invalid classes as well.
//!
//! `tokens` cuts text into lines of tokens, `parse` builds classes from them, and `print` goes the
//! other way. What the two directions must agree on is in `vocabulary`, `number` and `contract`.

mod contract;
mod error;
mod number;
mod parse;
mod print;
#[cfg(test)]
mod tests;
mod tokens;
mod vocabulary;

pub use error::AssemblyError;
pub use parse::{AssembledClass, assemble};
pub use print::{disassemble, instruction_text};
