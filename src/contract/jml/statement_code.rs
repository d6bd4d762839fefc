//! Which instructions a statement of the source became, as far as the line-number table tells.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use tree_sitter::Node;

use super::syntax::{descendants, lines};
use crate::classfile::opcode::ASTORE;
use crate::contract::class::MethodInfo;
use crate::flow::graph::{InlinedGraph, Loop};

/// The points at which a clause applies, or why it cannot be placed.
pub type Placed = Result<Vec<CodePoint>, &'static str>;

pub const SHARED_LINE: &str =
    "the clause cannot be placed, since statements around it share a line; give each its own";

/// A place in the code at which a clause applies.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct CodePoint {
    /// The offset of the instruction that the clause stands before.
    pub offset: u16,
    /// If given, the clause applies only when control comes from the instruction at this offset.
    pub from: Option<u16>,
    /// Whether the instruction is the head of a loop, and the clause belongs to the loop's body.
    pub is_inside_loop: bool,
}

impl CodePoint {
    pub fn before(offset: u16) -> Self {
        Self { offset, from: None, is_inside_loop: false }
    }
}

/// Relates the source of one method to its code.
pub struct Placer<'a> {
    pub graph: &'a InlinedGraph<'a>,
    pub method: &'a MethodInfo,
    /// The method's body in the syntax tree.
    pub body: Node<'a>,
}

impl Placer<'_> {
    pub fn offset_of(&self, node: usize) -> u16 {
        self.graph.nodes[node].offset
    }

    /// Whether the code at `offset` comes from one of `lines`.
    pub fn is_on_lines(&self, offset: u16, lines: &RangeInclusive<usize>) -> bool {
        self.method.line_at(offset).is_some_and(|line| lines.contains(&line.into()))
    }

    /// Whether all of a compiled loop comes from the lines of `statement`.
    pub fn is_within(&self, compiled: &Loop, statement: Node) -> bool {
        let span = lines(statement);
        compiled.body.iter().all(|&node| self.is_on_lines(self.offset_of(node), &span))
    }

    /// Collects the nodes of the graph that come from the lines of `statement`.
    pub fn code_of(&self, statement: Node) -> BTreeSet<usize> {
        let span = lines(statement);
        let nodes = &self.graph.nodes;
        let is_own = |node: &usize| self.is_on_lines(self.offset_of(*node), &span);
        let mut code: BTreeSet<_> = (0..nodes.len()).filter(is_own).collect();

        // The handler of a `finally` stores its exception on the line of the block's first
        // statement, even if that has no code.
        for outside in (0..nodes.len()).filter(|node| !is_own(node)) {
            for handler in &nodes[outside].handlers {
                if nodes[handler.node].instruction.general_opcode() == ASTORE {
                    code.remove(&handler.node);
                }
            }
        }
        code
    }

    /// Collects the nodes of `code` to which control comes from outside it.
    pub fn entries_of(&self, code: &BTreeSet<usize>) -> BTreeSet<usize> {
        let mut entries = BTreeSet::from([0]);
        for (number, node) in self.graph.nodes.iter().enumerate() {
            if !code.contains(&number) {
                entries.extend(node.targets());
            }
        }
        entries.intersection(code).copied().collect()
    }

    /// Whether some path from `entry` leaves `code` other than by an exception.
    pub fn has_way_out(&self, entry: usize, code: &BTreeSet<usize>) -> bool {
        let mut seen = BTreeSet::from([entry]);
        let mut pending = vec![entry];
        while let Some(number) = pending.pop() {
            let node = &self.graph.nodes[number];
            if node.successors.iter().any(|successor| !code.contains(successor)) {
                return true;
            }
            pending
                .extend(node.targets().filter(|&next| code.contains(&next) && seen.insert(next)));
        }
        false
    }

    /// Lists the parts of the source that may have code in this method, which comments do not.
    fn parts_with_code(&self) -> Vec<Node<'_>> {
        // A constructor also has the code of the class's initialisers.
        let class_body = self.body.parent().and_then(|declaration| declaration.parent());
        let root = class_body.filter(|_| self.method.is_constructor()).unwrap_or(self.body);
        let mut parts = descendants(root, |node| !node.is_extra());
        parts.retain(|node| node.is_named() && !node.is_extra());
        parts
    }

    /// Whether earlier code ends on the line on which `statement` starts.
    pub fn shares_first_line(&self, statement: Node) -> bool {
        let first_line = *lines(statement).start();
        if statement.kind() == "explicit_constructor_invocation" {
            return false;
        }
        // The implicit `super()` has the line of the opening brace.
        if self.method.is_constructor() && *lines(self.body).start() == first_line {
            return true;
        }
        self.parts_with_code().into_iter().any(|part| {
            part.end_byte() <= statement.start_byte() && *lines(part).end() == first_line
        })
    }

    /// Whether code after the byte `from` starts on the line on which `statement` ends.
    pub fn shares_last_line(&self, statement: Node, from: usize) -> bool {
        self.parts_with_code()
            .into_iter()
            .any(|part| part.start_byte() >= from && lines(part).start() == lines(statement).end())
    }

    /// Whether the lines of the code are lines of the method on which the source has code too.
    pub fn fits_source(&self) -> bool {
        let declaration = self.body.parent().unwrap_or(self.body);
        let mut lines_with_code = BTreeSet::new();
        for part in descendants(declaration, |node| !node.is_extra()) {
            if !part.is_extra() {
                lines_with_code.insert(*lines(part).start());
            }
        }

        let span = lines(declaration);
        self.method.lines.iter().map(|row| usize::from(row.line)).all(|line| {
            let may_be_initializer = self.method.is_constructor() && !span.contains(&line);
            may_be_initializer || lines_with_code.contains(&line)
        })
    }
}

pub fn at_least_one(points: BTreeSet<CodePoint>, cause: &'static str) -> Placed {
    if points.is_empty() { Err(cause) } else { Ok(points.into_iter().collect()) }
}
