//! Finding, through the line-number table, where in the code a place in the source is.
//!
//! Where lines do not settle that, the clause is refused: a misplaced one would claim something else.

use std::ops::RangeInclusive;

use tree_sitter::Node;

use super::source::{Source, children, descendants, lines};
use crate::contract::class::Method;
use crate::contract::flow::{Graph, Loop};

type Placed<T> = Result<T, &'static str>;

const CROWDED: &str =
    "the clause cannot be placed, since statements around it share a line; give each its own";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Point {
    pub offset: u16,
    pub from: Option<u16>,
    /// The instruction is the head of a loop, and the clause belongs to its body.
    pub is_inside_loop: bool,
}

pub struct Code<'a> {
    pub graph: &'a Graph<'a>,
    pub method: &'a Method,
    pub body: Node<'a>,
    pub source: &'a Source,
}

pub fn is_loop(node: Node) -> bool {
    matches!(
        node.kind(),
        "for_statement" | "enhanced_for_statement" | "while_statement" | "do_statement"
    )
}

pub fn unlabelled(mut node: Node) -> Node {
    while node.kind() == "labeled_statement"
        && let Some(&inner) = children(node).last()
    {
        node = inner;
    }
    node
}

fn is_jump(node: Node) -> bool {
    matches!(node.kind(), "break_statement" | "continue_statement")
}

fn is_same_method(node: Node) -> bool {
    !matches!(node.kind(), "lambda_expression" | "class_body")
}

fn ancestors(node: Node) -> impl Iterator<Item = Node> {
    std::iter::successors(node.parent(), Node::parent)
}

/// The compiler copies the code of a `finally` block.
fn is_copied(node: Node) -> bool {
    ancestors(node).any(|outer| outer.kind() == "finally_clause")
}

fn distinct(mut points: Vec<Point>) -> Vec<Point> {
    points.sort_unstable();
    points.dedup();
    points
}

impl Code<'_> {
    fn is_on(&self, node: usize, lines: &RangeInclusive<usize>) -> bool {
        self.method
            .line_at(self.graph.nodes[node].offset)
            .is_some_and(|line| lines.contains(&line.into()))
    }

    fn is_within(&self, compiled: &Loop, statement: Node) -> bool {
        let lines = lines(statement);
        compiled.body.iter().all(|&node| self.is_on(node, &lines))
    }

    fn nodes_of(&self, statement: Node) -> impl Iterator<Item = usize> {
        let lines = lines(statement);
        (0..self.graph.nodes.len()).filter(move |&node| self.is_on(node, &lines))
    }

    fn point(&self, node: usize) -> Point {
        Point { offset: self.graph.nodes[node].offset, from: None, is_inside_loop: false }
    }

    /// The heads of the loops that a source loop became.
    pub fn heads(&self, statement: Node) -> Placed<Vec<Point>> {
        let span = lines(statement);
        let within: Vec<_> = self
            .graph
            .loops
            .iter()
            .filter(|compiled| self.is_within(compiled, statement))
            .collect();
        let mut written = descendants(self.body, is_same_method);
        written.retain(|&other| {
            is_loop(other)
                && span.contains(lines(other).start())
                && span.contains(lines(other).end())
        });
        let inner = || written.iter().filter(|&&other| other != statement);
        let is_alone = inner().all(|other| statement.byte_range().contains(&other.start_byte()));
        let is_nested = |compiled: &Loop| {
            within
                .iter()
                .any(|outer| outer.head != compiled.head && outer.body.contains(&compiled.head))
        };
        if within.len() == written.len() && !is_copied(statement) {
            // The graph is reducible, so its loops come in the order of the source's.
            let mut ordered = within.clone();
            let start = |compiled: &Loop| {
                compiled.body.iter().map(|&node| self.graph.nodes[node].offset).min()
            };
            ordered.sort_by_key(|compiled| (start(compiled), usize::MAX - compiled.body.len()));
            return Ok(written
                .iter()
                .zip(ordered)
                .filter(|each| *each.0 == statement)
                .map(|each| self.point(each.1.head))
                .collect());
        }
        let is_own = |compiled: &&&Loop| {
            !is_nested(compiled) && !inner().any(|&other| self.is_within(compiled, other))
        };
        let heads = distinct(
            within.iter().filter(is_own).map(|compiled| self.point(compiled.head)).collect(),
        );
        match (is_alone, heads.is_empty()) {
            (false, _) => Err(CROWDED),
            (_, true) => Err(
                "the compiled code has no loop of its own here: it never repeats, or the class is out of date",
            ),
            _ => Ok(heads),
        }
    }

    /// Where a comment between statements applies.
    pub fn between_statements(&self, comment: Node) -> Placed<Vec<Point>> {
        let is_block = |node: &Node| {
            matches!(node.kind(), "block" | "constructor_body" | "switch_block_statement_group")
        };
        let block = comment
            .parent()
            .filter(is_block)
            .ok_or("the clause must stand between the statements of a block")?;
        let mut statements = children(block);
        statements.retain(|&node| {
            node.kind() != "switch_label" && (is_jump(node) || self.nodes_of(node).next().is_some())
        });
        let (before, after) = statements
            .split_at(statements.partition_point(|node| node.start_byte() < comment.start_byte()));
        match (before.last(), after.first()) {
            (_, Some(&next)) if !is_jump(next) => self.starts(next),
            (Some(&previous), _) => self.ends(previous),
            (None, Some(&jump)) if self.is_reached_one_way(block) => self.starts(jump),
            (None, None) if block == self.body => {
                let last =
                    (0..self.graph.nodes.len()).max_by_key(|&node| self.graph.nodes[node].offset);
                Ok(last.map(|node| self.point(node)).into_iter().collect())
            }
            _ => Err("the clause cannot be placed, since its block has no code of its own"),
        }
    }

    /// A compiler sends jumps to a `break` straight on to its target. A plain condition has no such jump.
    fn is_reached_one_way(&self, block: Node) -> bool {
        let owner =
            block.parent().filter(|owner| owner.child_by_field_name("consequence") == Some(block));
        let condition = owner.and_then(|owner| owner.child_by_field_name("condition"));
        condition.is_some_and(|condition| {
            !["||", "?", "!("].iter().any(|sign| self.source.text(condition).contains(sign))
        })
    }

    /// Whether other code of the method may have this line, before `statement` or else after it.
    fn is_crowded(&self, statement: Node, is_before: bool) -> bool {
        let (span, range) = (lines(statement), statement.byte_range());
        descendants(self.body, |node| !node.is_extra()).into_iter().any(|node| {
            let is_beside = if is_before {
                node.end_byte() <= range.start && lines(node).end() == span.start()
            } else {
                node.start_byte() >= range.end && lines(node).start() == span.end()
            };
            is_beside && node.is_named() && !node.is_extra()
        })
    }

    fn starts(&self, statement: Node) -> Placed<Vec<Point>> {
        if self.is_crowded(statement, true) {
            return Err(CROWDED);
        }
        let mut starts: Vec<_> =
            self.nodes_of(statement).map(|node| self.graph.nodes[node].offset).collect();
        starts.sort_unstable();
        let span = lines(statement);
        let continues = |offset: u16| {
            offset
                .checked_sub(1)
                .and_then(|before| self.method.line_at(before))
                .is_some_and(|line| span.contains(&line.into()))
        };
        starts.retain(|&offset| !continues(offset));
        starts.truncate(if is_copied(statement) { usize::MAX } else { 1 });
        let point = |offset: u16| {
            let here = self
                .graph
                .loops
                .iter()
                .find(|compiled| self.graph.nodes[compiled.head].offset == offset);
            let is_repeated = self.nodes_of(statement).any(|node| {
                self.graph.nodes[node].targets().any(|next| self.graph.nodes[next].offset == offset)
            });
            let is_own_head =
                is_repeated && descendants(statement, is_same_method).into_iter().any(is_loop);
            if is_own_head && here.is_some_and(|compiled| !self.is_within(compiled, statement)) {
                return Err(
                    "the clause cannot be placed between two loops that start at one instruction",
                );
            }
            Ok(Point { offset, from: None, is_inside_loop: here.is_some() && !is_own_head })
        };
        let points = distinct(starts.into_iter().map(point).collect::<Placed<_>>()?);
        if points.is_empty() {
            Err("the clause cannot be placed, since the next statement has no code")
        } else {
            Ok(points)
        }
    }

    /// The edges by which `statement` completes normally.
    fn ends(&self, statement: Node) -> Placed<Vec<Point>> {
        if self.is_crowded(statement, true) || self.is_crowded(statement, false) {
            return Err(CROWDED);
        }
        let is_guarded = ancestors(statement)
            .any(|outer| children(outer).iter().any(|part| part.kind() == "finally_clause"));
        let escapes = |node: Node| {
            let is_target = |outer: Node| {
                is_loop(outer)
                    || node.kind() == "break_statement" && outer.kind() == "switch_expression"
            };
            let mut inside = ancestors(node).take_while(|&outer| Some(outer) != statement.parent());
            is_jump(node) && (node.named_child_count() > 0 || !inside.any(is_target))
                || node.kind() == "return_statement" && is_guarded
        };
        if descendants(statement, is_same_method).into_iter().any(escapes) {
            return Err(
                "the clause cannot be placed after a statement that jumps out of its block; move it up",
            );
        }
        let (span, nodes) = (lines(statement), &self.graph.nodes);
        let leaving = self
            .nodes_of(statement)
            .flat_map(|from| nodes[from].successors.iter().map(move |&to| (from, to)));
        let edges = leaving.filter(|&(_, to)| !self.is_on(to, &span));
        let points = distinct(
            edges
                .map(|(from, to)| Point { from: Some(nodes[from].offset), ..self.point(to) })
                .collect(),
        );
        if points.is_empty() {
            Err("the clause cannot be placed: no code leaves the statement before it")
        } else {
            Ok(points)
        }
    }
}
