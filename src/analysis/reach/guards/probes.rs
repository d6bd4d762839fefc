//! Handlers that are sure to meet a failure.
//!
//! `try { new Fast(); } catch (LinkageError e) { ... }` is a probe as much as `Class.forName` is.

use foldhash::HashMap;

use crate::analysis::reach::graph::{CallGraph, GraphEdge, NodeId, NodeKind};
use crate::analysis::reach::thrown::ErrorSet;
use crate::analysis::reach::world::World;
use crate::limits::app::MAX_DEPTH_OF_A_PROBE;

/// For each method, the offsets at which it is sure to catch a failure.
pub type FailingProbes = HashMap<NodeId, Vec<u16>>;

/// Finds those probes. The objects that are made under the same handler may never come to be,
/// so it also keeps them from receiving calls elsewhere.
pub fn find_failing_probes(world: &mut World, graph: &mut CallGraph) -> FailingProbes {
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

    for (&node, offsets) in &probes {
        let Some(id) = graph.method_at(node) else { continue };
        let Some(class) = world.archived(id.class) else { continue };
        let handlers = class.outline().method(id.number as usize).handlers.iter();
        for handler in handlers.filter(|it| it.handling.caught.meets(ErrorSet::LINKAGE)) {
            if offsets.iter().any(|offset| handler.offsets.contains(offset)) {
                let edges = graph.nodes[node.index()].edges.iter_mut();
                for edge in edges.filter(|edge| handler.offsets.contains(&edge.passage.offset)) {
                    edge.passage.handling.caught |= ErrorSet::ARRIVAL;
                }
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
