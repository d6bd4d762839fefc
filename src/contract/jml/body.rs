//! Compiling the JML comments between a method's statements.

use std::collections::HashMap;

use tree_sitter::Node;

use super::compiler::ClassCompiler;
use super::items::{ClauseTokens, JmlItem, implied_tokens, misplaced, split_declarators};
use super::locals::{LocalName, LocalScope, names_in_scope};
use super::statement_code::{CodePoint, Placer};
use super::syntax::{
    ancestors, children_of_kind, is_loop, lines, next_sibling, stays_in_method, unlabelled,
};
use crate::classfile::bcsl::ContractRow;
use crate::contract::class::{FIRST_GHOST_REGISTER, MethodInfo, NamedRegister, unplaced_row};
use crate::contract::keywords::{ClauseHeading, ClausePlace, Keyword};
use crate::contract::lexer::{ContractToken, Parsed};
use crate::contract::parse::{self, COUNT_VARIABLE, ClauseScope};
use crate::contract::registers::loop_counter;
use crate::contract::types::JavaType;
use crate::flow::graph::InlinedGraph;

/// Each ghost variable gets room for a long.
const REGISTERS_PER_GHOST: u32 = 2;

/// Compiles the comments in one method's body, in the order of the text.
struct BodyCompiler<'c, 'a> {
    class: &'c mut ClassCompiler<'a>,
    placer: Placer<'c>,
    /// The hidden index of each `for` over an array, by the offset of its head.
    counters: HashMap<u16, NamedRegister>,
    /// The ghost variables that are in scope.
    ghosts: Vec<GhostVariable>,
    next_ghost_register: u32,
    rows: Vec<PlacedRow>,
}

/// A variable that only the clauses in one block see.
struct GhostVariable {
    variable: NamedRegister,
    /// The byte of the source at which its block ends.
    scope_end: usize,
}

/// A compiled clause, with what decides its order among those at the same offset.
struct PlacedRow {
    row: ContractRow,
    /// Whether it stands at the head of a loop, and runs in each round.
    is_inside_loop: bool,
    /// Whether it describes a loop, as an invariant does.
    is_of_loop: bool,
}

impl ClassCompiler<'_> {
    /// Compiles `comments`, of which there is at least one, for the method at `index`.
    pub fn compile_body(
        &mut self,
        index: usize,
        body: Node,
        comments: &[Node],
    ) -> Parsed<Vec<ContractRow>> {
        let class = self.class;
        let method = &class.methods[index];
        let start = self.source.position(comments[0]);

        let file = class.file();
        let Some(code) = file.body(&file.methods[index]) else {
            return Err(start.error("the compiled method has no code"));
        };
        // A method may have only the compiler's own registers, as for a `finally` block.
        if class.methods.iter().all(|other| other.variables.is_empty()) && code.max_locals > 0 {
            return Err(self.missing_debug_tables(body));
        }
        let graph = InlinedGraph::of(&code)
            .map_err(|cause| start.error(format!("clauses cannot be placed: {cause}")))?;

        let placer = Placer { graph: &graph, method, body };
        if *lines(body).end() > u16::MAX.into() {
            return Err(start.error("clauses cannot be placed, since a class has no such lines"));
        }
        if !placer.fits_source() {
            return Err(self.out_of_date(comments[0]));
        }

        let mut compiler = BodyCompiler {
            placer,
            class: self,
            counters: hidden_counters(&graph, method),
            ghosts: Vec::new(),
            next_ghost_register: FIRST_GHOST_REGISTER,
            rows: Vec::new(),
        };
        for group in comments.chunk_by(|&one, &other| are_adjacent(one, other)) {
            if let Err(error) = compiler.compile_group(group) {
                compiler.class.errors.push(error);
            }
        }
        Ok(compiler.into_rows())
    }
}

/// Whether no statement stands between two comments.
fn are_adjacent(one: Node, other: Node) -> bool {
    one.parent() == other.parent() && next_sibling(one) == next_sibling(other)
}

/// Finds the loops that count their rounds in a register without a name.
fn hidden_counters(graph: &InlinedGraph, method: &MethodInfo) -> HashMap<u16, NamedRegister> {
    let mut counters = HashMap::new();
    for compiled in &graph.loops {
        let head = graph.nodes[compiled.head].offset;
        if let Some(register) = loop_counter(graph, compiled)
            && method.variables_at(head).all(|named| named.register != register)
        {
            counters.insert(head, NamedRegister::new(COUNT_VARIABLE, register, JavaType::Int));
        }
    }
    counters
}

/// Returns the literal for the value that Java gives a field of this type.
fn default_value(ty: &JavaType) -> &'static str {
    match ty {
        JavaType::Boolean => "false",
        _ if ty.is_reference() => "null",
        _ => "0",
    }
}

impl BodyCompiler<'_, '_> {
    /// Compiles comments that have no statement between them.
    fn compile_group(&mut self, comments: &[Node]) -> Parsed {
        let comment = comments[0];
        let start = self.class.source.position(comment);
        self.ghosts.retain(|ghost| ghost.scope_end > comment.start_byte());

        let mut around = ancestors(comment).take_while(|&node| node != self.placer.body);
        if !around.all(stays_in_method) {
            return Err(start.error("JML inside a lambda or a local class is not supported"));
        }

        let mut follows_ghost = false;
        for item in self.class.items(comments) {
            match item {
                JmlItem::Modifier(token) if token.text == "ghost" => follows_ghost = true,
                JmlItem::Modifier(token) => return Err(misplaced(&token)),
                JmlItem::Clause(tokens) if follows_ghost => {
                    for assignment in self.declare_ghosts(comment, &tokens)? {
                        self.add_statement(comment, &assignment)?;
                    }
                    follows_ghost = false;
                }
                JmlItem::Clause(tokens) => self.add_clause(comment, tokens)?,
            }
        }
        if follows_ghost {
            return Err(start.error("`ghost` needs a declaration"));
        }
        Ok(())
    }

    fn add_clause(&mut self, comment: Node, tokens: ClauseTokens) -> Parsed {
        let first = &tokens[0];
        match Keyword::of_word(ClausePlace::Code, &first.text) {
            Some(Keyword::Assert | Keyword::Set) => self.add_statement(comment, &tokens),
            Some(keyword) => self.add_loop_clause(comment, keyword, tokens),
            None if first.text == "unreachable" && tokens.len() == 1 => {
                self.add_statement(comment, &implied_tokens("assert false", first.at)?)
            }
            None => Err(misplaced(first)),
        }
    }

    /// Adds an `assert` or a `set` at the place of `comment`.
    fn add_statement(&mut self, comment: Node, tokens: &[ContractToken]) -> Parsed {
        let points = self.placer.between_statements(comment);
        let points = points.map_err(|cause| tokens[0].at.error(cause))?;
        let names = names_in_scope(self.class.source, comment, self.placer.body);
        self.add_rows(tokens, &points, &names);
        Ok(())
    }

    /// Adds a clause about the loop that follows `comment`.
    fn add_loop_clause(
        &mut self,
        comment: Node,
        keyword: Keyword,
        mut tokens: ClauseTokens,
    ) -> Parsed {
        let at = tokens[0].at;
        let next = next_sibling(comment).map(unlabelled);
        let Some(statement) = next.filter(|&next| is_loop(next)) else {
            return Err(at.error(format!("`{}` must stand just before a loop", keyword.as_str())));
        };

        // A `for` may modify the variables that it declares without saying so.
        if keyword == Keyword::LoopModifies
            && let Some(declaration) = statement.child_by_field_name("init")
        {
            for declarator in children_of_kind(declaration, "variable_declarator") {
                let name = self.class.source.name(declarator);
                tokens.extend(implied_tokens(&format!(", {name}"), at)?);
            }
        }

        let heads = self.placer.loop_heads(statement).map_err(|cause| at.error(cause))?;
        // The clauses of a `for` see the variables that it declares.
        let inside = statement.child_by_field_name("body").unwrap_or(statement);
        let names = names_in_scope(self.class.source, inside, self.placer.body);
        self.add_rows(&tokens, &heads, &names);
        Ok(())
    }

    /// Declares the variables of `TYPE a = 1, b`, and returns the clauses that initialise them.
    fn declare_ghosts(
        &mut self,
        comment: Node,
        tokens: &[ContractToken],
    ) -> Parsed<Vec<ClauseTokens>> {
        let at = tokens[0].at;
        let scope = self.class.method_scope(self.placer.method, ClausePlace::Code, &[]);
        let (ty, declarators) = parse::parse_type(scope, tokens)?;
        let scope_end = comment.parent().map_or(usize::MAX, |block| block.end_byte());

        let mut assignments = Vec::new();
        for declarator in split_declarators(declarators) {
            let Some(name) = declarator.first().and_then(ContractToken::name) else {
                return Err(at.error("a ghost variable needs a name"));
            };
            let variable = NamedRegister::new(name, self.next_ghost_register, ty.clone());
            self.ghosts.push(GhostVariable { variable, scope_end });
            self.next_ghost_register += REGISTERS_PER_GHOST;

            let mut assignment = implied_tokens(&format!("set {name}"), at)?;
            match &declarator[1..] {
                [] => assignment.extend(implied_tokens(&format!("= {}", default_value(&ty)), at)?),
                initializer => assignment.extend_from_slice(initializer),
            }
            assignments.push(assignment);
        }
        Ok(assignments)
    }

    /// Compiles a clause anew for each point, since copies of code may use different registers.
    fn add_rows(&mut self, tokens: &[ContractToken], points: &[CodePoint], names: &[LocalName]) {
        for point in points {
            let LocalScope { mut variables, unreadable } = self.placer.scope_at(point, names);
            variables.extend(self.counters.get(&point.offset).cloned());
            variables.extend(self.ghosts.iter().map(|ghost| ghost.variable.clone()));

            let scope = self.class.method_scope(self.placer.method, ClausePlace::Code, &variables);
            let scope = ClauseScope { unreadable: &unreadable, ..scope };
            let Some(row) = self.class.compile_clause(scope, tokens) else { return };

            let keyword = ClauseHeading::of(ClausePlace::Code, &row.text).keyword;
            self.rows.push(PlacedRow {
                row: ContractRow { offset: point.offset, from: point.from, ..row },
                is_inside_loop: point.is_inside_loop,
                is_of_loop: !matches!(keyword, Some(Keyword::Assert | Keyword::Set)),
            });
        }
    }

    /// Puts the rows in the order in which they run.
    fn into_rows(mut self) -> Vec<ContractRow> {
        let graph = self.placer.graph;
        for compiled in &graph.loops {
            self.separate_rounds_from_entry(graph.nodes[compiled.head].offset);
        }

        // The sort is stable, so the order of the source decides the rest.
        self.rows.sort_by_key(|placed| {
            let is_after_edges = placed.row.from.is_none();
            (placed.row.offset, is_after_edges, placed.is_inside_loop, placed.is_of_loop)
        });
        self.rows.into_iter().map(|placed| placed.row).collect()
    }

    /// Adds a trivial invariant where a loop needs a clause of its own: in the attribute, only that
    /// tells the clauses that run on entry from those that run in each round.
    fn separate_rounds_from_entry(&mut self, head: u16) {
        let is_at_head =
            |placed: &&PlacedRow| placed.row.offset == head && placed.row.from.is_none();
        let at_head: Vec<_> = self.rows.iter().filter(is_at_head).collect();
        let has_inner_clause = at_head.iter().any(|placed| placed.is_inside_loop);
        let has_loop_clause = at_head.iter().any(|placed| placed.is_of_loop);

        if has_inner_clause && !has_loop_clause {
            let row =
                ContractRow { offset: head, ..unplaced_row("loop_invariant true".to_owned()) };
            self.rows.push(PlacedRow { row, is_inside_loop: false, is_of_loop: true });
        }
    }
}
