//! Turns a class's code into a [`Program`](super::program::Program), and checks the static
//! constraints on the way (JVMS 4.9.1).
//!
//! A method is decoded in up to four steps, of which most methods need only the first:
//!
//! 1. `table` decodes the common instructions, and `operands` the rest.
//! 2. `blocks` turns the offsets of jumps into instruction indices, and marks the joins.
//! 3. `blocks` does the same for the exception table.
//! 4. `locals` renumbers the locals, if there are many.
//!
//! A broken constraint does not stop decoding. It is noted with the method, and each strategy
//! reports it at the point where its own verifier would.

mod blocks;
pub mod constants;
mod decoder;
mod locals;
mod operands;
mod table;

pub use decoder::{Decoder, DecoderMemory};
pub use locals::MAX_LOCALS_WITHOUT_RENUMBERING;
