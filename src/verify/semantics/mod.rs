//! What an instruction needs and does, written once for every strategy.
//!
//! [`effect`] spells each instruction as a few operations of a machine. [`interpreter`] is the
//! machine that performs them on a [`frame`] of types, in the dialect of one strategy. It asks the
//! [`context`] about classes, and the context notes what had to be assumed.

pub mod assign;
pub mod context;
mod describe;
pub mod effect;
pub mod frame;
pub mod interpreter;
mod sets;
pub mod subroutine_record;
