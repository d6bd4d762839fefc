//! The state of compiling one class's contracts, and the steps that all kinds of clause share.

use std::sync::Arc;

use tree_sitter::Node;

use super::items::{JmlItem, misplaced, split_items};
use super::rewrite::ClassRows;
use super::source::JavaSource;
use crate::classfile::bcsl::ContractRow;
use crate::contract::class::{ClassInfo, MethodInfo, NamedRegister, unplaced_row};
use crate::contract::keywords::ClausePlace;
use crate::contract::lexer::{ContractError, ContractToken, Parsed};
use crate::contract::parse::{self, ClauseScope};
use crate::contract::visible::VisibleClasses;

/// What a pass over the classes compiles.
#[derive(Clone, Copy, PartialEq)]
pub enum CompilerPass {
    /// Only ghost fields and the modifiers of methods, which clauses anywhere may rely on.
    Declarations,
    /// Everything.
    Clauses,
}

/// Compiles the JML comments of one type. It goes on after an error, so that one run shows all.
pub struct ClassCompiler<'a> {
    pub classes: &'a VisibleClasses,
    pub class: &'a Arc<ClassInfo>,
    pub source: &'a JavaSource,
    pub pass: CompilerPass,
    pub rows: ClassRows,
    pub errors: Vec<ContractError>,
}

/// The JML comments that have not been compiled yet, in the order of the text.
#[derive(Clone, Copy)]
pub struct PendingComments<'c> {
    pub rest: &'c [Node<'c>],
}

impl<'c> PendingComments<'c> {
    /// Takes the comments that start before the byte at `end`.
    pub fn take_before(&mut self, end: usize) -> &'c [Node<'c>] {
        let count = self.rest.partition_point(|comment| comment.start_byte() < end);
        let (taken, rest) = self.rest.split_at(count);
        self.rest = rest;
        taken
    }
}

impl<'a> ClassCompiler<'a> {
    pub fn new(
        classes: &'a VisibleClasses,
        class: &'a Arc<ClassInfo>,
        source: &'a JavaSource,
        pass: CompilerPass,
    ) -> Self {
        Self { classes, class, source, pass, rows: ClassRows::default(), errors: Vec::new() }
    }

    /// Returns the scope of a clause on the class.
    pub fn class_scope(&self) -> ClauseScope<'a> {
        ClauseScope {
            classes: self.classes,
            class: self.class,
            method: None,
            place: ClausePlace::Class,
            variables: &[],
            unreadable: &[],
            imports: &self.source.imports,
        }
    }

    /// Returns the scope of a clause on a method's header or in its code.
    pub fn method_scope<'s>(
        &self,
        method: &'s MethodInfo,
        place: ClausePlace,
        variables: &'s [NamedRegister],
    ) -> ClauseScope<'s>
    where
        'a: 's,
    {
        ClauseScope { method: Some(method), place, variables, ..self.class_scope() }
    }

    /// Compiles one clause, or records its error.
    pub fn compile_clause(
        &mut self,
        scope: ClauseScope,
        tokens: &[ContractToken],
    ) -> Option<ContractRow> {
        match clause_row(scope, tokens) {
            Ok(row) => Some(row),
            Err(error) => {
                self.errors.push(error);
                None
            }
        }
    }

    /// Cuts comments into items. If the lexer refuses them, it records that and gives none.
    pub fn items(&mut self, comments: &[Node]) -> Vec<JmlItem> {
        match self.source.tokens(comments) {
            Ok(tokens) => split_items(&tokens),
            Err(error) => {
                self.errors.push(error);
                Vec::new()
            }
        }
    }

    /// Records an error for each of these items. A contract must never be dropped in silence.
    pub fn refuse(&mut self, items: &[JmlItem]) {
        self.errors.extend(items.iter().map(|item| misplaced(item.first_token())));
    }

    /// Makes the error for a class that was not compiled from the text around `node`.
    pub fn out_of_date(&self, node: Node) -> ContractError {
        let name = &self.class.name;
        self.source.position(node).error(format!("{name} differs here; compile this source again"))
    }

    pub fn missing_debug_tables(&self, node: Node) -> ContractError {
        let name = &self.class.name;
        let message =
            format!("{name} lacks line numbers or variable names; compile it with javac -g");
        self.source.position(node).error(message)
    }
}

fn clause_row(scope: ClauseScope, tokens: &[ContractToken]) -> Parsed<ContractRow> {
    let at = tokens[0].at;
    let text = parse::parse_clause(scope, tokens)?.bcsl;
    if text.len() > u16::MAX.into() {
        return Err(at.error("the clause is longer than 65,535 bytes"));
    }

    let mut row = unplaced_row(text);
    if let Ok(line) = at.line.try_into() {
        row.line = line;
    }
    Ok(row)
}
