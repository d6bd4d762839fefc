//! How control leaves a statement of the source, and which code runs on the way.
//!
//! A compiler copies a `finally` block, and the closing of resources, to each jump that leaves
//! their `try`. That cleanup comes before the jump's own instruction, and has other lines.

use tree_sitter::Node;

use super::syntax::{ancestors, children, children_of_kind, descendants, is_loop, stays_in_method};

/// Whether the node is in a `finally` block, whose code the compiler copies for each way out.
pub fn is_in_finally(node: Node) -> bool {
    let mut in_method = ancestors(node).take_while(|&outer| stays_in_method(outer));
    in_method.any(|outer| outer.kind() == "finally_clause")
}

/// Whether the statement is a jump that may have no instruction at its own place. A `break` may be
/// merged into the jumps that lead to it, and a bare `return` comes after any cleanup.
pub fn is_bare_jump(statement: Node) -> bool {
    match statement.kind() {
        "break_statement" | "continue_statement" => true,
        "return_statement" => children(statement).is_empty() && runs_outer_cleanup(statement),
        _ => false,
    }
}

/// Whether some edge may leave the lines of `statement` without completing it normally.
pub fn may_jump_out(statement: Node) -> bool {
    // A `return` has no successor, unless it first runs some cleanup.
    let has_successor = |jump: &Node| jump.kind() != "return_statement";
    jumps_out_of(statement).iter().any(has_successor) || runs_outer_cleanup(statement)
}

/// Whether a jump in `statement` runs the cleanup of a `try` around that statement.
pub fn runs_outer_cleanup(statement: Node) -> bool {
    jumps_out_of(statement).into_iter().any(|jump| {
        let mut inner = statement;
        for outer in ancestors(statement).take_while(|&outer| !is_target(outer, jump)) {
            if has_cleanup(outer) && inner.kind() != "finally_clause" {
                return true;
            }
            inner = outer;
        }
        false
    })
}

fn has_cleanup(node: Node) -> bool {
    match node.kind() {
        "try_with_resources_statement" => true,
        "try_statement" => !children_of_kind(node, "finally_clause").is_empty(),
        _ => false,
    }
}

/// Lists the jumps and returns in `statement` that may leave it.
fn jumps_out_of(statement: Node) -> Vec<Node> {
    let mut jumps = descendants(statement, stays_in_method);
    jumps.retain(|&node| {
        let is_jump = matches!(
            node.kind(),
            "break_statement" | "continue_statement" | "yield_statement" | "return_statement"
        );
        let mut inside = ancestors(node).take_while(|&outer| Some(outer) != statement.parent());
        is_jump && !inside.any(|outer| is_target(outer, node))
    });
    jumps
}

/// Whether `jump`, which lies inside `outer`, surely goes no further out. A label is not followed.
fn is_target(outer: Node, jump: Node) -> bool {
    let is_switch = outer.kind() == "switch_expression";
    let has_label = !children(jump).is_empty();
    match jump.kind() {
        _ if !stays_in_method(outer) => true,
        "break_statement" => !has_label && (is_loop(outer) || is_switch),
        "continue_statement" => !has_label && is_loop(outer),
        "yield_statement" => is_switch && !is_statement(outer),
        _ => false,
    }
}

/// Whether a switch stands as a statement, and so is not one that `yield` gives a value to.
fn is_statement(switch: Node) -> bool {
    switch.parent().is_some_and(|parent| {
        let kind = parent.kind();
        let takes_value = matches!(kind, "return_statement" | "yield_statement");
        !takes_value && (kind.contains("block") || kind.ends_with("_statement"))
    })
}
