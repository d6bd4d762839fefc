//! Finding, through the line-number table, where in the code a place in the source is.
//!
//! A clause between two statements goes before the first instruction of the next one. At the end of
//! a block there is no next one, and other paths may join at the instruction that follows. So there
//! the clause goes on each edge that leaves the statement before it.
//!
//! Where lines do not settle the place, the clause is refused, since a misplaced one would claim
//! something else.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use tree_sitter::Node;

use super::source::JavaSource;
use super::syntax::{
    ancestors, children, children_of_kind, descendants, is_jump, is_loop, lines, stays_in_method,
};
use crate::contract::class::MethodInfo;
use crate::flow::graph::{InlinedGraph, InlinedNode, Loop};

/// The points at which a clause applies, or why it cannot be placed.
type Placed = Result<Vec<CodePoint>, &'static str>;

const SHARED_LINE: &str =
    "the clause cannot be placed, since statements around it share a line; give each its own";
const NO_COMPILED_LOOP: &str =
    "the compiled code has no loop of its own here: it never repeats, or the class is out of date";
const NOT_IN_BLOCK: &str = "the clause must stand between the statements of a block";
const BLOCK_WITHOUT_CODE: &str =
    "the clause cannot be placed, since its block has no code of its own";
const NEXT_WITHOUT_CODE: &str = "the clause cannot be placed, since the next statement has no code";
const SHARED_LOOP_HEAD: &str =
    "the clause cannot be placed between two loops that start at one instruction";
const AFTER_JUMP: &str =
    "the clause cannot be placed after a statement that jumps out of its block; move it up";
const NO_WAY_OUT: &str = "the clause cannot be placed: no code leaves the statement before it";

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
    fn before(offset: u16) -> Self {
        Self { offset, from: None, is_inside_loop: false }
    }
}

/// Relates the source of one method to its code.
pub struct Placer<'a> {
    pub graph: &'a InlinedGraph<'a>,
    pub method: &'a MethodInfo,
    /// The method's body in the syntax tree.
    pub body: Node<'a>,
    pub source: &'a JavaSource,
}

impl Placer<'_> {
    fn offset_of(&self, node: usize) -> u16 {
        self.graph.nodes[node].offset
    }

    /// Whether the code at `offset` comes from one of `lines`.
    fn is_on_lines(&self, offset: u16, lines: &RangeInclusive<usize>) -> bool {
        self.method.line_at(offset).is_some_and(|line| lines.contains(&line.into()))
    }

    /// Lists the reachable instructions that come from the lines of `statement`.
    fn instructions_of(&self, statement: Node) -> Vec<&InlinedNode<'_>> {
        let span = lines(statement);
        self.graph.nodes.iter().filter(|node| self.is_on_lines(node.offset, &span)).collect()
    }

    /// Whether all of a compiled loop comes from the lines of `statement`.
    fn is_within(&self, compiled: &Loop, statement: Node) -> bool {
        let span = lines(statement);
        compiled.body.iter().all(|&node| self.is_on_lines(self.offset_of(node), &span))
    }

    /// Finds the heads of the loops that a loop of the source became.
    pub fn loop_heads(&self, statement: Node) -> Placed {
        let mut compiled: Vec<&Loop> = self.graph.loops.iter().collect();
        compiled.retain(|compiled| self.is_within(compiled, statement));

        let span = lines(statement);
        let mut written = descendants(self.body, stays_in_method);
        written.retain(|&other| {
            let own = lines(other);
            is_loop(other) && span.contains(own.start()) && span.contains(own.end())
        });

        if compiled.len() == written.len() && !is_in_finally(statement) {
            Ok(self.head_by_order(statement, &written, compiled))
        } else {
            written.retain(|&other| other != statement);
            self.outermost_heads(statement, &written, &compiled)
        }
    }

    /// Pairs the loops on the lines of `statement` with as many compiled ones. The graph is
    /// reducible, so both come in the same order (section 3.4 of the paper).
    fn head_by_order(
        &self,
        statement: Node,
        written: &[Node],
        mut compiled: Vec<&Loop>,
    ) -> Vec<CodePoint> {
        compiled.sort_by_key(|compiled| {
            let start = compiled.body.iter().map(|&node| self.offset_of(node)).min();
            (start, Reverse(compiled.body.len()))
        });
        match written.iter().position(|&other| other == statement) {
            Some(position) => vec![CodePoint::before(self.offset_of(compiled[position].head))],
            None => Vec::new(),
        }
    }

    /// Finds the heads of `statement` where the compiler has copied, merged or dropped loops.
    /// `others` are the other loops that are written on its lines.
    fn outermost_heads(&self, statement: Node, others: &[Node], compiled: &[&Loop]) -> Placed {
        let bytes = statement.byte_range();
        if !others.iter().all(|other| bytes.contains(&other.start_byte())) {
            return Err(SHARED_LINE);
        }

        let mut heads = BTreeSet::new();
        for candidate in compiled {
            let is_nested = compiled
                .iter()
                .any(|outer| outer.head != candidate.head && outer.body.contains(&candidate.head));
            let may_be_other = others.iter().any(|&other| self.is_within(candidate, other));
            if !is_nested && !may_be_other {
                heads.insert(CodePoint::before(self.offset_of(candidate.head)));
            }
        }
        at_least_one(heads, NO_COMPILED_LOOP)
    }

    /// Finds where a comment between statements applies.
    pub fn between_statements(&self, comment: Node) -> Placed {
        let block = comment.parent().filter(|&parent| is_block(parent)).ok_or(NOT_IN_BLOCK)?;

        // A statement without code, such as `int x;`, is passed over. A jump counts even if the
        // compiler has optimised it away.
        let mut statements = children(block);
        statements.retain(|&statement| {
            let counts = is_jump(statement) || !self.instructions_of(statement).is_empty();
            counts && statement.kind() != "switch_label"
        });
        let split = statements.partition_point(|node| node.start_byte() < comment.start_byte());
        let (before, after) = statements.split_at(split);

        match (before.last(), after.first()) {
            (_, Some(&next)) if !is_jump(next) => self.starts_of(next),
            (Some(&previous), _) => self.ends_of(previous),
            (None, Some(&jump)) if self.is_entered_by_falling_through(block) => {
                self.starts_of(jump)
            }
            // The method is empty, apart from the `return` that the compiler adds.
            (None, None) if block == self.body => {
                let last = self.graph.nodes.iter().map(|node| node.offset).max();
                Ok(last.map(CodePoint::before).into_iter().collect())
            }
            _ => Err(BLOCK_WITHOUT_CODE),
        }
    }

    /// Whether `block` follows an `if` whose condition has no jump into it.
    ///
    /// A compiler sends a jump to a `break` straight on to the target of that `break`, which would
    /// bypass a clause before it.
    fn is_entered_by_falling_through(&self, block: Node) -> bool {
        let Some(owner) = block.parent() else { return false };
        if owner.child_by_field_name("consequence") != Some(block) {
            return false;
        }
        let Some(condition) = owner.child_by_field_name("condition") else { return false };
        let text = self.source.text(condition);
        !text.contains("||") && !text.contains('?') && !text.contains("!(")
    }

    /// Lists the parts of the method's body that may have code, which comments do not.
    fn parts_with_code(&self) -> Vec<Node<'_>> {
        let mut parts = descendants(self.body, |node| !node.is_extra());
        parts.retain(|node| node.is_named() && !node.is_extra());
        parts
    }

    /// Whether earlier code ends on the line on which `statement` starts.
    fn shares_first_line(&self, statement: Node) -> bool {
        self.parts_with_code().into_iter().any(|part| {
            part.end_byte() <= statement.start_byte()
                && lines(part).end() == lines(statement).start()
        })
    }

    /// Whether later code starts on the line on which `statement` ends.
    fn shares_last_line(&self, statement: Node) -> bool {
        self.parts_with_code().into_iter().any(|part| {
            part.start_byte() >= statement.end_byte()
                && lines(part).start() == lines(statement).end()
        })
    }

    /// Finds the first instruction of `statement`, or of each copy of it.
    fn starts_of(&self, statement: Node) -> Placed {
        if self.shares_first_line(statement) {
            return Err(SHARED_LINE);
        }

        let span = lines(statement);
        let mut starts = Vec::new();
        for node in self.instructions_of(statement) {
            let continues_run = node.offset > 0 && self.is_on_lines(node.offset - 1, &span);
            if !continues_run {
                starts.push(node.offset);
            }
        }
        starts.sort_unstable();

        // Outside `finally`, a later run of the statement's code is a part of it, and not a copy.
        if !is_in_finally(statement) {
            starts.truncate(1);
        }

        let mut points = BTreeSet::new();
        for offset in starts {
            points.insert(self.start_point(statement, offset)?);
        }
        at_least_one(points, NEXT_WITHOUT_CODE)
    }

    /// Decides whether a clause before `statement`, which starts at `offset`, is inside a loop that
    /// starts there too.
    fn start_point(&self, statement: Node, offset: u16) -> Result<CodePoint, &'static str> {
        let mut loops = self.graph.loops.iter();
        let Some(compiled) = loops.find(|compiled| self.offset_of(compiled.head) == offset) else {
            return Ok(CodePoint::before(offset));
        };

        let has_loop = descendants(statement, stays_in_method).into_iter().any(is_loop);
        let jumps_back = self
            .instructions_of(statement)
            .into_iter()
            .any(|node| node.targets().any(|target| self.offset_of(target) == offset));

        if !has_loop || !jumps_back {
            // The loop is one around the statement, so the clause runs in each round.
            Ok(CodePoint { offset, from: None, is_inside_loop: true })
        } else if self.is_within(compiled, statement) {
            Ok(CodePoint::before(offset))
        } else {
            Err(SHARED_LOOP_HEAD)
        }
    }

    /// Finds the edges by which `statement` completes normally.
    fn ends_of(&self, statement: Node) -> Placed {
        if self.shares_first_line(statement) || self.shares_last_line(statement) {
            return Err(SHARED_LINE);
        }
        if may_jump_out(statement) {
            return Err(AFTER_JUMP);
        }

        let span = lines(statement);
        let mut edges = BTreeSet::new();
        for node in self.instructions_of(statement) {
            for &successor in &node.successors {
                let offset = self.offset_of(successor);
                if !self.is_on_lines(offset, &span) {
                    edges
                        .insert(CodePoint { from: Some(node.offset), ..CodePoint::before(offset) });
                }
            }
        }
        at_least_one(edges, NO_WAY_OUT)
    }
}

fn at_least_one(points: BTreeSet<CodePoint>, cause: &'static str) -> Placed {
    if points.is_empty() { Err(cause) } else { Ok(points.into_iter().collect()) }
}

fn is_block(node: Node) -> bool {
    matches!(node.kind(), "block" | "constructor_body" | "switch_block_statement_group")
}

/// Whether the node is in a `finally` block, whose code the compiler copies for each way out.
fn is_in_finally(node: Node) -> bool {
    ancestors(node).any(|outer| outer.kind() == "finally_clause")
}

/// Whether some edge may leave the lines of `statement` without completing it normally.
fn may_jump_out(statement: Node) -> bool {
    // A `return` has no successor, unless it first runs a copy of a `finally` block.
    let has_finally =
        ancestors(statement).any(|outer| !children_of_kind(outer, "finally_clause").is_empty());

    descendants(statement, stays_in_method).into_iter().any(|node| {
        if is_jump(node) {
            !has_target_inside(node, statement)
        } else {
            has_finally && node.kind() == "return_statement"
        }
    })
}

/// Whether a `break` or a `continue` surely belongs to a loop or a switch inside `statement`.
fn has_target_inside(jump: Node, statement: Node) -> bool {
    let has_label = jump.named_child_count() > 0;
    if has_label {
        return false;
    }

    let is_break = jump.kind() == "break_statement";
    let mut inside = ancestors(jump).take_while(|&outer| Some(outer) != statement.parent());
    inside.any(|outer| is_loop(outer) || (is_break && outer.kind() == "switch_expression"))
}
