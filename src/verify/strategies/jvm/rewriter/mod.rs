//! The pass that HotSpot makes, once a class is verified, over each method that has a `jsr`.
//!
//! It tells only numbers, references and return addresses apart. Unlike the verifier it sends the
//! whole frame of a `ret` to every caller, dead ones too, so it can lose a return address. Linking
//! then throws `LinkageError`. HotSpot also follows which object each monitor belongs to, while
//! this pass only counts monitors.

mod cells;
mod pass;

pub use pass::check;
