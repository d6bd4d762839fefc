//! Compiling the clauses and modifiers on a method's header.

use tree_sitter::Node;

use super::cases::flatten_cases;
use super::compiler::{ClassCompiler, CompilerPass, PendingComments};
use super::items::{ClauseTokens, JmlItem, implied_tokens, take_modifier};
use super::overloads::find_method;
use super::syntax::{children_of_kind, parameters};
use crate::contract::class::{MethodInfo, NamedRegister};
use crate::contract::keywords::{ClausePlace, Keyword};
use crate::contract::lexer::Parsed;

/// What a method's parameter list adds to its contract.
struct ParameterList {
    /// The parameters under the source's names, which an abstract method's class file lacks.
    variables: Vec<NamedRegister>,
    /// A precondition for each that is `non_null`.
    non_null_clauses: Vec<ClauseTokens>,
}

impl ClassCompiler<'_> {
    /// Compiles a method's contract. `items` stand before its name, and `comments` after it.
    pub fn compile_method(
        &mut self,
        declaration: Node,
        mut items: Vec<JmlItem>,
        mut comments: PendingComments,
    ) -> Parsed {
        let class = self.class;
        let index = find_method(self.source, class, declaration)?;
        let method = &class.methods[index];
        if self.rows.methods.contains_key(&index) {
            return Err(self.out_of_date(declaration));
        }
        if lacks_debug_tables(method) {
            return Err(self.missing_debug_tables(declaration));
        }

        let parameters = self.compile_parameters(declaration, method, &mut comments)?;
        let body = declaration.child_by_field_name("body");
        let header_end = body.map_or(usize::MAX, |body| body.start_byte());
        items.extend(self.items(comments.take_before(header_end)));

        let mut in_every_case = parameters.non_null_clauses;
        if let Some(at) = take_modifier(&mut items, "non_null") {
            in_every_case.push(implied_tokens("ensures \\result != null", at)?);
        }
        let mut clauses = Vec::new();
        for modifier in ["pure", "helper"] {
            if let Some(at) = take_modifier(&mut items, modifier) {
                clauses.push(implied_tokens(modifier, at)?);
            }
        }

        if self.pass == CompilerPass::Clauses {
            let (strays, items): (Vec<_>, Vec<_>) = items.into_iter().partition(is_stray_clause);
            self.refuse(&strays);
            clauses.extend(flatten_cases(items, &in_every_case)?);

            if let Some(body) = body
                && !comments.rest.is_empty()
            {
                let rows = self.compile_body(index, body, comments.rest)?;
                self.rows.code.insert(index, rows);
            }
        }

        let scope = self.method_scope(method, ClausePlace::Method, &parameters.variables);
        let mut rows = Vec::new();
        for tokens in &clauses {
            rows.extend(self.compile_clause(scope, tokens));
        }
        self.rows.methods.insert(index, rows);
        Ok(())
    }

    /// Names the parameters, and takes the comments among them.
    fn compile_parameters(
        &mut self,
        declaration: Node,
        method: &MethodInfo,
        comments: &mut PendingComments,
    ) -> Parsed<ParameterList> {
        let declared = parameters(declaration);
        let compiled = method.parameters();
        let hidden = compiled.len() - declared.len();

        let source = self.source;
        let mut list = ParameterList { variables: Vec::new(), non_null_clauses: Vec::new() };
        for (&node, parameter) in declared.iter().zip(&compiled[hidden..]) {
            // A parameter with `...` has its name one level down.
            let declarator = children_of_kind(node, "variable_declarator").first().copied();
            let name = source.name(declarator.unwrap_or(node));
            let compiled = method.variables_at(0).find(|each| each.register == parameter.register);
            if compiled.is_some_and(|compiled| *compiled.name != *name) {
                return Err(self.out_of_date(node));
            }
            list.variables.push(NamedRegister::new(name, parameter.register, parameter.ty.clone()));

            let mut modifiers = self.items(comments.take_before(node.end_byte()));
            if let Some(at) = take_modifier(&mut modifiers, "non_null") {
                let clause = implied_tokens(&format!("requires {name} != null"), at)?;
                list.non_null_clauses.push(clause);
            }
            self.refuse(&modifiers);
        }
        Ok(list)
    }
}

fn lacks_debug_tables(method: &MethodInfo) -> bool {
    let needs_variables = !method.is_static() || !method.parameter_types.is_empty();
    let lacks_variables = needs_variables && method.variables.is_empty();
    method.has_code && (method.lines.is_empty() || lacks_variables)
}

/// Whether this is a clause of a kind that cannot stand on a method.
fn is_stray_clause(item: &JmlItem) -> bool {
    match item {
        JmlItem::Clause(tokens) => Keyword::of_word(ClausePlace::Method, &tokens[0].text).is_none(),
        JmlItem::Modifier(_) => false,
    }
}
