//! The requests that mediation overruled, and how each version came into the graph.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::artifact::Coordinates;

/// Why a class path has, or would have had, one version of an artifact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MediationCause {
    /// It was requested nearer to the root or earlier, or a range asked for it.
    Nearest,
    /// A `<dependencyManagement>` sets it: the root's, or for a wanted version the requester's.
    Managed,
}

/// A request for one version of an artifact, on a class path that has another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VersionConflict {
    /// The position of the version that won, among the dependencies.
    pub winner: usize,
    /// The position of the dependency that wanted the other, or `None` for the root. A POM without
    /// a jar makes its requests for the nearest dependency above it that has one.
    pub requester: Option<usize>,
    /// The artifacts from a direct dependency down to the version that won. It is never empty.
    pub winning_chain: Vec<Coordinates>,
    /// The same for the version that was wanted, which may be a range.
    pub wanted_chain: Vec<Coordinates>,
    /// The jar that was wanted, if the repository has it.
    pub wanted_jar: Option<Arc<Path>>,
    /// The jars that the wanted version depends on, and that nothing else brings in.
    pub lost_jars: Vec<Arc<Path>>,
    pub cause: MediationCause,
    pub wanted_cause: MediationCause,
}

impl VersionConflict {
    pub fn won(&self) -> &Coordinates {
        &self.winning_chain[self.winning_chain.len() - 1]
    }

    /// Returns the jars that would be on the class path if the request had won.
    pub fn absent_jars(&self) -> impl Iterator<Item = &Arc<Path>> {
        self.wanted_jar.iter().chain(&self.lost_jars)
    }

    pub fn wanted(&self) -> &Coordinates {
        &self.wanted_chain[self.wanted_chain.len() - 1]
    }
}

impl fmt::Display for VersionConflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let winning_origin = origin(&self.winning_chain, self.cause);
        let wanted_origin = origin(&self.wanted_chain, self.wanted_cause);
        write!(f, "{} ({winning_origin}) won over {} ({wanted_origin})", self.won(), self.wanted())
    }
}

/// Says how the last artifact of a chain came in.
fn origin(chain: &[Coordinates], cause: MediationCause) -> String {
    let above: Vec<String> = chain[..chain.len() - 1].iter().map(Coordinates::to_string).collect();
    if above.is_empty() {
        return "a direct dependency".to_owned();
    }
    let setter =
        if cause == MediationCause::Managed { "set by dependencyManagement, " } else { "" };
    format!("{setter}through {}", above.join(" > "))
}
