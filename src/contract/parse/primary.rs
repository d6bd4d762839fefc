//! The operands of operators: literals, names, parentheses, and the selections that follow them.

use super::literals::{self, LiteralSign};
use super::parser::ClauseParser;
use crate::contract::expr::{Expr, ExprKind};
use crate::contract::lexer::Parsed;
use crate::contract::types::JavaType;

impl ClauseParser<'_> {
    /// Reads an operand with its selections of members and elements.
    ///
    /// It stops before `.*`, `[*]` and `[a..b]`, which only locations have.
    pub fn postfix(&mut self) -> Parsed<Expr> {
        let mut expr = self.primary()?;
        loop {
            if self.peek(0) == "." && self.peek(1) != "*" {
                self.advance();
                expr = self.member_of(expr)?;
            } else if self.peek(0) == "[" && !self.is_range_next() {
                expr = self.element_of(expr)?;
            } else {
                return Ok(expr);
            }
            self.check_depth(&expr)?;
        }
    }

    /// Reads `[INDEX]`.
    fn element_of(&mut self, array: Expr) -> Parsed<Expr> {
        let Some(element) = array.ty.element().cloned() else {
            return Err(self.error(self.next, format!("{} is not an array", array.ty)));
        };
        self.expect("[")?;
        let index = self.index()?;
        self.expect("]")?;
        Ok(Expr::new(element, ExprKind::Element { array, index }))
    }

    /// Whether the bracket that is next holds a range, and not an index.
    fn is_range_next(&self) -> bool {
        if self.peek(1) == "*" {
            return true;
        }

        let mut inner_brackets = 0;
        for token in &self.tokens[self.next + 1..] {
            match &*token.text {
                ".." if inner_brackets == 0 => return true,
                "]" if inner_brackets == 0 => return false,
                "]" => inner_brackets -= 1,
                "[" => inner_brackets += 1,
                _ => {}
            }
        }
        false
    }

    pub fn number(&mut self, sign: LiteralSign) -> Parsed<Expr> {
        let at = self.next;
        let literal = self.advance();
        literals::number(literal, sign).map_err(|message| self.error(at, message))
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let text = self.peek(0);
        if text.starts_with(|first: char| first.is_ascii_digit()) {
            return self.number(LiteralSign::Unsigned);
        }
        if let Some(literal) = one_token_literal(text) {
            self.advance();
            return Ok(literal);
        }
        if text.starts_with('\\') || self.is_bare_built_in_next() {
            return self.built_in();
        }
        if self.peek_name(0).is_some() {
            return self.named_expression();
        }
        if text == "(" {
            return self.parenthesized();
        }
        if text.starts_with('"') {
            return Err(self.error(self.next, "string literals are not supported in contracts"));
        }
        Err(self.expected("an expression"))
    }

    /// Whether `st`, `reg` or `cntr` is next without a backslash, as the paper writes them.
    fn is_bare_built_in_next(&self) -> bool {
        let is_built_in = match self.peek(0) {
            "st" | "reg" => self.peek(1) == "(",
            word => word == "cntr",
        };
        is_built_in && !self.is_value_next()
    }

    fn parenthesized(&mut self) -> Parsed<Expr> {
        // JML's `(* ... *)` holds prose.
        if self.peek(1) == "*" {
            return Err(self.error(self.next, "an informal description cannot be proved"));
        }
        self.expect("(")?;
        let inner = self.expression()?;
        self.expect(")")?;
        Ok(inner)
    }
}

/// Reads a boolean, `null` or a character.
fn one_token_literal(text: &str) -> Option<Expr> {
    match text {
        "true" => Some(Expr::boolean(true)),
        "false" => Some(Expr::boolean(false)),
        "null" => Some(Expr::new(JavaType::Null, ExprKind::Literal(0))),
        _ => literals::character(text),
    }
}
