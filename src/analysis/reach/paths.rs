//! The shortest paths from the start of the graph, counted in methods.

use std::collections::VecDeque;

use super::graph::{CallGraph, EdgeCondition, GraphEdge, MethodId, NodeId, Passage};

/// The last edge of the shortest path to a node.
#[derive(Clone, Copy)]
struct Arrival {
    from: NodeId,
    /// The edge's position in that node.
    position: u32,
    /// How many methods come before the node.
    distance: u32,
}

/// One edge of a path.
#[derive(Clone, Copy)]
pub struct PathEdge {
    pub from: NodeId,
    /// The method that it leaves, if it leaves one.
    pub method: Option<MethodId>,
    pub passage: Passage,
}

/// A tree of shortest paths.
pub struct ShortestPaths(Vec<Option<Arrival>>);

impl ShortestPaths {
    /// Searches breadth first, along the edges that `is_open` accepts.
    pub fn search(graph: &CallGraph, is_open: &dyn Fn(NodeId, &GraphEdge) -> bool) -> Self {
        let mut arrivals: Vec<Option<Arrival>> = vec![None; graph.nodes.len()];
        let mut queue = VecDeque::from([NodeId::START]);
        while let Some(from) = queue.pop_front() {
            let before = arrivals[from.index()].map_or(0, |arrival| arrival.distance);
            let distance = before + u32::from(graph.method_at(from).is_some());
            for (position, edge) in graph.node(from).edges.iter().enumerate() {
                // Any call of `toString` or `List.get` leads to all their implementations. The place
                // where the object is made tells much more.
                let is_vague = matches!(edge.passage.condition, EdgeCondition::Callback(_));
                if is_vague || arrivals[edge.to.index()].is_some() || !is_open(from, edge) {
                    continue;
                }
                arrivals[edge.to.index()] =
                    Some(Arrival { from, position: position as u32, distance });
                // Any other node adds nothing to the length, so its edges are followed at once.
                match graph.method_at(edge.to) {
                    Some(_) => queue.push_back(edge.to),
                    None => queue.push_front(edge.to),
                }
            }
        }
        Self(arrivals)
    }

    /// How many methods come before a node, if there is a path to it.
    pub fn distance(&self, node: NodeId) -> Option<u32> {
        Some(self.0[node.index()]?.distance)
    }

    /// The edges of the path to a node, from the last to the first.
    pub fn backwards<'p>(
        &'p self,
        graph: &'p CallGraph,
        node: NodeId,
    ) -> impl Iterator<Item = PathEdge> + 'p {
        let arrivals = std::iter::successors(self.0[node.index()], |it| self.0[it.from.index()]);
        arrivals.map(|Arrival { from, position, .. }| PathEdge {
            from,
            method: graph.method_at(from),
            passage: graph.node(from).edges[position as usize].passage,
        })
    }
}
