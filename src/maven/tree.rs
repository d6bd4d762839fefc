//! The winners of mediation, with every request that led to each.

use std::sync::Arc;

use super::descriptor::{Descriptor, Request};
use super::problem::Missing;
use super::scope::Scope;

/// A request for an artifact. One that lost still has a say in the winner's scope.
#[derive(Clone, Copy)]
pub struct Edge {
    pub slot: usize,
    pub scope: Scope,
    pub optional: bool,
    pub scope_is_managed: bool,
    pub optional_is_managed: bool,
}

pub struct Node {
    pub request: Request,
    pub descriptor: Option<Arc<Descriptor>>,
    /// Known before looking for the jar.
    pub missing: Option<Missing>,
    pub parent: Option<usize>,
    pub depth: u32,
    /// By a newer version in the same POM.
    pub superseded: bool,
    pub scope: Scope,
    pub optional: bool,
    edges: Vec<Edge>,
}

impl Node {
    pub fn new(
        request: Request,
        descriptor: Option<Arc<Descriptor>>,
        missing: Option<Missing>,
        parent: Option<usize>,
        depth: u32,
    ) -> Self {
        // The narrowest there is, for `derive_scopes` to widen.
        let (scope, optional) = (Scope::System, true);
        Self {
            request,
            descriptor,
            missing,
            parent,
            depth,
            superseded: false,
            scope,
            optional,
            edges: Vec::new(),
        }
    }
}

#[derive(Default)]
pub struct Tree {
    /// Breadth first.
    pub nodes: Vec<Node>,
    direct: Vec<Edge>,
    winners: Vec<Option<usize>>,
}

impl Tree {
    pub fn winner(&self, slot: usize) -> Option<usize> {
        *self.winners.get(slot)?
    }

    pub fn add_edge(&mut self, parent: Option<usize>, edge: Edge) {
        parent.map_or(&mut self.direct, |parent| &mut self.nodes[parent].edges).push(edge);
    }

    pub fn add_winner(&mut self, slot: usize, node: Node) {
        self.winners.resize(self.winners.len().max(slot + 1), None);
        if let Some(previous) = self.winners[slot].replace(self.nodes.len()) {
            self.nodes[previous].superseded = true;
        }
        self.nodes.push(node);
    }

    /// A direct declaration is final. Any other artifact gets the widest scope that reaches it,
    /// and is optional only if every path to it is.
    pub fn derive_scopes(&mut self) {
        let mut is_direct = vec![false; self.nodes.len()];
        let mut changed = std::collections::VecDeque::new();
        for edge in &self.direct {
            if let Some(index) = self.winner(edge.slot).filter(|&index| !is_direct[index]) {
                is_direct[index] = true;
                (self.nodes[index].scope, self.nodes[index].optional) = (edge.scope, edge.optional);
                changed.push_back(index);
            }
        }
        while let Some(parent) = changed.pop_front() {
            let (parent_scope, parent_optional) =
                (self.nodes[parent].scope, self.nodes[parent].optional);
            for position in 0..self.nodes[parent].edges.len() {
                let edge = self.nodes[parent].edges[position];
                let Some(index) = self.winner(edge.slot).filter(|&index| !is_direct[index]) else {
                    continue;
                };
                let scope =
                    if edge.scope_is_managed { edge.scope } else { edge.scope.under(parent_scope) };
                let optional = edge.optional || parent_optional && !edge.optional_is_managed;
                let node = &mut self.nodes[index];
                let scope = if node.request.scope == Scope::System {
                    Scope::System
                } else {
                    scope.max(node.scope)
                };
                let widened = (scope, optional && node.optional);
                if widened != (node.scope, node.optional) {
                    (node.scope, node.optional) = widened;
                    changed.push_back(index);
                }
            }
        }
    }

    /// Depth first, each artifact before its dependencies.
    pub fn in_class_path_order(&self) -> impl Iterator<Item = &Node> {
        // Children are contiguous, and in the order of their parents.
        let children = |parent: Option<usize>| {
            let start = self.nodes.partition_point(|node| node.parent < parent);
            (start..self.nodes.partition_point(|node| node.parent <= parent)).rev()
        };
        let mut pending: Vec<_> = children(None).collect();
        std::iter::from_fn(move || {
            let index = pending.pop()?;
            pending.extend(children(Some(index)));
            Some(&self.nodes[index])
        })
        .filter(|node| !node.superseded)
    }
}
