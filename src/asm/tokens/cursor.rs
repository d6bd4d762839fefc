//! Reading the tokens of one line.
//!
//! A method that returns an `Option` or a `bool` leaves the cursor alone if something else comes
//! next. One that returns a `Result` insists, and its `what` says in the error what was expected.

use std::borrow::Cow;

use super::token::Token;
use crate::asm::error::{AssemblyError, Result};
use crate::asm::number::{self, Bounded};
use crate::asm::vocabulary;
use crate::classfile::mutf8;

/// The tokens of a line that have not been read.
#[derive(Clone)]
pub struct Cursor<'a> {
    /// The number of the line, for errors.
    pub line: usize,
    tokens: &'a [Token<'a>],
}

impl<'a> Cursor<'a> {
    pub fn new(line: usize, tokens: &'a [Token<'a>]) -> Self {
        Self { line, tokens }
    }

    pub fn error(&self, cause: &str) -> AssemblyError {
        AssemblyError::new(self.line, cause)
    }

    /// The error that something other than `what` comes next.
    pub fn expected(&self, what: &str) -> AssemblyError {
        let found = match self.peek() {
            Some(token) => token.describe(),
            None => "the end of the line".to_owned(),
        };
        self.error(&format!("expected {what}, found {found}"))
    }

    /// The number of tokens that are left.
    pub fn remaining(&self) -> usize {
        self.tokens.len()
    }

    pub fn is_done(&self) -> bool {
        self.tokens.is_empty()
    }

    /// Insists that the whole line has been read.
    pub fn finish(&self) -> Result {
        if self.is_done() { Ok(()) } else { Err(self.expected("the end of the line")) }
    }

    pub fn peek(&self) -> Option<&'a Token<'a>> {
        self.tokens.first()
    }

    pub fn peek_word(&self) -> Option<&'a str> {
        self.peek()?.word()
    }

    fn advance(&mut self) {
        self.tokens = &self.tokens[1..];
    }

    /// Takes the next token, if it is a word that `read` makes something of.
    pub fn take_word<T>(&mut self, read: impl FnOnce(&'a str) -> Option<T>) -> Option<T> {
        let value = read(self.peek_word()?)?;
        self.advance();
        Some(value)
    }

    /// Takes one of `words`, and gives its position among them.
    pub fn take_one_of(&mut self, words: &[&str]) -> Option<usize> {
        self.take_word(|word| words.iter().position(|&known| known == word))
    }

    /// Takes this word, and says whether it came next.
    pub fn eat(&mut self, keyword: &str) -> bool {
        self.take_one_of(&[keyword]).is_some()
    }

    pub fn keyword(&mut self, keyword: &str) -> Result {
        if self.eat(keyword) { Ok(()) } else { Err(self.expected(&format!("`{keyword}`"))) }
    }

    pub fn word(&mut self, what: &str) -> Result<&'a str> {
        self.take_word(Some).ok_or_else(|| self.expected(what))
    }

    /// Reads any token as a name, in modified UTF-8.
    pub fn name(&mut self, what: &str) -> Result<Cow<'a, [u8]>> {
        let token = self.peek().ok_or_else(|| self.expected(what))?;
        self.advance();
        Ok(token.bytes())
    }

    pub fn hex(&mut self) -> Result<&'a [u8]> {
        let Some(Token::Hex(bytes)) = self.peek() else {
            return Err(self.expected("bytes such as x\"00ff\""));
        };
        self.advance();
        Ok(bytes)
    }

    pub fn integer<T: Bounded>(&mut self, what: &str) -> Result<T> {
        let value = self.take_word(number::integer).ok_or_else(|| self.expected(what))?;
        number::fit(value, what, self.line)
    }

    /// Takes `#n`, if that comes next.
    pub fn pool_index(&mut self) -> Result<Option<u16>> {
        match self.take_word(|word| number::integer(word.strip_prefix('#')?)) {
            Some(index) => Ok(Some(number::fit(index, "a pool index", self.line)?)),
            None => Ok(None),
        }
    }

    /// Takes `name:` or `name :`, if that comes next, and gives the name.
    pub fn label_definition(&mut self) -> Option<Cow<'a, [u8]>> {
        if let [name, Token::Word(":"), rest @ ..] = self.tokens {
            self.tokens = rest;
            return Some(name.bytes());
        }
        self.take_word(|word| match word.strip_suffix(':')? {
            "" => None,
            name => Some(mutf8::encode(name)),
        })
    }

    /// Takes any flags, but leaves `reserved` tokens, so that a name may be spelled like a flag.
    pub fn flags(&mut self, reserved: usize) -> u16 {
        let mut flags = 0;
        while self.remaining() > reserved
            && let Some(bits) = self.take_word(vocabulary::flag_bits)
        {
            flags |= bits;
        }
        flags
    }
}
