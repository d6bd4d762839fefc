//! The parser's state, and the steps that every rule of the grammar uses.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use crate::contract::class::{ClassInfo, MethodInfo, NamedRegister};
use crate::contract::expr::Expr;
use crate::contract::keywords::ClausePlace;
use crate::contract::lexer::{ContractError, ContractToken, Parsed, TextPosition};
use crate::contract::types::{JavaType, SharedName};
use crate::contract::visible::VisibleClasses;
use crate::limits::proofs::{EXPRESSION_DEPTH, EXPRESSION_NESTING};

/// What a clause may name.
#[derive(Clone, Copy)]
pub struct ClauseScope<'a> {
    pub classes: &'a VisibleClasses,
    pub class: &'a Arc<ClassInfo>,
    /// It is absent for a clause on the class.
    pub method: Option<&'a MethodInfo>,
    pub place: ClausePlace,
    /// Later variables hide earlier ones of the same name.
    pub variables: &'a [NamedRegister],
    /// The names of local variables that have no register here, and of local classes.
    pub unreadable: &'a [SharedName],
    pub imports: &'a Imports,
}

/// A source file's imports as they are written, with dots, and with `.*` where they have it.
#[derive(Default)]
pub struct Imports {
    pub types: Vec<String>,
    pub statics: Vec<String>,
}

/// A variable that the clause itself declares, in a quantifier or for an exception.
pub struct ClauseVariable {
    pub name: SharedName,
    pub ty: JavaType,
}

/// Text that takes the place of some tokens.
pub struct Replacement {
    pub tokens: Range<usize>,
    pub text: String,
}

/// A recursive-descent parser of one clause. The other files of this module add its rules.
///
/// The rules say where something starts by the index of its first token.
pub struct ClauseParser<'a> {
    pub scope: ClauseScope<'a>,
    pub tokens: &'a [ContractToken],
    /// The index of the next token.
    pub next: usize,
    nesting: usize,

    /// The variables of the quantifiers around the next token, the outermost first.
    pub quantified: Vec<ClauseVariable>,
    /// The variable of an `exsures` clause.
    pub exception: Option<ClauseVariable>,
    pub allows_this: bool,
    pub allows_result: bool,
    /// Whether there is an earlier state for `\old` and `\fresh` to speak of.
    pub allows_old: bool,

    /// The replacements that turn the clause into BCSL.
    pub to_bcsl: Vec<Replacement>,
    /// The replacements that turn the clause into the names of the source.
    pub to_source: Vec<Replacement>,
}

impl<'a> ClauseParser<'a> {
    pub fn new(scope: ClauseScope<'a>, tokens: &'a [ContractToken]) -> Self {
        Self {
            scope,
            tokens,
            next: 0,
            nesting: 0,
            quantified: Vec::new(),
            exception: None,
            allows_this: scope.method.is_none_or(|method| !method.is_static()),
            allows_result: false,
            allows_old: scope.place == ClausePlace::Code,
            to_bcsl: Vec::new(),
            to_source: Vec::new(),
        }
    }

    /// Whether `name` means something local that a clause cannot read.
    pub fn is_unreadable(&self, name: &str) -> bool {
        self.scope.unreadable.iter().any(|unreadable| **unreadable == *name)
    }

    pub fn is_in_code(&self) -> bool {
        self.scope.place == ClausePlace::Code
    }

    /// Returns the text of the token `ahead` places after the next, or "" past the end.
    pub fn peek(&self, ahead: usize) -> &'a str {
        self.tokens.get(self.next + ahead).map_or("", |token| &token.text)
    }

    /// Returns the name that stands `ahead` places after the next token.
    pub fn peek_name(&self, ahead: usize) -> Option<&'a str> {
        self.tokens.get(self.next + ahead)?.name()
    }

    /// Takes the next token and returns its text.
    pub fn advance(&mut self) -> &'a str {
        let text = self.peek(0);
        self.next += 1;
        text
    }

    /// Takes the next token if it is `text`, and says whether it was.
    pub fn eat(&mut self, text: &str) -> bool {
        let is_next = self.peek(0) == text;
        if is_next {
            self.advance();
        }
        is_next
    }

    pub fn expect(&mut self, text: &str) -> Parsed {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn expect_name(&mut self) -> Parsed<&'a str> {
        let name = self.peek_name(0).ok_or_else(|| self.expected("a name"))?;
        self.advance();
        Ok(name)
    }

    /// Makes an error at the token with this index, or at the end of the clause.
    pub fn error(&self, token: usize, message: impl Into<String>) -> ContractError {
        self.position_of(token).error(message)
    }

    fn position_of(&self, token: usize) -> TextPosition {
        if let Some(token) = self.tokens.get(token) {
            return token.at;
        }
        self.tokens.last().map_or(TextPosition::default(), |last| last.at.after(&last.text))
    }

    /// Makes the error for a next token that is not `what`.
    pub fn expected(&self, what: &str) -> ContractError {
        let found = match self.peek(0) {
            "" => "the end of the clause".to_owned(),
            text => format!("`{text}`"),
        };
        self.error(self.next, format!("expected {what}, found {found}"))
    }

    /// Notes what BCSL writes for the tokens from `start` up to here.
    pub fn replace_in_bcsl(&mut self, start: usize, text: String) {
        self.to_bcsl.push(Replacement { tokens: start..self.next, text });
    }

    /// Notes what a message shows for the tokens from `start` up to here.
    pub fn replace_in_source(&mut self, start: usize, text: String) {
        self.to_source.push(Replacement { tokens: start..self.next, text });
    }

    /// Applies a rule one level deeper. All recursion passes through here, which bounds the stack.
    pub fn nested(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<Expr>) -> Parsed<Expr> {
        if self.nesting == EXPRESSION_NESTING {
            let message = format!("expressions nest at most {EXPRESSION_NESTING} deep");
            return Err(self.error(self.next, message));
        }

        self.nesting += 1;
        let expr = rule(self)?;
        self.nesting -= 1;

        self.check_depth(&expr)?;
        Ok(expr)
    }

    /// Refuses a tree that is too deep. A chain such as `a + b + c` deepens it without nesting.
    pub fn check_depth(&self, expr: &Expr) -> Parsed {
        if expr.depth > EXPRESSION_DEPTH {
            let message = format!("an expression chains at most {EXPRESSION_DEPTH} operators");
            return Err(self.error(self.next, message));
        }
        Ok(())
    }

    /// Reads an expression whose type `fits`. An error calls such an expression `what`.
    pub fn expression_of(&mut self, what: &str, fits: fn(&JavaType) -> bool) -> Parsed<Expr> {
        let start = self.next;
        let expr = self.expression()?;
        if !fits(&expr.ty) {
            return Err(self.error(start, format!("expected {what}, found {}", expr.ty)));
        }
        Ok(expr)
    }

    /// Reads a boolean expression.
    pub fn predicate(&mut self) -> Parsed<Expr> {
        self.expression_of("a boolean", |ty| *ty == JavaType::Boolean)
    }

    /// Reads an expression that is promoted to an int.
    pub fn index(&mut self) -> Parsed<Expr> {
        let index = self.expression_of("an int", |ty| ty.is_integral() && *ty != JavaType::Long)?;
        Ok(index.converted(&JavaType::Int))
    }

    /// Applies a rule once, and again after each comma.
    pub fn comma_separated<T>(&mut self, rule: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![rule(self)?];
        while self.eat(",") {
            items.push(rule(self)?);
        }
        Ok(items)
    }
}

/// Joins the tokens into a line, with the replacements made.
pub fn join_tokens(tokens: &[ContractToken], mut replacements: Vec<Replacement>) -> String {
    // Where replacements nest, the outer one comes first and wins.
    replacements.sort_by_key(|each| (each.tokens.start, Reverse(each.tokens.end)));

    let mut text = String::new();
    let mut next = 0;
    while let Some(token) = tokens.get(next) {
        if token.follows_blank && next > 0 {
            text.push(' ');
        }
        let passed = replacements.partition_point(|each| each.tokens.start < next);
        match replacements.get(passed) {
            Some(replacement) if replacement.tokens.start == next => {
                text += &replacement.text;
                next = replacement.tokens.end;
            }
            _ => {
                text += &token.text;
                next += 1;
            }
        }
    }
    text
}
