//! The scopes of dependencies, and how they pass down a graph.

/// A `<scope>`. The variants go from narrowest to widest, because an artifact that is reached with
/// several scopes gets the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DependencyScope {
    System,
    /// A misspelt scope. It takes part in mediation, but is never on a class path.
    Unknown,
    Test,
    /// Maven 4's scope for what only the compiler needs.
    CompileOnly,
    Provided,
    Runtime,
    Compile,
}

impl DependencyScope {
    /// Reads the text of a `<scope>`, which is empty if there is none.
    pub fn parse(name: &str) -> Self {
        match name {
            "" | "compile" => Self::Compile,
            "runtime" => Self::Runtime,
            "provided" => Self::Provided,
            "compile-only" => Self::CompileOnly,
            // Maven 4 can tell compiling tests from running them.
            "test" | "test-only" | "test-runtime" => Self::Test,
            "system" => Self::System,
            _ => Self::Unknown,
        }
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Compile => "compile",
            Self::Runtime => "runtime",
            Self::Provided => "provided",
            Self::CompileOnly => "compile-only",
            Self::Test => "test",
            Self::System => "system",
            Self::Unknown => "unknown",
        }
    }

    /// Returns the scope that a dependency ends up with, if it is declared with this one by an
    /// artifact that has the scope `parent`.
    pub fn under(self, parent: Self) -> Self {
        if matches!(self, Self::System | Self::Test) {
            return self;
        }
        match parent {
            Self::Compile => self,
            Self::Test => Self::Test,
            Self::CompileOnly => Self::CompileOnly,
            Self::Provided | Self::System => Self::Provided,
            Self::Runtime | Self::Unknown => Self::Runtime,
        }
    }
}
