//! The analysis that HotSpot makes, once a class is verified, of each method that has a `jsr`.
//!
//! It tells only numbers, references and return addresses apart. Unlike the verifier it sends the
//! whole frame of a `ret` to every caller, dead ones too. So it can lose a return address, or run
//! into code that was never verified. Linking then throws `LinkageError`.
//!
//! Which handlers it enters depends on whether monitors pair up, so it also follows which object
//! each reference is. Where `aload` may find something other than a reference, HotSpot changes the
//! method to avoid that, and analyses it again.
//!
//! | Module | Job |
//! |---|---|
//! | `rounds` | Repeats the walk, and changes the locals in between |
//! | `pass` | One walk over the blocks of a method |
//! | `machine` | What an instruction does to a frame |
//! | `cells` | The frames, and how they merge |

mod cells;
mod machine;
mod pass;
mod rounds;

pub use rounds::check;
