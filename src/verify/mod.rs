//! Pure functions from a class and a hierarchy to verdicts.
//!
//! [`Worker::check`] parses a class, checks its format and its supertypes, decodes its methods, and hands them to each
//! [`Strategy`]. The strategies share what instructions mean (`effect`, `interpreter`) and how a fixpoint is found
//! (`solver`), and nothing that they compute.

pub mod class;
pub mod disagreement;
pub mod inference;
pub mod semantics;
mod session;
pub mod strategies;
#[cfg(test)]
mod tests;
pub mod witness;

use crate::fault::Fault;
pub use class::report::{Finding, Report, Severity, ShownFrame};
pub use class::worker::{Placement, Settings, Worker};
pub use session::{Cost, Session, Strategy};

/// What is known about whether a class, or a method, is accepted. Later ones outweigh earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Verdict {
    /// Proved, with nothing assumed.
    Valid,
    /// Valid if the recorded assumptions about missing classes hold.
    Undecided,
    /// A limit was passed, the version is unknown, or jarvet itself failed.
    Unchecked,
    /// Refused, whatever the missing classes turn out to be.
    Invalid,
}

impl Verdict {
    /// As in the tables.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Valid => "valid",
            Self::Undecided => "undecided",
            Self::Unchecked => "unchecked",
            Self::Invalid => "invalid",
        }
    }

    /// Whether it takes a side in a disagreement.
    pub(crate) fn is_definite(self) -> bool {
        matches!(self, Self::Valid | Self::Invalid)
    }

    #[inline]
    fn of(fault: Option<&Fault>, assumed: bool) -> Self {
        match fault {
            Some(fault) if !fault.gave_up() => Self::Invalid,
            Some(_) => Self::Unchecked,
            None if assumed => Self::Undecided,
            None => Self::Valid,
        }
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(self.as_str())
    }
}
