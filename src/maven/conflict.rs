//! The requests that mediation overruled, and how each version came into the graph.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::artifact::{Coordinates, MavenVersion, VersionRange};
use super::graph::{DependencyEdge, DependencyTree, relocated};
use super::store::CachedRepository;
use crate::limits::maven::{MAX_RELOCATIONS, MAX_VERSION_CONFLICTS};

/// Why one version of an artifact took the place of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MediationCause {
    /// It was requested nearer to the root or earlier, or a range asked for it.
    Nearest,
    /// The root's `<dependencyManagement>` sets it.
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
    pub cause: MediationCause,
}

impl VersionConflict {
    pub fn won(&self) -> &Coordinates {
        &self.winning_chain[self.winning_chain.len() - 1]
    }

    pub fn wanted(&self) -> &Coordinates {
        &self.wanted_chain[self.wanted_chain.len() - 1]
    }
}

impl fmt::Display for VersionConflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut winning_origin = origin(&self.winning_chain);
        if self.cause == MediationCause::Managed {
            winning_origin.insert_str(0, "set by dependencyManagement, ");
        }
        let wanted_origin = origin(&self.wanted_chain);
        write!(f, "{} ({winning_origin}) won over {} ({wanted_origin})", self.won(), self.wanted())
    }
}

/// Says how the last artifact of a chain came in.
fn origin(chain: &[Coordinates]) -> String {
    let above: Vec<String> = chain[..chain.len() - 1].iter().map(Coordinates::to_string).collect();
    if above.is_empty() {
        return "a direct dependency".to_owned();
    }
    format!("through {}", above.join(" > "))
}

/// Finds the conflicts of one class path.
pub struct ConflictFinder<'a> {
    pub repository: CachedRepository<'a>,
    pub tree: &'a DependencyTree,
    /// For each node of the tree, what has become of it.
    pub places: &'a [NodePlace],
}

/// What a class path has made of a node of the tree.
#[derive(Clone, Copy, PartialEq)]
pub enum NodePlace {
    /// It is out of scope, or has lost its slot.
    LeftOut,
    /// It is in scope, but only brings its dependencies.
    Unlisted,
    /// It is the dependency at this position.
    Listed(usize),
}

impl ConflictFinder<'_> {
    /// Lists the conflicts, those of the nearest requesters first.
    pub fn find_all(&self) -> Vec<VersionConflict> {
        let in_scope =
            (0..self.places.len()).filter(|&node| self.places[node] != NodePlace::LeftOut);
        let mut conflicts = Vec::new();
        for parent in [None].into_iter().chain(in_scope.map(Some)) {
            for edge in self.tree.edges(parent) {
                if conflicts.len() == MAX_VERSION_CONFLICTS {
                    return conflicts;
                }
                conflicts.extend(self.conflict_of(parent, edge));
            }
        }
        conflicts
    }

    fn conflict_of(&self, parent: Option<usize>, edge: &DependencyEdge) -> Option<VersionConflict> {
        let winning_node = self.tree.winner_index(edge.slot)?;
        let NodePlace::Listed(winner) = self.places[winning_node] else { return None };
        let request = self.tree.request_of(parent, edge)?;
        let won = &self.tree.nodes[winning_node];
        let is_out_of_scope = parent.is_none() && request.scope != won.scope;
        if is_out_of_scope || won.missing.is_some() {
            return None;
        }
        let wanted = self.unless_satisfied(&request.coordinates, &won.request.coordinates)?;

        let is_range = VersionRange::is_range(&wanted.version);
        let wanted_jar = if is_range { None } else { self.repository.path(&wanted) };
        let mut wanted_chain = self.tree.chain_to(parent);
        wanted_chain.push(wanted);
        let cause =
            if won.version_is_managed { MediationCause::Managed } else { MediationCause::Nearest };
        Some(VersionConflict {
            winner,
            requester: self.nearest_listed(parent),
            winning_chain: self.tree.chain_to(Some(winning_node)),
            wanted_chain,
            wanted_jar,
            cause,
        })
    }

    /// Returns what a declaration means after its relocations, unless that is the file that won.
    fn unless_satisfied(&self, declared: &Coordinates, won: &Coordinates) -> Option<Coordinates> {
        if satisfies(won, declared) {
            return None;
        }
        let mut wanted = declared.clone();
        for _ in 0..MAX_RELOCATIONS {
            if VersionRange::is_range(&wanted.version) {
                break;
            }
            let descriptor = self.repository.descriptor(&wanted);
            let Some(target) = descriptor.as_ref().and_then(|pom| pom.relocation.as_ref()) else {
                break;
            };
            wanted = relocated(&wanted, target);
        }
        if satisfies(won, &wanted) { None } else { Some(wanted) }
    }

    fn nearest_listed(&self, mut node: Option<usize>) -> Option<usize> {
        loop {
            if let NodePlace::Listed(position) = self.places[node?] {
                return Some(position);
            }
            node = self.tree.nodes[node?].parent;
        }
    }
}

/// Whether the version that won is one that a request allows.
fn satisfies(won: &Coordinates, request: &Coordinates) -> bool {
    match &*request.version {
        "" | "LATEST" | "RELEASE" => true,
        range if VersionRange::is_range(range) => {
            VersionRange::new(range).contains(&MavenVersion::new(&won.version))
        }
        version => *version == *won.version || request.has_unresolved_property(),
    }
}
