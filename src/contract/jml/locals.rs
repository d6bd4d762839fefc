//! Which local variables a clause in a method's body can name (JLS 6.3).
//!
//! The source says which are in scope, and the `LocalVariableTable` only where they are kept. That
//! table alone would mislead. It lacks a variable that no instruction follows in its block, and on
//! the edge out of a statement it still has those that the statement declares inside itself.

use tree_sitter::Node;

use super::source::JavaSource;
use super::statement_code::{CodePoint, Placer};
use super::syntax::{
    ancestors, children, children_of_kind, descendants, is_type_declaration, lines,
};
use crate::contract::class::NamedRegister;
use crate::contract::types::SharedName;

/// A name that a method's body declares.
pub struct LocalName<'t> {
    name: &'t str,
    /// The declaration, or for the variable of a pattern the statement or condition that has it.
    declaration: Node<'t>,
    /// Whether it belongs to a pattern, and so is only in scope where that has matched.
    is_of_pattern: bool,
}

/// What the names of a method's variables mean at one point of its code.
#[derive(Default)]
pub struct LocalScope {
    pub variables: Vec<NamedRegister>,
    /// The names that are in scope and have no register. They must not be taken for fields.
    pub unreadable: Vec<SharedName>,
}

/// Lists the names that are in scope at `inner`, a comment or a statement inside `body`.
pub fn names_in_scope<'t>(
    source: &'t JavaSource,
    mut inner: Node<'t>,
    body: Node<'t>,
) -> Vec<LocalName<'t>> {
    let mut names = Vec::new();
    for outer in ancestors(inner) {
        if outer.kind() == "enhanced_for_statement" {
            names.push(LocalName::declared_by(source, outer));
        }
        for earlier in children(outer) {
            // A resource is out of scope in the `catch` and `finally` clauses.
            let has_ended = earlier.kind() == "resource_specification" && inner.kind() != "block";
            if earlier.end_byte() <= inner.start_byte() && !has_ended {
                names.extend(declared_names(source, earlier));
                names.extend(pattern_names(source, earlier));
            }
        }
        if outer == body {
            break;
        }
        inner = outer;
    }
    names
}

/// Lists the names that `node` declares for what follows it.
fn declared_names<'t>(source: &'t JavaSource, node: Node<'t>) -> Vec<LocalName<'t>> {
    let declarators = match node.kind() {
        "local_variable_declaration" => children_of_kind(node, "variable_declarator"),
        "resource_specification" => children(node),
        "catch_formal_parameter" => vec![node],
        // All the cases of a switch share one scope.
        "switch_block_statement_group" => {
            return children(node)
                .into_iter()
                .flat_map(|one| declared_names(source, one))
                .collect();
        }
        _ if is_type_declaration(node) => vec![node],
        _ => Vec::new(),
    };
    declarators.into_iter().map(|each| LocalName::declared_by(source, each)).collect()
}

/// Lists the variables of the patterns in `node` that may be in scope after it.
fn pattern_names<'t>(source: &'t JavaSource, node: Node<'t>) -> Vec<LocalName<'t>> {
    let mut names = Vec::new();
    if node.kind().contains("block") {
        return names;
    }
    for part in descendants(node, |part| !part.kind().contains("block")) {
        let name = match part.kind() {
            "instanceof_expression" => part.child_by_field_name("name"),
            "type_pattern" | "record_pattern_component" => children(part).pop(),
            _ => None,
        };
        if let Some(name) = name {
            let name = source.text(name);
            names.push(LocalName { name, declaration: node, is_of_pattern: true });
        }
    }
    names
}

impl<'t> LocalName<'t> {
    fn declared_by(source: &'t JavaSource, declaration: Node<'t>) -> Self {
        Self { name: source.name(declaration), declaration, is_of_pattern: false }
    }
}

impl Placer<'_> {
    /// Finds the registers of the parameters and of `names` at `point`.
    pub fn scope_at(&self, point: &CodePoint, names: &[LocalName]) -> LocalScope {
        let mut scope = LocalScope::default();
        scope.variables.extend(self.method.variables_at(0).cloned());
        for name in names {
            match self.register_of(name, point) {
                Some(variable) => scope.variables.push(variable.clone()),
                None => scope.unreadable.push(name.name.into()),
            }
        }
        scope
    }

    fn register_of(&self, local: &LocalName, point: &CodePoint) -> Option<&NamedRegister> {
        // On an edge out of a block, the block's variables still have their values. But inside the
        // statement that has a pattern, its variable may be live without being in scope afterwards.
        let span = lines(local.declaration);
        let from =
            point.from.filter(|&from| !local.is_of_pattern || !self.is_on_lines(from, &span));

        let offsets = from.into_iter().chain([point.offset]);
        let mut live = offsets.flat_map(|offset| self.method.variables_at(offset));
        live.find(|variable| *variable.name == *local.name && self.may_be_same(variable, local))
    }

    /// Whether `variable` may be `local`, whose name it has. A copy of a `finally` block can lie in
    /// the range of a variable of the `try` block, and can use that name again.
    fn may_be_same(&self, variable: &NamedRegister, local: &LocalName) -> bool {
        let mut outer = ancestors(local.declaration).take_while(|&outer| outer != self.body);
        let Some(block) = outer.find(|outer| outer.kind() == "finally_clause") else { return true };
        let store = (variable.offsets.start as u16).saturating_sub(1);
        self.is_on_lines(store, &lines(block))
    }
}
