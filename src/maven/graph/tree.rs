//! The winners of mediation, with every request that led to each, and the scopes that follow.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::candidate::MediationCandidate;
use super::slots::BySlot;
use crate::limits::maven::MAX_CHAIN_LENGTH;
use crate::maven::artifact::{Coordinates, DependencyScope};
use crate::maven::effective::{ArtifactDescriptor, DependencyRequest};
use crate::maven::problem::MissingReason;

/// A request for the artifact in a slot. One that lost still has a say in the winner's scope.
#[derive(Clone, Copy)]
pub struct DependencyEdge {
    pub slot: usize,
    /// The position of the request among those of its POM.
    pub position: usize,
    pub scope: DependencyScope,
    pub optional: bool,
    /// Whether management set the scope. The requesting artifact's own scope then does not count.
    pub scope_is_managed: bool,
    /// Whether management set `optional`, with the same effect.
    pub optional_is_managed: bool,
}

/// A request that won its slot.
pub struct DependencyNode {
    pub request: DependencyRequest,
    /// What its POM says, or `None` if it has no POM.
    pub descriptor: Option<Arc<ArtifactDescriptor>>,
    /// Why it has no jar, if that is known without looking for one.
    pub missing: Option<MissingReason>,
    /// Whether the root's management set its version.
    pub version_is_managed: bool,
    /// The index of the node that requested it, or `None` for a direct dependency.
    pub parent: Option<usize>,
    /// A direct dependency has the depth 1.
    pub depth: u32,
    /// Whether it lost its slot again, to a newer version in the same POM.
    pub superseded: bool,
    /// The scope that [`DependencyTree::derive_scopes`] gives it.
    pub scope: DependencyScope,
    /// Whether every path to it is optional, as [`DependencyTree::derive_scopes`] finds.
    pub optional: bool,
    edges: Vec<DependencyEdge>,
}

/// The result of one walk. Where a `parent` is `None`, the artifact being built is meant.
#[derive(Default)]
pub struct DependencyTree {
    /// The nodes in breadth-first order.
    pub nodes: Vec<DependencyNode>,
    /// The requests of the artifact being built.
    pub direct_requests: Vec<DependencyRequest>,
    direct_edges: Vec<DependencyEdge>,
    /// The index of the node that holds each slot.
    winners: BySlot<Option<usize>>,
}

impl DependencyTree {
    /// Returns the node that holds a slot.
    pub fn winner(&self, slot: usize) -> Option<&DependencyNode> {
        Some(&self.nodes[self.winner_index(slot)?])
    }

    pub fn winner_index(&self, slot: usize) -> Option<usize> {
        *self.winners.get(slot)?
    }

    /// Returns the requests of a node that were not excluded, whether they won or lost.
    pub fn edges(&self, parent: Option<usize>) -> &[DependencyEdge] {
        parent.map_or(&self.direct_edges, |parent| &self.nodes[parent].edges)
    }

    /// Returns one of a node's requests as its POM makes it, before management and relocation.
    pub fn request_of(
        &self,
        parent: Option<usize>,
        edge: &DependencyEdge,
    ) -> Option<&DependencyRequest> {
        match parent {
            Some(parent) => self.nodes[parent].descriptor.as_ref()?.requests.get(edge.position),
            None => self.direct_requests.get(edge.position),
        }
    }

    /// Lists the artifacts from a direct dependency down to a node, or the last of very many.
    pub fn chain_to(&self, node: Option<usize>) -> Vec<Coordinates> {
        let upwards = std::iter::successors(node, |&node| self.nodes[node].parent);
        let mut chain = Vec::new();
        for node in upwards.take(MAX_CHAIN_LENGTH) {
            chain.push(self.nodes[node].request.coordinates.clone());
        }
        chain.reverse();
        chain
    }

    pub fn add_edge(&mut self, parent: Option<usize>, edge: DependencyEdge) {
        match parent {
            Some(parent) => self.nodes[parent].edges.push(edge),
            None => self.direct_edges.push(edge),
        }
    }

    /// Gives a slot to a request, and takes it from any node that held it.
    pub fn add_winner(&mut self, slot: usize, parent: Option<usize>, winner: MediationCandidate) {
        if let Some(previous) = self.winner_index(slot) {
            self.nodes[previous].superseded = true;
        }
        *self.winners.get_mut(slot) = Some(self.nodes.len());

        let parent_depth = parent.map_or(0, |parent| self.nodes[parent].depth);
        self.nodes.push(DependencyNode {
            request: winner.request.into_owned(),
            descriptor: winner.descriptor,
            missing: winner.missing,
            version_is_managed: winner.version_is_managed,
            parent,
            depth: parent_depth + 1,
            superseded: false,
            // These are the narrowest there are, for `derive_scopes` to widen.
            scope: DependencyScope::System,
            optional: true,
            edges: Vec::new(),
        });
    }

    /// Sets the scope of each node, and whether it is optional.
    ///
    /// A direct declaration is final. Any other artifact gets the widest scope that reaches it, and
    /// is optional only if every path to it is. Both only widen, so this ends on cycles too.
    pub fn derive_scopes(&mut self) {
        let mut direct_nodes = FixedBitSet::with_capacity(self.nodes.len());
        let mut changed = VecDeque::new();
        for edge in &self.direct_edges {
            let Some(index) = self.winner_index(edge.slot) else { continue };
            // Of two direct declarations for one slot, the first counts.
            if !direct_nodes.contains(index) {
                direct_nodes.insert(index);
                self.nodes[index].scope = edge.scope;
                self.nodes[index].optional = edge.optional;
                changed.push_back(index);
            }
        }

        while let Some(parent) = changed.pop_front() {
            let parent_scope = self.nodes[parent].scope;
            let parent_is_optional = self.nodes[parent].optional;
            for position in 0..self.nodes[parent].edges.len() {
                let mut edge = self.nodes[parent].edges[position];
                let Some(child) = self.winner_index(edge.slot) else { continue };
                if direct_nodes.contains(child) {
                    continue;
                }

                if !edge.scope_is_managed {
                    edge.scope = edge.scope.under(parent_scope);
                }
                if !edge.optional_is_managed && parent_is_optional {
                    edge.optional = true;
                }
                let has_changed = self.nodes[child].widen(&edge);
                if has_changed {
                    changed.push_back(child);
                }
            }
        }
    }

    /// Lists the indices of the winners depth first, each artifact before its dependencies.
    pub fn in_class_path_order(&self) -> Vec<usize> {
        let mut ordered = Vec::with_capacity(self.nodes.len());
        let mut pending: Vec<usize> = self.children(None).rev().collect();
        while let Some(index) = pending.pop() {
            if !self.nodes[index].superseded {
                ordered.push(index);
            }
            pending.extend(self.children(Some(index)).rev());
        }
        ordered
    }

    /// Returns the indices of a node's children.
    fn children(&self, parent: Option<usize>) -> Range<usize> {
        // In breadth-first order, the nodes are sorted by their parents.
        let start = self.nodes.partition_point(|node| node.parent < parent);
        let end = self.nodes.partition_point(|node| node.parent <= parent);
        start..end
    }
}

impl DependencyNode {
    /// Takes in one more path to this node, and returns whether that changed it.
    fn widen(&mut self, edge: &DependencyEdge) -> bool {
        // A system dependency names a file outside the repository, whoever else requests it.
        let scope = match self.request.scope {
            DependencyScope::System => DependencyScope::System,
            _ => self.scope.max(edge.scope),
        };
        let optional = self.optional && edge.optional;

        let has_changed = scope != self.scope || optional != self.optional;
        self.scope = scope;
        self.optional = optional;
        has_changed
    }
}
