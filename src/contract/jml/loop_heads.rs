//! Finding the instructions at which a loop of the source starts its rounds.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use tree_sitter::Node;

use super::jumps::is_in_finally;
use super::statement_code::{CodePoint, Placed, Placer, SHARED_LINE, at_least_one};
use super::syntax::{descendants, is_loop, lines, stays_in_method};
use crate::flow::graph::Loop;

const NO_COMPILED_LOOP: &str =
    "the compiled code has no loop of its own here: it never repeats, or the class is out of date";

impl Placer<'_> {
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

        if compiled.len() == written.len() && !may_have_more_loops(statement) {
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
}

/// Whether the code on the lines of `statement` may have more loops than the source. Their number
/// could then match by chance, if another loop never repeats.
fn may_have_more_loops(statement: Node) -> bool {
    // A `finally` block is copied, and a switch starts again when a guard fails.
    let adds_loops = |part: Node| match part.kind() {
        "finally_clause" => descendants(part, stays_in_method).into_iter().any(is_loop),
        kind => matches!(kind, "guard" | "record_pattern"),
    };
    is_in_finally(statement) || descendants(statement, stays_in_method).into_iter().any(adds_loops)
}
