//! The four answers to whether a class is accepted.

use std::fmt;

use crate::fault::Fault;

/// What is known about whether a class, or a method, is accepted.
///
/// Verdicts are ordered from best to worst, so the verdict on a whole is the greatest of the
/// verdicts on its parts.
///
/// ```
/// use jarvet::Verdict;
///
/// assert_eq!(Verdict::Undecided.max(Verdict::Invalid), Verdict::Invalid);
/// assert_eq!(Verdict::Undecided.to_string(), "undecided");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Verdict {
    /// It is proved to be accepted, with nothing assumed.
    Valid,
    /// It is valid if the recorded assumptions about missing classes hold.
    Undecided,
    /// Nothing is known: a limit was passed, the version is unknown, or jarvet itself failed.
    Unchecked,
    /// It is refused, whatever the missing classes turn out to be.
    Invalid,
}

impl Verdict {
    /// The verdict's name in lower case, as the tables have it.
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

    /// The verdict of a check that met `fault`, and may have `assumed` something on the way.
    #[inline]
    pub(super) fn of(fault: Option<&Fault>, assumed: bool) -> Self {
        match fault {
            Some(fault) if fault.gave_up() => Self::Unchecked,
            Some(_) => Self::Invalid,
            None if assumed => Self::Undecided,
            None => Self::Valid,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.as_str())
    }
}
