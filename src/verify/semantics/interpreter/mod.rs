//! The [`Machine`](super::effect::Machine) that runs instructions on a frame of types.
//!
//! The mechanics of the stack and the locals are written once, in `operations`. `objects` has the
//! rules about initialisation, `access` those about who may use a member, and `faults` the words
//! for a wrong type. Where verifiers read an instruction differently, the code asks the strategy's
//! [`Dialect`], which is a constant, so that asking costs nothing.

mod access;
mod dialect;
mod faults;
mod objects;
mod operations;
mod state;

pub use dialect::{Comparable, Dialect, Imitated, Rules, StaleObjects};
pub use state::Interpreter;
