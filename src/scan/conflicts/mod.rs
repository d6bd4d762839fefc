//! What goes wrong between the artifacts of a scan.
//!
//! `--check conflicts` asks whether a version that Maven's mediation chose breaks code that an
//! artifact reaches. For an artifact with overruled requests it takes these steps:
//!
//! 1. [`contest`] pairs each such request with the open jars of the winner and of the wanted version.
//! 2. [`check`] follows the calls from the artifact's own classes, and keeps the unguarded failures
//!    that lie in a winner. Outlines of classes are shared by all artifacts.
//! 3. Unless the wanted jar plainly has all that is missing, it follows them again with that jar in
//!    front, and drops what still fails.
//! 4. [`wording`] makes one finding for each pair of versions.
//!
//! Apart from that, [`among_inputs`] finds the classes that one input lacks and another has.

mod among_inputs;
mod check;
mod contest;
mod wording;

pub use among_inputs::MissingAmongInputs;
pub use check::ConflictCheck;
