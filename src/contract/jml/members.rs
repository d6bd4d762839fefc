//! Walking over a type's members, and compiling the clauses that belong to the class as a whole.

use tree_sitter::Node;

use super::compiler::{ClassCompiler, CompilerPass, PendingComments};
use super::items::{JmlItem, implied_tokens, split_declarators, take_modifier};
use super::source::TypeDeclaration;
use super::syntax::{children_of_kind, is_method, is_type_declaration, members};
use crate::contract::class::unplaced_row;
use crate::contract::keywords::{ClausePlace, Keyword};
use crate::contract::lexer::{ContractToken, Parsed, TextPosition};
use crate::contract::parse;

impl ClassCompiler<'_> {
    /// Compiles all the JML comments of a type.
    pub fn compile_type(&mut self, declaration: &TypeDeclaration) {
        let mut comments = PendingComments { rest: &declaration.comments };

        let body = declaration.node.child_by_field_name("body");
        let mut header = self.items(comments.take_before(body.map_or(0, |body| body.start_byte())));
        let pure_class = take_modifier(&mut header, "pure");
        self.refuse(&header);

        for member in members(declaration.node) {
            let own = PendingComments { rest: comments.take_before(member.end_byte()) };
            if let Err(error) = self.compile_member(member, own, pure_class) {
                self.errors.push(error);
            }
        }

        let after_last_member = self.compile_class_clauses(comments.rest);
        self.refuse(&after_last_member);
    }

    /// Compiles the comments before and inside a member. `pure_class` says where the class is
    /// declared `pure`, which makes all its methods so.
    fn compile_member(
        &mut self,
        member: Node,
        mut comments: PendingComments,
        pure_class: Option<TextPosition>,
    ) -> Parsed {
        // Modifiers may stand anywhere before the name, as in `public /*@ pure @*/ int size()`.
        let name = member
            .child_by_field_name("name")
            .or_else(|| member.child_by_field_name("declarator"))
            .unwrap_or(member);
        let mut leading = self.compile_class_clauses(comments.take_before(name.start_byte()));

        if is_method(member) {
            if let Some(at) = pure_class {
                let token = ContractToken { text: "pure".into(), at, follows_blank: true };
                leading.push(JmlItem::Modifier(token));
            }
            if leading.is_empty() && comments.rest.is_empty() {
                return Ok(());
            }
            return self.compile_method(member, leading, comments);
        }

        if member.kind() == "field_declaration"
            && let Some(at) = take_modifier(&mut leading, "non_null")
        {
            self.compile_non_null_fields(member, at)?;
        }
        self.refuse(&leading);

        if let Some(&inside) = comments.rest.first()
            && !is_type_declaration(member)
        {
            let at = self.source.position(inside);
            return Err(at.error("JML inside an initialiser is not supported"));
        }
        Ok(())
    }

    /// Turns `non_null` into an invariant for each field of the declaration.
    fn compile_non_null_fields(&mut self, declaration: Node, at: TextPosition) -> Parsed {
        for declarator in children_of_kind(declaration, "variable_declarator") {
            let name = self.source.name(declarator);
            let fields = &self.class.fields;
            let is_static = fields.iter().any(|field| *field.name == *name && field.is_static);
            let heading = if is_static { "invariant static" } else { "invariant" };
            self.add_class_clause(&implied_tokens(&format!("{heading} {name} != null"), at)?);
        }
        Ok(())
    }

    fn add_class_clause(&mut self, tokens: &[ContractToken]) {
        if self.pass == CompilerPass::Clauses
            && let Some(row) = self.compile_clause(self.class_scope(), tokens)
        {
            self.rows.class.push(row);
        }
    }

    /// Compiles the invariants, constraints and ghost fields among the comments, and returns the
    /// other items, which belong to the next member.
    fn compile_class_clauses(&mut self, comments: &[Node]) -> Vec<JmlItem> {
        let mut others = Vec::new();
        // The `static` and `ghost` that wait for their clause.
        let mut modifiers: Vec<ContractToken> = Vec::new();

        for item in self.items(comments) {
            let is_ghost = modifiers.iter().any(|token| token.text == "ghost");
            let static_token = modifiers.iter().find(|token| token.text == "static");
            let starts_class_clause =
                Keyword::of_word(ClausePlace::Class, &item.first_token().text).is_some();
            match item {
                JmlItem::Modifier(token) if matches!(&*token.text, "static" | "ghost") => {
                    modifiers.push(token);
                }
                JmlItem::Clause(tokens) if is_ghost => {
                    let heading = if static_token.is_some() { "ghost static" } else { "ghost" };
                    if let Err(error) = self.compile_ghost_fields(heading, &tokens) {
                        self.errors.push(error);
                    }
                    modifiers.clear();
                }
                JmlItem::Clause(mut tokens) if starts_class_clause => {
                    // BCSL puts `static` after the keyword.
                    if let Some(token) = static_token {
                        tokens.insert(1, token.spaced());
                    }
                    self.add_class_clause(&tokens);
                    modifiers.clear();
                }
                other => others.push(other),
            }
        }

        others.extend(modifiers.into_iter().map(JmlItem::Modifier));
        others
    }

    /// Compiles `TYPE a = 1, b` into one clause for each field, which starts with `heading`.
    fn compile_ghost_fields(&mut self, heading: &str, tokens: &[ContractToken]) -> Parsed {
        let at = tokens[0].at;
        let (ty, declarators) = parse::parse_type(self.class_scope(), tokens)?;
        let before_name = format!("{heading} {}", ty.to_bcsl());

        for declarator in split_declarators(declarators) {
            let Some((name, initializer)) = declarator.split_first() else {
                return Err(at.error("a ghost field needs a name"));
            };

            // The parser expects the field to exist, so the first pass writes the row without it.
            if self.pass == CompilerPass::Declarations {
                self.rows.class.push(unplaced_row(format!("{before_name} {}", name.text)));
            }

            let mut clause = implied_tokens(&before_name, at)?;
            clause.push(name.spaced());
            clause.extend_from_slice(initializer);
            self.add_class_clause(&clause);
        }
        Ok(())
    }
}
