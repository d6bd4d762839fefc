//! Checks beyond type safety.

/// A check beyond type safety. It writes findings and tables, and never changes a class's verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Check {
    Links,
    Locks,
    Checks,
    Initializers,
}
