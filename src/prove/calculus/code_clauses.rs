//! The clauses inside a method's code, sorted by where they apply.

use std::collections::{HashMap, HashSet};

use super::supported::Supported;
use crate::contract::expr::{Clause, Stated};
use crate::contract::spec::CodeClause;
use crate::flow::graph::InlinedGraph;

/// The clauses before one instruction, in the order in which they run.
#[derive(Default)]
pub struct InstructionClauses {
    /// At the head of a loop, these run once, on entry.
    pub before: Vec<Stated<Clause>>,
    /// The invariants, frames and measures of the loop that starts here.
    pub of_loop: Vec<Stated<Clause>>,
    pub in_each_round: Vec<Stated<Clause>>,
}

/// A transfer of control between the instructions at two offsets.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct OffsetEdge {
    from: u16,
    to: u16,
}

/// A method's clauses by offset. Each copy of an inlined subroutine thus has the same ones.
#[derive(Default)]
pub struct CodeClauses {
    at_instruction: HashMap<u16, InstructionClauses>,
    on_edge: HashMap<OffsetEdge, Vec<Stated<Clause>>>,
    /// What an instruction without clauses has.
    empty: InstructionClauses,
}

impl CodeClauses {
    /// Sorts the clauses. One that would never run is refused, or it would count as proved.
    pub fn new(clauses: Vec<CodeClause>, graph: &InlinedGraph) -> Supported<Self> {
        let offset_of = |node: usize| graph.nodes[node].offset;
        let reachable: HashSet<_> = graph.nodes.iter().map(|node| node.offset).collect();
        let heads: HashSet<_> = graph.loops.iter().map(|each| offset_of(each.head)).collect();
        let mut edges = HashSet::new();
        for node in &graph.nodes {
            edges.extend(
                node.targets().map(|to| OffsetEdge { from: node.offset, to: offset_of(to) }),
            );
        }

        let mut sorted = Self::default();
        for CodeClause { offset, from, clause } in clauses {
            let here = sorted.at_instruction.entry(offset).or_default();
            let edge = from.map(|from| OffsetEdge { from, to: offset });
            if clause.content.is_of_loop() {
                if edge.is_some() || !heads.contains(&offset) {
                    return Err(format!("`{}` does not stand at the head of a loop", clause.text));
                }
                here.of_loop.push(clause);
                continue;
            }

            match edge {
                Some(edge) if edges.contains(&edge) => {
                    sorted.on_edge.entry(edge).or_default().push(clause);
                }
                None if !here.of_loop.is_empty() => here.in_each_round.push(clause),
                None if reachable.contains(&offset) => here.before.push(clause),
                _ => return Err(format!("`{}` stands where execution never comes", clause.text)),
            }
        }
        Ok(sorted)
    }

    pub fn at(&self, offset: u16) -> &InstructionClauses {
        self.at_instruction.get(&offset).unwrap_or(&self.empty)
    }

    /// Returns the clauses that run when control passes between these offsets.
    pub fn on_edge(&self, from: u16, to: u16) -> &[Stated<Clause>] {
        self.on_edge.get(&OffsetEdge { from, to }).map_or(&[], Vec::as_slice)
    }
}
