//! Tells, while the solver runs, which edges close a loop.
//!
//! The nodes of a method with subroutines are only made on the way, and an analysis prunes edges.
//! So there is no graph beforehand whose loops could be asked. But nodes form a tree, by which
//! reached which first, and the head of a loop is an ancestor there of every node in it.

use crate::limits::analysis::RUNS_BEFORE_WIDENING;
use crate::verify::semantics::context::Context;

/// The nodes of one method that have been reached.
#[derive(Default)]
pub struct DiscoveryTree {
    /// By the solver's node.
    nodes: Vec<TreeNode>,
}

/// A node's place in the tree. Its parent is the node that reached it first.
#[derive(Clone, Copy, Default)]
struct TreeNode {
    parent: u32,
    /// The entry has depth 1. Zero stands for a node that has not been reached.
    depth: u32,
    /// How often the node has run.
    runs: u32,
}

impl DiscoveryTree {
    /// Starts on another method, of which only the entry is reached.
    pub fn reset(&mut self) {
        self.nodes.clear();
        self.nodes.push(TreeNode { parent: 0, depth: 1, runs: 0 });
    }

    #[inline]
    pub fn count_run(&mut self, node: usize) {
        self.nodes[node].runs += 1;
    }

    /// Notes that the node `from` sends a state to the node `to`. Returns whether that closes a
    /// loop.
    pub fn add_edge(&mut self, context: &mut Context, from: usize, to: usize) -> bool {
        if self.nodes.len() <= to {
            self.nodes.resize(to + 1, TreeNode::default());
        }
        let target = self.nodes[to];
        if target.depth == 0 {
            let depth = self.nodes[from].depth + 1;
            self.nodes[to] = TreeNode { parent: from as u32, depth, runs: 0 };
        }
        // A node that has never run is nobody's ancestor.
        if target.runs == 0 {
            return false;
        }

        let mut ancestor = from;
        while self.nodes[ancestor].depth > target.depth {
            ancestor = self.nodes[ancestor].parent as usize;
            context.count_work(1);
        }
        ancestor == to || target.runs >= RUNS_BEFORE_WIDENING
    }
}
