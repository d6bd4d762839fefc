//! The names of the analyses.

/// An analysis beyond type safety, as `--check` names it. It writes findings and tables, and never
/// changes a class's verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Check {
    /// Every reference resolves, and a concrete class implements what it inherits.
    Links,
    /// Monitors are taken and released in pairs.
    Locks,
    /// Which null, bounds, cast and array-store checks can never fail, and which always do.
    Checks,
    /// Which instructions may run a static initialiser.
    Initializers,
    /// The versions that Maven chooses for an artifact's dependencies break nothing that it
    /// reaches. It is about whole artifacts, so only a scan runs it.
    Conflicts,
}

impl Check {
    /// Every analysis, in the order in which they run.
    pub(crate) const ALL: &[Self] =
        &[Self::Links, Self::Locks, Self::Checks, Self::Initializers, Self::Conflicts];

    /// Whether it runs on each class as that is verified.
    pub(crate) fn is_for_each_class(self) -> bool {
        self != Self::Conflicts
    }

    /// Its name on the command line.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Links => "links",
            Self::Locks => "locks",
            Self::Checks => "checks",
            Self::Initializers => "initializers",
            Self::Conflicts => "conflicts",
        }
    }
}
