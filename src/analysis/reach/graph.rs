//! The call graph: what can lead to what, and what lies in the way.

use std::rc::Rc;

use super::cause::Cause;
use super::outline::{MethodView, ReferenceUse};
use super::thrown::{ErrorSet, Handling};
use crate::hierarchy::Name;

/// The position of a node in its graph.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

impl NodeId {
    /// The launch of the program, which leads to the entry points.
    pub const START: Self = Self(0);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A method with code, by its number in the outline of its class.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MethodId {
    pub class: Name,
    pub number: u32,
}

/// What happens at a node.
#[derive(Clone, Copy)]
pub enum NodeKind {
    Method(MethodId),
    /// Just one of its edges is taken, by the receiver of a call.
    Choice,
    /// An error is thrown.
    Failure(ErrorSet),
    /// A class is initialised, an object is made, a lambda runs or a service is loaded.
    Step,
}

/// What it takes for an edge to be followed, besides getting to its start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EdgeCondition {
    None,
    /// The receiver must have been made. The handlers around that place protect the call too, since
    /// such an object is mostly called by the code that it is handed to.
    NewReceiver(NodeId),
    /// The same, where the receiver has an edge of its own to that method.
    Callback(NodeId),
    /// The receiver must have been made at any time.
    AnyReceiver(NodeId),
    /// It makes a provider. The service loader throws its own error in place of any from there.
    InProvider,
    /// A test of the Java version or a probe is known to avoid it, or is there to do so.
    BehindTest,
    /// A branch on such a test may avoid it. That is no guard if the other way only throws.
    BehindOpenBranch,
    /// Reflection may follow it, but nothing shows that it does.
    Speculative,
}

impl EdgeCondition {
    /// The node at which the receiver is made, if it needs one.
    #[inline]
    pub fn receiver(self) -> Option<NodeId> {
        match self {
            Self::NewReceiver(node) | Self::Callback(node) | Self::AnyReceiver(node) => Some(node),
            _ => None,
        }
    }
}

/// How an edge leaves its node.
#[derive(Clone, Copy)]
pub struct Passage {
    /// The instruction, if the node is a method.
    pub offset: u16,
    pub handling: Handling,
    /// Whether the edge is sure to be followed once its node is.
    pub is_unavoidable: bool,
    /// Whether that holds only as long as an exception of the method's own is fatal too.
    pub is_after_throw: bool,
    pub condition: EdgeCondition,
}

impl Passage {
    pub const POSSIBLE: Self = Self {
        offset: 0,
        handling: Handling { caught: ErrorSet::NONE, wrapped: ErrorSet::NONE },
        is_unavoidable: false,
        is_after_throw: false,
        condition: EdgeCondition::None,
    };
    pub const UNAVOIDABLE: Self = Self { is_unavoidable: true, ..Self::POSSIBLE };
    pub const SPECULATIVE: Self = Self::POSSIBLE.speculative();

    #[inline]
    pub fn of(method: &MethodView, used: ReferenceUse) -> Self {
        let ReferenceUse { offset, is_unavoidable, is_after_throw, .. } = used;
        Self {
            offset,
            handling: method.handling_at(offset),
            is_unavoidable,
            is_after_throw,
            ..Self::POSSIBLE
        }
    }

    pub const fn speculative(self) -> Self {
        Self { condition: EdgeCondition::Speculative, is_unavoidable: false, ..self }
    }
}

#[derive(Clone, Copy)]
pub struct GraphEdge {
    pub to: NodeId,
    pub passage: Passage,
}

pub struct GraphNode {
    pub kind: NodeKind,
    pub edges: Vec<GraphEdge>,
}

/// A node that is a failure. It has one edge that leads to it.
pub struct FailureNode {
    pub node: NodeId,
    pub cause: Rc<Cause>,
}

pub struct CallGraph {
    pub nodes: Vec<GraphNode>,
    pub failures: Vec<FailureNode>,
    pub edge_count: u64,
}

impl CallGraph {
    /// A graph with only its start.
    pub fn new() -> Self {
        let start = GraphNode { kind: NodeKind::Step, edges: Vec::new() };
        Self { nodes: vec![start], failures: Vec::new(), edge_count: 0 }
    }

    pub fn add_node(&mut self, kind: NodeKind) -> NodeId {
        self.nodes.push(GraphNode { kind, edges: Vec::new() });
        NodeId(self.nodes.len() as u32 - 1)
    }

    #[inline]
    pub fn add_edge(&mut self, from: NodeId, to: NodeId, passage: Passage) {
        self.edge_count += 1;
        self.nodes[from.index()].edges.push(GraphEdge { to, passage });
    }

    pub fn add_failure(&mut self, from: NodeId, cause: Rc<Cause>, passage: Passage) {
        let node = self.add_node(NodeKind::Failure(cause.thrown()));
        self.add_edge(from, node, passage);
        self.failures.push(FailureNode { node, cause });
    }

    #[inline]
    pub fn node(&self, id: NodeId) -> &GraphNode {
        &self.nodes[id.index()]
    }

    /// The method that a node is, if it is one.
    #[inline]
    pub fn method_at(&self, id: NodeId) -> Option<MethodId> {
        if let NodeKind::Method(method) = self.node(id).kind { Some(method) } else { None }
    }

    pub fn ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    /// For each node, how many edges lead to it.
    pub fn count_arrivals(&self) -> Vec<u32> {
        let mut counts = vec![0; self.nodes.len()];
        for edge in self.nodes.iter().flat_map(|node| &node.edges) {
            counts[edge.to.index()] += 1;
        }
        counts
    }

    /// A choice with one target has no choice. Call this once the graph is complete.
    pub fn settle_choices(&mut self) {
        for node in &mut self.nodes {
            if matches!(node.kind, NodeKind::Choice)
                && node.edges.iter().all(|edge| edge.to == node.edges[0].to)
            {
                node.edges.iter_mut().for_each(|edge| edge.passage.is_unavoidable = true);
            }
        }
    }
}
