//! Handlers that are sure to meet a failure.
//!
//! `try { new Fast(); } catch (LinkageError e) { ... }` is a probe as much as `Class.forName` is.

use foldhash::HashMap;

use crate::analysis::reach::graph::{CallGraph, GraphEdge, NodeId, NodeKind};
use crate::analysis::reach::thrown::ErrorSet;
use crate::limits::app::MAX_DEPTH_OF_A_PROBE;

/// For each method, the offsets at which it is sure to catch a failure.
pub type FailingProbes = HashMap<NodeId, Vec<u16>>;

/// Finds those probes. The objects that such a method makes under a handler may never come to be,
/// so its handlers also keep them from receiving calls elsewhere.
pub fn find_failing_probes(graph: &mut CallGraph) -> FailingProbes {
    let mut search = FailureSearch::new(graph);
    let mut probes = FailingProbes::default();
    for method in search.graph.ids().filter(|&node| graph.method_at(node).is_some()) {
        for GraphEdge { to, passage } in &graph.node(method).edges {
            let caught = passage.handling.caught & ErrorSet::LINKAGE;
            if !caught.is_empty() && search.surely_thrown(*to).meets(caught) {
                probes.entry(method).or_default().push(passage.offset);
            }
        }
    }

    for method in probes.keys() {
        for GraphEdge { passage, .. } in &mut graph.nodes[method.index()].edges {
            if passage.handling.caught.meets(ErrorSet::LINKAGE) {
                passage.handling.caught |= ErrorSet::ARRIVAL;
            }
        }
    }
    probes
}

/// Finds what nodes are sure to throw.
pub struct FailureSearch<'g> {
    graph: &'g CallGraph,
    thrown: HashMap<NodeId, ErrorSet>,
}

impl<'g> FailureSearch<'g> {
    pub fn new(graph: &'g CallGraph) -> Self {
        Self { graph, thrown: HashMap::default() }
    }

    /// The errors of the failures that a node cannot avoid, and does not catch.
    pub fn surely_thrown(&mut self, node: NodeId) -> ErrorSet {
        self.thrown_within(node, 0)
    }

    fn thrown_within(&mut self, node: NodeId, depth: usize) -> ErrorSet {
        let graph = self.graph;
        if let NodeKind::Failure(thrown) = graph.node(node).kind {
            return thrown;
        }
        if depth > MAX_DEPTH_OF_A_PROBE {
            return ErrorSet::NONE;
        }
        if let Some(&known) = self.thrown.get(&node) {
            return known;
        }

        // This also ends a recursion.
        self.thrown.insert(node, ErrorSet::NONE);
        let mut thrown = ErrorSet::NONE;
        for edge in graph.node(node).edges.iter().filter(|edge| edge.passage.is_unavoidable) {
            thrown |= self.thrown_within(edge.to, depth + 1) - edge.passage.handling.caught;
        }
        self.thrown.insert(node, thrown);
        thrown
    }
}
