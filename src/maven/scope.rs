//! Dependency scopes.

/// Ordered from narrowest to widest: of the scopes an artifact is reached with, it gets the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    System,
    /// A misspelt scope. It takes part in mediation but is never in a resolution.
    Unknown,
    Test,
    Provided,
    Runtime,
    Compile,
}

impl Scope {
    pub(super) fn parse(name: &str) -> Self {
        match name {
            "" | "compile" => Self::Compile,
            "runtime" => Self::Runtime,
            "provided" => Self::Provided,
            "test" => Self::Test,
            "system" => Self::System,
            _ => Self::Unknown,
        }
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Compile => "compile",
            Self::Runtime => "runtime",
            Self::Provided => "provided",
            Self::Test => "test",
            Self::System => "system",
            Self::Unknown => "unknown",
        }
    }

    /// The scope of a dependency declared with `self` by an artifact that has the scope `parent`.
    pub(super) fn under(self, parent: Self) -> Self {
        match (parent, self) {
            (_, Self::System | Self::Test) | (Self::Compile, _) => self,
            (Self::Test, _) => Self::Test,
            (Self::Provided | Self::System, _) => Self::Provided,
            (Self::Runtime | Self::Unknown, _) => Self::Runtime,
        }
    }
}
