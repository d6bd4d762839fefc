//! The stable codes of findings, and what they and the kinds of disagreement mean.
//!
//! Reports take their explanations from here. The manual repeats them, and the tests fail if the
//! two differ. So a new code needs an entry in `catalogue` and a row in `docs/findings.md`.

mod catalogue;
mod description;
mod disagreement_kinds;
mod stale_frames;
#[cfg(test)]
mod tests;

pub use catalogue::Code;
pub use disagreement_kinds::describe_disagreement_kind;
pub use stale_frames::{STALE_FRAMES_ENDING, advice_for};
