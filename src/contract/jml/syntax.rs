//! Questions about the syntax tree of a Java source. The kinds are those of tree-sitter-java.

use std::ops::RangeInclusive;

use tree_sitter::Node;

/// Lists the named children of a node, without comments.
pub fn children(node: Node) -> Vec<Node> {
    node.named_children(&mut node.walk()).filter(|child| !is_comment(*child)).collect()
}

/// Lists the named children of one kind.
pub fn children_of_kind<'t>(node: Node<'t>, kind: &str) -> Vec<Node<'t>> {
    children(node).into_iter().filter(|child| child.kind() == kind).collect()
}

/// Lists `root` and all that is below it, in the order of the text. A node for which `enters` is
/// false is listed without what is below it.
pub fn descendants<'t>(root: Node<'t>, enters: fn(Node) -> bool) -> Vec<Node<'t>> {
    let mut found = Vec::new();
    // A source can nest too deep for recursion.
    let mut pending = vec![root];
    while let Some(node) = pending.pop() {
        found.push(node);
        if node == root || enters(node) {
            let children: Vec<_> = node.children(&mut node.walk()).collect();
            pending.extend(children.into_iter().rev());
        }
    }
    found
}

/// Lists the nodes around `node`, the innermost first.
pub fn ancestors(node: Node) -> impl Iterator<Item = Node> {
    std::iter::successors(node.parent(), Node::parent)
}

/// Returns the lines that a node touches, counted from 1.
pub fn lines(node: Node) -> RangeInclusive<usize> {
    node.start_position().row + 1..=node.end_position().row + 1
}

/// Lists the members of a type declaration, an enum's constants included.
pub fn members(declaration: Node) -> Vec<Node> {
    let Some(body) = declaration.child_by_field_name("body") else { return Vec::new() };
    let mut members = Vec::new();
    for part in children(body) {
        if part.kind() == "enum_body_declarations" {
            members.extend(children(part));
        } else {
            members.push(part);
        }
    }
    members
}

/// Lists the parameters that the source declares for a method or a constructor.
pub fn parameters(method: Node) -> Vec<Node> {
    // A compact constructor has the components of its record, which is two levels up.
    let is_compact = method.kind() == "compact_constructor_declaration";
    let owner = if is_compact { ancestors(method).nth(1) } else { Some(method) };
    let Some(list) = owner.and_then(|owner| owner.child_by_field_name("parameters")) else {
        return Vec::new();
    };

    let mut parameters = children(list);
    parameters.retain(|parameter| parameter.kind() != "receiver_parameter");
    parameters
}

/// Returns the first node after a comment that has the same parent and is no comment.
pub fn next_sibling(comment: Node) -> Option<Node> {
    let siblings = children(comment.parent()?);
    siblings.into_iter().find(|sibling| sibling.start_byte() >= comment.start_byte())
}

/// Returns a statement without the labels before it.
pub fn unlabelled(mut statement: Node) -> Node {
    while statement.kind() == "labeled_statement"
        && let Some(&inner) = children(statement).last()
    {
        statement = inner;
    }
    statement
}

pub fn is_comment(node: Node) -> bool {
    matches!(node.kind(), "line_comment" | "block_comment")
}

pub fn is_type_declaration(node: Node) -> bool {
    matches!(
        node.kind(),
        "class_declaration"
            | "interface_declaration"
            | "enum_declaration"
            | "record_declaration"
            | "annotation_type_declaration"
    )
}

/// Whether the node declares a method or a constructor.
pub fn is_method(node: Node) -> bool {
    matches!(
        node.kind(),
        "method_declaration" | "constructor_declaration" | "compact_constructor_declaration"
    )
}

pub fn is_loop(node: Node) -> bool {
    matches!(
        node.kind(),
        "for_statement" | "enhanced_for_statement" | "while_statement" | "do_statement"
    )
}

/// Whether the code inside this node is compiled into the same method as the code around it.
pub fn stays_in_method(node: Node) -> bool {
    !matches!(node.kind(), "lambda_expression" | "class_body")
}
