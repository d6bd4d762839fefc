//! Reading the tokens of one line.

use std::borrow::Cow;

use super::error::{AssemblyError, Result};
use super::lexer::Token;
use super::number::{self, Bounded};
use super::vocabulary;
use crate::classfile::mutf8;

#[derive(Clone)]
pub struct Cursor<'a> {
    pub line: usize,
    tokens: &'a [Token<'a>],
}

impl<'a> Cursor<'a> {
    pub fn new(line: usize, tokens: &'a [Token<'a>]) -> Self {
        Self { line, tokens }
    }

    pub fn error(&self, cause: impl AsRef<str>) -> AssemblyError {
        AssemblyError::new(self.line, cause)
    }

    pub fn expected(&self, what: &str) -> AssemblyError {
        let found = self.peek().map_or_else(|| "the end of the line".to_owned(), Token::describe);
        self.error(format!("expected {what}, found {found}"))
    }

    pub fn remaining(&self) -> usize {
        self.tokens.len()
    }

    pub fn is_done(&self) -> bool {
        self.tokens.is_empty()
    }

    pub fn finish(&self) -> Result {
        if self.is_done() { Ok(()) } else { Err(self.expected("the end of the line")) }
    }

    pub fn peek(&self) -> Option<&'a Token<'a>> {
        self.tokens.first()
    }

    pub fn peek_word(&self) -> Option<&'a str> {
        self.peek()?.word()
    }

    /// Takes the next token if `read` makes something of it.
    pub fn take<T>(&mut self, read: impl FnOnce(&'a Token<'a>) -> Option<T>) -> Option<T> {
        let value = read(self.peek()?)?;
        self.tokens = &self.tokens[1..];
        Some(value)
    }

    pub fn take_word<T>(&mut self, read: impl FnOnce(&'a str) -> Option<T>) -> Option<T> {
        self.take(|token| read(token.word()?))
    }

    /// Takes one of `words` and gives its position.
    pub fn take_one_of<'w>(&mut self, words: impl IntoIterator<Item = &'w str>) -> Option<u8> {
        self.take_word(|word| u8::try_from(words.into_iter().position(|known| known == word)?).ok())
    }

    pub fn eat(&mut self, keyword: &str) -> bool {
        self.take_one_of([keyword]).is_some()
    }

    pub fn keyword(&mut self, keyword: &str) -> Result {
        if self.eat(keyword) { Ok(()) } else { Err(self.expected(&format!("`{keyword}`"))) }
    }

    pub fn word(&mut self, what: &str) -> Result<&'a str> {
        self.take_word(Some).ok_or_else(|| self.expected(what))
    }

    /// A word or a string, as modified UTF-8.
    pub fn name(&mut self, what: &str) -> Result<Cow<'a, [u8]>> {
        self.take(|token| Some(token.bytes())).ok_or_else(|| self.expected(what))
    }

    pub fn hex(&mut self) -> Result<&'a [u8]> {
        let bytes =
            self.take(|token| if let Token::Hex(bytes) = token { Some(&bytes[..]) } else { None });
        bytes.ok_or_else(|| self.expected("bytes such as x\"00ff\""))
    }

    pub fn integer<T: Bounded>(&mut self, what: &str) -> Result<T> {
        let value = self.take_word(number::integer).ok_or_else(|| self.expected(what))?;
        number::fit(value, what, self.line)
    }

    /// `#n`, if that comes next.
    pub fn pool_index(&mut self) -> Result<Option<u16>> {
        let index = self.take_word(|word| number::integer(word.strip_prefix('#')?));
        index.map(|index| number::fit(index, "a pool index", self.line)).transpose()
    }

    /// `name:` or `name :`, if that comes next.
    pub fn label_definition(&mut self) -> Option<Cow<'a, [u8]>> {
        if let [name, Token::Word(":"), rest @ ..] = self.tokens {
            self.tokens = rest;
            return Some(name.bytes());
        }
        self.take_word(|word| {
            word.strip_suffix(':').filter(|name| !name.is_empty()).map(mutf8::encode)
        })
    }

    /// Leaves at least `reserved` tokens, so that a name may be spelled like a flag.
    pub fn flags(&mut self, reserved: usize) -> u16 {
        let mut flags = 0;
        while self.remaining() > reserved
            && let Some(flag) = self.take_word(vocabulary::flag_value)
        {
            flags |= flag;
        }
        flags
    }
}
