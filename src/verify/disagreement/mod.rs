//! Methods and classes that one strategy calls valid and another invalid, why, and who is right.
//!
//! `comparer` finds the disagreements, and asks `witness` who is right. For the cause it takes each
//! pair of a strategy that refuses and one that accepts to one of these:
//!
//! | Refuses | Accepts | File |
//! |---|---|---|
//! | A built-in strategy | A built-in strategy | `rules` |
//! | `jvm` | A peer | `peer_gaps` |
//! | A peer | `jvm` | `peer_rules` |
//!
//! `docs/disagreements.md` has a reproducer for each kind of cause.

mod cause;
mod comparer;
mod comparison;
mod peer_gaps;
mod peer_rules;
mod rules;

pub use cause::{Cause, CauseKind};
pub use comparer::Comparer;
pub use comparison::{Comparison, Disagreement};
pub use rules::may_rest_on_frame;
