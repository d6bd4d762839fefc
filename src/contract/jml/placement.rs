//! Finding, through the line-number table, where in the code a place in the source is.
//!
//! A clause between two statements goes before the first instruction of the next one. At the end of
//! a block there is no next one, and other paths may join at the instruction that follows. So there
//! the clause goes on each edge that leaves the statement before it.
//!
//! Where lines do not settle the place, the clause is refused, since a misplaced one would claim
//! something else.

use std::collections::BTreeSet;

use tree_sitter::Node;

use super::jumps::{is_bare_jump, is_in_finally, may_jump_out, runs_outer_cleanup};
use super::statement_code::{CodePoint, Placed, Placer, SHARED_LINE, at_least_one};
use super::syntax::{
    ancestors, children, children_of_kind, descendants, is_loop, is_type_declaration, next_sibling,
    stays_in_method,
};
use crate::classfile::opcode::{GOTO, GOTO_W, JSR, JSR_W, RETURN};

const NOT_IN_BLOCK: &str = "the clause must stand between the statements of a block";
const BLOCK_WITHOUT_CODE: &str =
    "the clause cannot be placed, since its block has no code of its own";
const NEXT_WITHOUT_CODE: &str = "the clause cannot be placed, since the next statement has no code";
const SHARED_LOOP_HEAD: &str =
    "the clause cannot be placed between two loops that start at one instruction";
const AFTER_JUMP: &str =
    "the clause cannot be placed after a statement that jumps out of its block; move it up";
const NO_WAY_OUT: &str = "the clause cannot be placed: no code leaves the statement before it";
const BEFORE_JUMP: &str = "the clause cannot be placed before a statement that starts with a jump";
const FOREIGN_CODE: &str =
    "the clause cannot be placed, since the compiler has put other code on the lines beside it";
const UNCLEAR_COPIES: &str =
    "the clause cannot be placed, since the copies of its `finally` block cannot be told apart";

impl Placer<'_> {
    /// Finds where a comment between statements applies.
    pub fn between_statements(&self, comment: Node) -> Placed {
        let block = comment.parent().filter(|&parent| is_block(parent)).ok_or(NOT_IN_BLOCK)?;
        if next_sibling(comment).is_some_and(|next| next.kind() == "switch_label") {
            return Err(NOT_IN_BLOCK);
        }

        let mut statements = children(block);
        // A jump without code, as in `if (true) break;`, still keeps control from a later clause.
        statements.retain(|&statement| {
            let is_earlier = statement.start_byte() < comment.start_byte();
            is_bare_jump(statement)
                || self.has_code(statement)
                || (is_earlier && may_jump_out(statement))
        });
        let split = statements.partition_point(|node| node.start_byte() < comment.start_byte());
        let (before, after) = statements.split_at(split);

        // The initialisers of fields run after `super(...)`, but have other lines.
        let is_call_of_constructor = |node: &Node| node.kind() == "explicit_constructor_invocation";
        match (before.last(), after.first()) {
            (_, Some(&next)) if !is_bare_jump(next) => self.starts_of(next),
            (Some(previous), None) if is_call_of_constructor(previous) => Ok(self.last_return()),
            (Some(&previous), _) => self.ends_of(previous),
            (None, Some(&jump)) if is_entered_by_falling_through(block) => self.starts_of(jump),
            (None, None) if block == self.body => Ok(self.last_return()),
            _ => Err(BLOCK_WITHOUT_CODE),
        }
    }

    /// Whether a statement has code, which `int x;` has not, whatever else is on its line.
    fn has_code(&self, statement: Node) -> bool {
        let has_value = |declarator: &Node| declarator.child_by_field_name("value").is_some();
        let may_have_code = match statement.kind() {
            "switch_label" => false,
            "local_variable_declaration" => {
                children_of_kind(statement, "variable_declarator").iter().any(has_value)
            }
            _ => !is_type_declaration(statement),
        };
        may_have_code && !self.code_of(statement).is_empty()
    }

    /// Finds the `return` that the compiler adds to a method.
    fn last_return(&self) -> Vec<CodePoint> {
        let last = self.graph.nodes.iter().map(|node| node.offset).max();
        last.map(CodePoint::before).into_iter().collect()
    }

    /// Finds the first instruction of `statement`, or of each copy of it.
    fn starts_of(&self, statement: Node) -> Placed {
        if self.shares_first_line(statement) || self.may_be_taken_for_later_code(statement) {
            return Err(SHARED_LINE);
        }

        let code = self.code_of(statement);
        let starts = if is_in_finally(statement) {
            // A jump comes back to the statement's lines after its cleanup, as a copy would.
            if runs_outer_cleanup(statement) {
                return Err(UNCLEAR_COPIES);
            }
            self.starts_of_copies(statement, &code)?
        } else {
            code.iter().copied().min_by_key(|&node| self.offset_of(node)).into_iter().collect()
        };

        let mut points = BTreeSet::new();
        for start in starts {
            if self.may_be_bypassed(statement, start, &code) {
                return Err(BEFORE_JUMP);
            }
            points.insert(self.start_point(statement, start, &code)?);
        }
        at_least_one(points, NEXT_WITHOUT_CODE)
    }

    /// Finds the ways into the `code` of `statement`, each of which must be the start of a copy.
    /// Any other shows that its lines have code which is not its own.
    fn starts_of_copies(
        &self,
        statement: Node,
        code: &BTreeSet<usize>,
    ) -> Result<BTreeSet<usize>, &'static str> {
        let entries = self.entries_of(code);
        let opcode_at = |&node: &usize| self.graph.nodes[node].instruction.general_opcode();
        let opcodes: BTreeSet<_> = entries.iter().map(opcode_at).collect();
        let may_be_copies = entries.len() == 1 || (is_in_finally(statement) && opcodes.len() == 1);
        if may_be_copies { Ok(entries) } else { Err(FOREIGN_CODE) }
    }

    /// Whether code from outside the block of `statement` may come first on its lines.
    fn may_be_taken_for_later_code(&self, statement: Node) -> bool {
        let surely_has_code = matches!(
            statement.kind(),
            "expression_statement" | "local_variable_declaration" | "return_statement"
        );
        let has_finally = |outer: Node| !children_of_kind(outer, "finally_clause").is_empty();
        let is_out_of_order = self.method.is_constructor() || ancestors(statement).any(has_finally);

        let block_end = statement.parent().unwrap_or(statement).end_byte();
        (is_out_of_order || !surely_has_code) && self.shares_last_line(statement, block_end)
    }

    /// Whether `statement` may begin before `start`, the first of its `code`, or without it.
    fn may_be_bypassed(&self, statement: Node, start: usize, code: &BTreeSet<usize>) -> bool {
        let node = &self.graph.nodes[start];
        if !matches!(node.opcode(), GOTO | GOTO_W | JSR | JSR_W | RETURN) {
            return false;
        }
        let jumps_away = node.successors.iter().any(|successor| !code.contains(successor));
        runs_outer_cleanup(statement) || (jumps_away && !is_bare_jump(statement))
    }

    /// Decides whether a clause before `statement`, whose `code` begins at `start`, is inside a
    /// loop that starts there too.
    fn start_point(
        &self,
        statement: Node,
        start: usize,
        code: &BTreeSet<usize>,
    ) -> Result<CodePoint, &'static str> {
        let offset = self.offset_of(start);
        let mut loops = self.graph.loops.iter();
        let Some(compiled) = loops.find(|compiled| self.offset_of(compiled.head) == offset) else {
            return Ok(CodePoint::before(offset));
        };

        let has_loop = descendants(statement, stays_in_method).into_iter().any(is_loop);
        let mut targets = code.iter().flat_map(|&node| self.graph.nodes[node].targets());
        let jumps_back = targets.any(|target| self.offset_of(target) == offset);

        if !has_loop || !jumps_back {
            // The loop is one around the statement, so the clause runs in each round.
            Ok(CodePoint { offset, from: None, is_inside_loop: true })
        } else if self.is_within(compiled, statement) && !self.starts_outer_loop(statement) {
            Ok(CodePoint::before(offset))
        } else {
            Err(SHARED_LOOP_HEAD)
        }
    }

    /// Whether `statement` has the first code of each round of a loop around it.
    fn starts_outer_loop(&self, statement: Node) -> bool {
        let mut inner = statement;
        for outer in ancestors(statement).take_while(|&outer| outer != self.body) {
            if is_loop(outer) {
                return !self.tests_before_each_round(outer);
            }
            let mut earlier = children(outer).into_iter().take_while(|&child| child != inner);
            if earlier.any(|child| self.has_code(child)) {
                return false;
            }
            inner = outer;
        }
        false
    }

    fn tests_before_each_round(&self, written_loop: Node) -> bool {
        let branches = |node: &usize| self.graph.nodes[*node].successors.len() > 1;
        match written_loop.kind() {
            "enhanced_for_statement" => true,
            "do_statement" => false,
            _ => written_loop
                .child_by_field_name("condition")
                .is_some_and(|condition| self.code_of(condition).iter().any(branches)),
        }
    }

    /// Finds the edges by which `statement` completes normally.
    fn ends_of(&self, statement: Node) -> Placed {
        let end = statement.end_byte();
        if self.shares_first_line(statement) || self.shares_last_line(statement, end) {
            return Err(SHARED_LINE);
        }
        // Resources are closed on the line of the brace that ends their `try` block.
        let with_resources =
            ancestors(statement).filter(|outer| outer.kind() == "try_with_resources_statement");
        let mut blocks = with_resources.filter_map(|outer| outer.child_by_field_name("body"));
        if blocks.any(|block| block.end_position().row == statement.end_position().row) {
            return Err(SHARED_LINE);
        }
        if may_jump_out(statement) {
            return Err(AFTER_JUMP);
        }

        // What follows a copy may have the statement's line, which hides the end of that copy.
        let code = self.code_of(statement);
        let starts = self.starts_of_copies(statement, &code)?;
        if is_in_finally(statement) && !starts.iter().all(|&start| self.has_way_out(start, &code)) {
            return Err(UNCLEAR_COPIES);
        }

        let mut edges = BTreeSet::new();
        for node in code.iter().map(|&number| &self.graph.nodes[number]) {
            for &successor in node.successors.iter().filter(|next| !code.contains(next)) {
                let point = CodePoint::before(self.offset_of(successor));
                edges.insert(CodePoint { from: Some(node.offset), ..point });
            }
        }
        at_least_one(edges, NO_WAY_OUT)
    }
}

fn is_block(node: Node) -> bool {
    matches!(node.kind(), "block" | "constructor_body" | "switch_block_statement_group")
}

/// Whether `block` follows an `if` whose condition has no jump into it.
///
/// A compiler sends a jump to a `break` straight on to the target of that `break`, which would
/// bypass a clause before it.
fn is_entered_by_falling_through(block: Node) -> bool {
    let Some(owner) = block.parent() else { return false };
    if owner.child_by_field_name("consequence") != Some(block) {
        return false;
    }
    let Some(condition) = owner.child_by_field_name("condition") else { return false };

    let has = |node: Node, kinds: &[&str]| {
        descendants(node, stays_in_method).iter().any(|part| kinds.contains(&part.kind()))
    };
    let is_negated_conjunction =
        |&part: &Node| part.kind() == "unary_expression" && has(part, &["&&", "instanceof"]);
    !has(condition, &["||", "ternary_expression", "switch_expression"])
        && !descendants(condition, stays_in_method).iter().any(is_negated_conjunction)
}
