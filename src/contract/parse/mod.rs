//! Reading one clause: parsing, resolving names and checking types in one pass.
//!
//! The parser notes each name that it resolves. Replacing those names turns JML into BCSL, and back for messages.

mod clause;
mod names;
mod operators;
mod primary;

use std::ops::Range;
use std::sync::Arc;

use super::class::{Class, Method, Variable};
use super::expr::{Clause, Expr};
use super::lexer::{Mistake, Parsed, Position, Token};
use super::types::{Name, Type};
use super::world::World;
pub use clause::{Place, ghost_field, heading, keyword};
pub use names::Imports;

/// The variable for the index of a `for` over an array.
pub const COUNT: &str = "\\count";

/// Of parentheses and the like, and of the tree that an expression becomes.
const MAX_NESTING: usize = 200;
const MAX_DEPTH: usize = 1000;

/// What a clause may name.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub world: &'a World,
    pub class: &'a Arc<Class>,
    pub method: Option<&'a Method>,
    pub place: Place,
    /// Later ones hide earlier ones.
    pub variables: &'a [Variable],
    pub imports: &'a Imports,
}

pub struct Reading {
    pub clause: Clause,
    pub bcsl: String,
    pub in_source_names: String,
}

struct Parser<'a> {
    scope: Scope<'a>,
    tokens: &'a [Token],
    next: usize,
    nesting: usize,
    bound: Vec<(Name, Type)>,
    has_this: bool,
    has_result: bool,
    has_old: bool,
    exception: Option<(Name, Type)>,
    to_bcsl: Vec<(Range<usize>, String)>,
    to_source: Vec<(Range<usize>, String)>,
}

/// `tokens` are one clause, with or without its semicolon.
pub fn read(scope: Scope, tokens: &[Token]) -> Parsed<Reading> {
    let tokens =
        tokens.split_last().filter(|(last, _)| last.text == ";").map_or(tokens, |(_, rest)| rest);
    let mut parser = Parser::new(scope, tokens);
    let clause = parser.clause()?;
    if parser.next < tokens.len() {
        return Err(parser.expected("`;`"));
    }
    let in_source_names = rewrite(tokens, parser.to_source).replace('`', "");
    Ok(Reading { clause, bcsl: rewrite(tokens, parser.to_bcsl), in_source_names })
}

/// The type that `tokens` start with, and the number of its tokens.
pub fn read_type(scope: Scope, tokens: &[Token]) -> Parsed<(Type, usize)> {
    let mut parser = Parser::new(scope, tokens);
    Ok((parser.required_type()?, parser.next))
}

fn rewrite(tokens: &[Token], mut edits: Vec<(Range<usize>, String)>) -> String {
    edits.sort_by_key(|(range, _)| (range.start, usize::MAX - range.end));
    let (mut text, mut next, mut edits) = (String::new(), 0, edits.into_iter().peekable());
    while let Some(token) = tokens.get(next) {
        while edits.next_if(|(range, _)| range.start < next).is_some() {}
        if token.follows_blank && next > 0 {
            text.push(' ');
        }
        let (range, piece) = edits
            .next_if(|(range, _)| range.start == next)
            .unwrap_or_else(|| (next..next + 1, token.text.clone()));
        text += &piece;
        next = range.end;
    }
    text
}

impl<'a> Parser<'a> {
    fn new(scope: Scope<'a>, tokens: &'a [Token]) -> Self {
        Self {
            scope,
            tokens,
            next: 0,
            nesting: 0,
            bound: Vec::new(),
            has_this: scope.method.is_none_or(|method| !method.is_static()),
            has_result: false,
            has_old: scope.place == Place::Code,
            exception: None,
            to_bcsl: Vec::new(),
            to_source: Vec::new(),
        }
    }

    /// Empty past the end.
    fn peek(&self, ahead: usize) -> &'a str {
        self.tokens.get(self.next + ahead).map_or("", |token| &token.text)
    }

    fn peek_name(&self, ahead: usize) -> Option<&'a str> {
        self.tokens.get(self.next + ahead)?.name()
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_next = self.peek(0) == text;
        self.next += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, text: &str) -> Parsed {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn name(&mut self) -> Parsed<&'a str> {
        let name = self.peek_name(0).ok_or_else(|| self.expected("a name"))?;
        self.next += 1;
        Ok(name)
    }

    fn mistake(&self, token: usize, message: impl Into<String>) -> Mistake {
        let end =
            || self.tokens.last().map_or(Position::default(), |last| last.at.after(&last.text));
        self.tokens.get(token).map_or_else(end, |token| token.at).mistake(message)
    }

    fn expected(&self, what: &str) -> Mistake {
        let found = match self.peek(0) {
            "" => "the end of the clause".to_owned(),
            text => format!("`{text}`"),
        };
        self.mistake(self.next, format!("expected {what}, found {found}"))
    }

    /// Says what BCSL writes for the tokens from `start` up to here.
    fn compile(&mut self, start: usize, bcsl: String) {
        self.to_bcsl.push((start..self.next, bcsl));
    }

    fn nested(&mut self, read: impl FnOnce(&mut Self) -> Parsed<Expr>) -> Parsed<Expr> {
        if self.nesting == MAX_NESTING {
            return Err(
                self.mistake(self.next, format!("expressions nest at most {MAX_NESTING} deep"))
            );
        }
        self.nesting += 1;
        let expr = read(self)?;
        self.nesting -= 1;
        self.bounded(expr)
    }

    fn bounded(&self, expr: Expr) -> Parsed<Expr> {
        if expr.depth > MAX_DEPTH {
            return Err(self.mistake(
                self.next,
                format!("an expression chains at most {MAX_DEPTH} operators"),
            ));
        }
        Ok(expr)
    }

    fn expression_of(&mut self, what: &str, fits: impl FnOnce(&Type) -> bool) -> Parsed<Expr> {
        let start = self.next;
        let expr = self.expression()?;
        if fits(&expr.ty) {
            Ok(expr)
        } else {
            Err(self.mistake(start, format!("expected {what}, found {}", expr.ty)))
        }
    }

    fn predicate(&mut self) -> Parsed<Expr> {
        self.expression_of("a boolean", |ty| *ty == Type::Boolean)
    }

    fn index(&mut self) -> Parsed<Expr> {
        Ok(self
            .expression_of("an int", |ty| ty.is_integral() && *ty != Type::Long)?
            .converted(&Type::Int))
    }

    fn separated<T>(&mut self, mut read: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![read(self)?];
        while self.eat(",") {
            items.push(read(self)?);
        }
        Ok(items)
    }
}
