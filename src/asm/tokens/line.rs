//! One line of assembly text.

use super::cursor::Cursor;
use super::token::Token;
use crate::asm::error::AssemblyError;

/// A line with at least one token.
pub struct SourceLine<'a> {
    /// The line's number in the text, counted from 1.
    pub number: usize,
    pub tokens: Vec<Token<'a>>,
}

impl<'a> SourceLine<'a> {
    /// The first token if it is a word, and otherwise nothing.
    pub fn head(&self) -> &'a str {
        self.tokens.first().and_then(Token::word).unwrap_or_default()
    }

    /// Whether the line is `.end` and this word.
    pub fn ends(&self, part: &str) -> bool {
        matches!(self.tokens[..], [Token::Word(".end"), Token::Word(word)] if word == part)
    }

    /// A cursor at the first token.
    pub fn cursor(&self) -> Cursor<'_> {
        Cursor::new(self.number, &self.tokens)
    }

    /// A cursor past the first token.
    pub fn operands(&self) -> Cursor<'_> {
        Cursor::new(self.number, &self.tokens[1..])
    }

    pub fn error(&self, cause: &str) -> AssemblyError {
        AssemblyError::new(self.number, cause)
    }
}
