//! Compiling the JML comments between a method's statements.

use std::collections::HashMap;

use tree_sitter::Node;

use super::annotation::{Item, declarators, implied, misplaced};
use super::members::{Compiler, row};
use super::placement::{Code, Point, is_loop, unlabelled};
use super::source::{children, descendants};
use crate::classfile::bcsl::Row;
use crate::contract::class::{Method, Variable};
use crate::contract::flow::{Graph, Loop};
use crate::contract::lexer::{Parsed, Token};
use crate::contract::parse::{self, COUNT, Place, keyword};
use crate::contract::types::Type;

/// Past every register of the JVM.
const FIRST_GHOST_REGISTER: u32 = 1 << 16;

struct Draft<'m> {
    method: &'m Method,
    /// Each with the byte at which its block ends.
    ghosts: Vec<(Variable, usize)>,
    /// By the head of a `for` over an array: its hidden index.
    counters: HashMap<u16, Variable>,
    /// Each with whether it runs after the head of a loop that starts at its offset.
    rows: Vec<(Row, bool)>,
}

impl Compiler<'_> {
    pub fn body(&mut self, index: usize, body: Node, comments: &[Node]) -> Parsed<Vec<Row>> {
        let (class, start) = (self.class, self.source.position(comments[0]));
        let (file, method) = (class.file(), &class.methods[index]);
        let bytes = file
            .body(&file.methods[index])
            .ok_or_else(|| start.mistake("the compiled method has no code"))?;
        if method.variables.is_empty() && bytes.max_locals > 0 {
            return Err(self.no_debug_tables(body));
        }
        let graph = Graph::of(&bytes)
            .map_err(|cause| start.mistake(format!("clauses cannot be placed: {cause}")))?;
        let code = Code { graph: &graph, method, body, source: self.source };
        let counter = |each: &Loop| {
            let variable = Variable {
                name: COUNT.into(),
                register: graph.counter(each)?,
                ty: Type::Int,
                scope: 0..0,
            };
            let head = graph.nodes[each.head].offset;
            method
                .variables_at(head)
                .all(|named| named.register != variable.register)
                .then_some((head, variable))
        };
        let counters = graph.loops.iter().filter_map(counter).collect();
        let mut draft = Draft { method, counters, ghosts: Vec::new(), rows: Vec::new() };
        for group in comments.chunk_by(|one, other| {
            neighbours(*one) == neighbours(*other) && one.parent() == other.parent()
        }) {
            draft
                .ghosts
                .iter_mut()
                .filter(|ghost| ghost.1 <= group[0].start_byte())
                .for_each(|ghost| ghost.0.name = "".into());
            let compiled = self.group(&code, group, &mut draft);
            self.noted(compiled);
        }
        // The clauses of a loop part those that run on entry from those that run in each round.
        for head in graph.loops.iter().map(|each| graph.nodes[each.head].offset) {
            let at_head =
                || draft.rows.iter().filter(|(row, _)| row.offset == head && row.from.is_none());
            if at_head().any(|each| each.1) && !at_head().any(|(row, _)| is_of_loop(&row.text)) {
                draft.rows.push((
                    Row { offset: head, from: None, line: 0, text: "loop_invariant true".into() },
                    false,
                ));
            }
        }
        draft.rows.sort_by_key(|(row, is_inside)| {
            (row.offset, row.from.is_none(), *is_inside, is_of_loop(&row.text))
        });
        Ok(draft.rows.into_iter().map(|(row, _)| row).collect())
    }

    /// Comments with no statement between them.
    fn group(&mut self, code: &Code, comments: &[Node], draft: &mut Draft) -> Parsed {
        let (comment, mut is_ghost) = (comments[0], false);
        let mut around = std::iter::successors(comment.parent(), Node::parent)
            .take_while(|&node| node != code.body);
        if around.any(|node| matches!(node.kind(), "lambda_expression" | "class_body")) {
            return Err(self
                .source
                .position(comment)
                .mistake("JML inside a lambda or a local class is not supported"));
        }
        for item in self.items(comments) {
            let tokens = match item {
                Item::Modifier(token) if token.text == "ghost" => {
                    is_ghost = true;
                    continue;
                }
                Item::Modifier(token) => return Err(misplaced(&token)),
                Item::Clause(tokens) => tokens,
            };
            let at = tokens[0].at;
            let points = || code.between_statements(comment).map_err(|cause| at.mistake(cause));
            if std::mem::take(&mut is_ghost) {
                for tokens in self.ghost_variables(comment, &tokens, draft)? {
                    self.add(&tokens, &points()?, draft);
                }
                continue;
            }
            match keyword(Place::Code, &tokens[0].text) {
                Some("assert" | "set") => self.add(&tokens, &points()?, draft),
                Some(word) => {
                    let statement =
                        neighbours(comment).1.map(unlabelled).filter(|next| is_loop(*next));
                    let statement = statement.ok_or_else(|| {
                        at.mistake(format!("`{word}` must stand just before a loop"))
                    })?;
                    let counters = if word == "loop_modifies" {
                        self.counters(statement)
                    } else {
                        String::new()
                    };
                    let tokens = [tokens, implied(&counters, at)?].concat();
                    self.add(
                        &tokens,
                        &code.heads(statement).map_err(|cause| at.mistake(cause))?,
                        draft,
                    );
                }
                None if tokens[0].text == "unreachable" && tokens.len() == 1 => {
                    self.add(&implied("assert false", at)?, &points()?, draft);
                }
                None => return Err(misplaced(&tokens[0])),
            }
        }
        if is_ghost {
            Err(self.source.position(comment).mistake("`ghost` needs a declaration"))
        } else {
            Ok(())
        }
    }

    /// The variables that a `for` declares, each after a comma. It modifies those without saying so.
    fn counters(&self, statement: Node) -> String {
        let declared = statement
            .child_by_field_name("init")
            .map(|init| descendants(init, |_| false))
            .unwrap_or_default();
        let declarators = declared.into_iter().filter(|node| node.kind() == "variable_declarator");
        declarators.map(|declarator| format!(", {}", self.source.name(declarator))).collect()
    }

    /// Declares them, and returns the clauses that give them their first values.
    fn ghost_variables(
        &self,
        comment: Node,
        tokens: &[Token],
        draft: &mut Draft,
    ) -> Parsed<Vec<Vec<Token>>> {
        let (ty, length) =
            parse::read_type(self.scope(Some(draft.method), Place::Code, &[]), tokens)?;
        let default = if ty == Type::Boolean {
            "false"
        } else if ty.is_reference() {
            "null"
        } else {
            "0"
        };
        let declare = |declarator: &[Token]| {
            let at = tokens[0].at;
            let name = declarator
                .first()
                .and_then(Token::name)
                .ok_or_else(|| at.mistake("a ghost variable needs a name"))?;
            let register = FIRST_GHOST_REGISTER + 2 * draft.ghosts.len() as u32;
            let end = comment.parent().map_or(usize::MAX, |block| block.end_byte());
            draft
                .ghosts
                .push((Variable { name: name.into(), register, ty: ty.clone(), scope: 0..0 }, end));
            let value = if declarator.len() == 1 {
                implied(&format!("= {default}"), at)?
            } else {
                declarator[1..].to_vec()
            };
            Ok([implied(&format!("set {name}"), at)?, value].concat())
        };
        declarators(&tokens[length..]).into_iter().map(declare).collect()
    }

    fn add(&mut self, tokens: &[Token], points: &[Point], draft: &mut Draft) {
        for point in points {
            let mut variables: Vec<_> = point
                .from
                .into_iter()
                .flat_map(|from| draft.method.variables_at(from))
                .cloned()
                .collect();
            variables.extend(draft.method.variables_at(point.offset).cloned());
            variables.extend(draft.counters.get(&point.offset).cloned());
            variables.extend(draft.ghosts.iter().map(|ghost| ghost.0.clone()));
            let Some(row) =
                self.noted(row(self.scope(Some(draft.method), Place::Code, &variables), tokens))
            else {
                return;
            };
            draft.rows.push((
                Row { offset: point.offset, from: point.from, ..row },
                point.is_inside_loop,
            ));
        }
    }
}

fn is_of_loop(clause: &str) -> bool {
    !clause.starts_with("assert") && !clause.starts_with("set")
}

/// What stands before and after a comment.
pub fn neighbours(comment: Node) -> (Option<Node>, Option<Node>) {
    let siblings = comment.parent().map(children).unwrap_or_default();
    let (before, after) = siblings
        .split_at(siblings.partition_point(|sibling| sibling.start_byte() < comment.start_byte()));
    (before.last().copied(), after.first().copied())
}
