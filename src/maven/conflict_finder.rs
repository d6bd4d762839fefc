//! Finds where a class path has another version than one of its members was built with.
//!
//! A member wants the versions that it declares. It also wants those that its own management sets
//! for what lies further below it, although Maven ignores that management in anyone else's build.

use std::cell::Cell;
use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use foldhash::HashSet;

use super::artifact::{Coordinates, MavenVersion, VersionRange};
use super::conflict::{MediationCause, VersionConflict};
use super::effective::DependencyRequest;
use super::graph::{DependencyEdge, DependencyTree, relocated};
use super::pom::Exclusion;
use super::store::CachedRepository;
use crate::limits::maven::{
    MAX_GRAPH_WORK, MAX_LOST_ARTIFACTS, MAX_RELOCATIONS, MAX_VERSION_CONFLICTS,
};

/// Finds the conflicts of one class path.
pub struct ConflictFinder<'a> {
    repository: CachedRepository<'a>,
    tree: &'a DependencyTree,
    /// For each node of the tree, what has become of it.
    places: &'a [NodePlace],
    /// The group and the name of every artifact in the tree.
    present: HashSet<[&'a str; 2]>,
    /// The work so far, in the units of [`MAX_GRAPH_WORK`].
    work: Cell<usize>,
}

/// A version that one node wants for the slot of another.
struct WantedVersion<'w> {
    /// The node that wants it, or `None` for the root.
    by: Option<usize>,
    file: &'w Coordinates,
    exclusions: &'w [Exclusion],
    cause: MediationCause,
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

impl<'a> ConflictFinder<'a> {
    pub fn new(
        repository: CachedRepository<'a>,
        tree: &'a DependencyTree,
        places: &'a [NodePlace],
    ) -> Self {
        let files = tree.nodes.iter().map(|node| &node.request.coordinates);
        let present = files.map(|file| [&*file.group, &*file.artifact]).collect();
        Self { repository, tree, places, present, work: Cell::new(0) }
    }

    /// Lists the conflicts: those over declared versions first, and those of the nearest first.
    pub fn find_all(&self) -> Vec<VersionConflict> {
        let nodes = (0..self.places.len()).filter(|&node| self.places[node] != NodePlace::LeftOut);
        let declared = [None].into_iter().chain(nodes.clone().map(Some)).flat_map(|parent| {
            self.tree.edges(parent).iter().filter_map(move |edge| self.over_edge(parent, edge))
        });
        let managed = nodes.flat_map(|node| self.over_management_of(node));
        declared.chain(managed).take(MAX_VERSION_CONFLICTS).collect()
    }

    /// Counts work, and says whether there was room for it.
    fn spend(&self, work: usize) -> bool {
        self.work.update(|so_far| so_far + work);
        self.work.get() <= MAX_GRAPH_WORK
    }

    fn over_edge(&self, parent: Option<usize>, edge: &DependencyEdge) -> Option<VersionConflict> {
        let winner = self.tree.winner_index(edge.slot)?;
        let request = self.tree.request_of(parent, edge)?;
        let is_out_of_scope = parent.is_none() && request.scope != self.tree.nodes[winner].scope;
        if is_out_of_scope {
            return None;
        }
        let DependencyRequest { coordinates: file, exclusions, .. } = request;
        let cause = MediationCause::Nearest;
        self.conflict(winner, WantedVersion { by: parent, file, exclusions, cause })
    }

    fn over_management_of(&self, node: usize) -> Vec<VersionConflict> {
        let member = &self.tree.nodes[node];
        let manages = member.descriptor.as_ref().is_some_and(|pom| pom.has_management);
        if !manages || self.tree.edges(Some(node)).is_empty() {
            return Vec::new();
        }
        let Some(management) = self.repository.management_of(&member.request.coordinates) else {
            return Vec::new();
        };

        let conflict_over = |below: usize| {
            let won = &self.tree.nodes[below].request.coordinates;
            let entry = *management.entries_for_file(won).first()?;
            let file = &won.with_version(entry.version.clone()?);
            let (exclusions, cause) = (&entry.exclusions[..], MediationCause::Managed);
            self.conflict(below, WantedVersion { by: Some(node), file, exclusions, cause })
        };
        let below = self.indirectly_below(node).into_iter();
        below
            .take_while(|_| self.spend(management.layer_count()))
            .filter_map(conflict_over)
            .collect()
    }

    /// Lists the winners that a node's requests lead to, but for those that it requests itself.
    fn indirectly_below(&self, node: usize) -> Vec<usize> {
        let winners_of = |parent| {
            let edges = self.tree.edges(Some(parent)).iter();
            edges.filter_map(|edge| self.tree.winner_index(edge.slot))
        };
        let mut pending: VecDeque<usize> = winners_of(node).collect();
        let mut seen = FixedBitSet::with_capacity(self.places.len());
        seen.extend(pending.iter().copied().chain([node]));

        let mut found = Vec::new();
        while let Some(parent) = pending.pop_front()
            && self.spend(self.tree.edges(Some(parent)).len())
        {
            for child in winners_of(parent).filter(|&child| !seen.put(child)) {
                found.push(child);
                pending.push_back(child);
            }
        }
        found
    }

    /// Returns `None` if the node that won is off the class path, or is what was wanted.
    fn conflict(&self, winning_node: usize, request: WantedVersion) -> Option<VersionConflict> {
        let NodePlace::Listed(winner) = self.places[winning_node] else { return None };
        let won = &self.tree.nodes[winning_node];
        if won.missing.is_some() {
            return None;
        }
        let wanted = self.unless_satisfied(request.file, &won.request.coordinates)?;

        let is_range = VersionRange::is_range(&wanted.version);
        let wanted_jar = if is_range { None } else { self.repository.path(&wanted) };
        let lost_jars = self.lost_with(&wanted, &request);
        let mut wanted_chain = self.tree.chain_to(request.by);
        wanted_chain.push(wanted);
        let cause =
            if won.version_is_managed { MediationCause::Managed } else { MediationCause::Nearest };
        Some(VersionConflict {
            winner,
            requester: self.nearest_listed(request.by),
            winning_chain: self.tree.chain_to(Some(winning_node)),
            wanted_chain,
            wanted_jar,
            lost_jars,
            cause,
            wanted_cause: request.cause,
        })
    }

    /// Finds the jars that a version which lost would have brought in, and that the tree lacks.
    fn lost_with(&self, loser: &Coordinates, request: &WantedVersion) -> Vec<Arc<Path>> {
        let above = std::iter::successors(request.by, |&node| self.tree.nodes[node].parent);
        let inherited = above.flat_map(|node| self.tree.nodes[node].request.exclusions.iter());
        let mut exclusions: Vec<Exclusion> = inherited.chain(request.exclusions).cloned().collect();

        let mut artifacts = vec![loser.clone()];
        let mut next = 0;
        while let Some(parent) = artifacts.get(next).cloned() {
            next += 1;
            let is_range = VersionRange::is_range(&parent.version);
            let pom = if is_range { None } else { self.repository.descriptor(&parent) };
            for request in pom.iter().flat_map(|pom| &pom.requests) {
                let file = &request.coordinates;
                let is_lost = artifacts.len() <= MAX_LOST_ARTIFACTS
                    && self.spend(1 + exclusions.len())
                    && !self.present.contains(&[&*file.group, &*file.artifact])
                    && !exclusions.iter().any(|exclusion| exclusion.matches(file))
                    && !artifacts.contains(file);
                if is_lost {
                    artifacts.push(file.clone());
                    exclusions.extend_from_slice(&request.exclusions);
                }
            }
        }
        let jars = artifacts[1..].iter().filter(|file| &*file.extension == "jar");
        jars.filter_map(|file| self.repository.path(file)).collect()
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
