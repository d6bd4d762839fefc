//! What goes wrong between the artifacts of a scan.
//!
//! `--check conflicts` asks whether a version that Maven's mediation chose breaks code that an
//! artifact reaches. For an artifact with conflicts it takes these steps:
//!
//! 1. [`placement`] finds the libraries that take part in each conflict.
//! 2. [`check`] follows the calls from the artifact's own classes, with the providers that
//!    [`services`] lists. Outlines of classes are shared by all artifacts.
//! 3. [`blame`] gives each unguarded failure to the conflict without which it would not happen.
//! 4. [`wording`] makes one finding for each pair of versions.
//!
//! Apart from that, [`among_inputs`] finds the classes that one input lacks and another has.

mod among_inputs;
mod blame;
mod check;
mod placement;
mod services;
mod wording;

pub use among_inputs::MissingAmongInputs;
pub use check::ConflictCheck;
