//! Cutting text into lines of tokens.

use std::str::Chars;

use super::line::SourceLine;
use super::token::Token;
use crate::asm::error::{AssemblyError, Result};
use crate::asm::vocabulary::{CODE_CONTRACT, CONTRACT};
use crate::classfile::mutf8;
use crate::limits::assembly::TOKENS_UP_TO_CONTRACT;
use crate::text::split_lines;

const UNCLOSED: &str = "the string has no closing quote";

/// The lines of `source` that hold more than blanks and a comment.
pub fn tokenize(source: &str) -> Result<Vec<SourceLine<'_>>> {
    let mut lines = Vec::new();
    for (number, text) in (1..).zip(split_lines(source)) {
        let tokens = LineLexer { number, rest: text.chars() }.tokens()?;
        if !tokens.is_empty() {
            lines.push(SourceLine { number, tokens });
        }
    }
    Ok(lines)
}

/// Whether a character separates tokens.
pub fn is_blank(character: char) -> bool {
    // Joined files carry byte-order marks in the middle, text from web pages has zero-width spaces,
    // and old editors end a file with Ctrl-Z.
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

/// Cuts one line into tokens.
struct LineLexer<'a> {
    number: usize,
    rest: Chars<'a>,
}

impl<'a> LineLexer<'a> {
    fn tokens(mut self) -> Result<Vec<Token<'a>>> {
        let mut tokens = Vec::new();
        loop {
            let text = self.rest.as_str().trim_start_matches(is_blank);
            // A semicolon inside a word is no comment, since descriptors have them.
            if text.is_empty() || text.starts_with(';') {
                return Ok(tokens);
            }
            // A clause is the rest of its line. It has semicolons, quotes and escapes of its own.
            if is_clause_next(&tokens, text) {
                tokens.push(Token::Word(text.trim_end_matches(is_blank)));
                return Ok(tokens);
            }
            tokens.push(self.token(text)?);
        }
    }

    /// Reads the token that `text` starts with, and moves past it.
    fn token(&mut self, text: &'a str) -> Result<Token<'a>> {
        if let Some(inside) = text.strip_prefix('"') {
            self.rest = inside.chars();
            return Ok(Token::Quoted(self.string()?));
        }
        if let Some(inside) = text.strip_prefix("x\"") {
            let (digits, after) = inside.split_once('"').ok_or_else(|| self.error(UNCLOSED))?;
            self.rest = after.chars();
            return Ok(Token::Hex(self.hex_bytes(digits)?));
        }
        if text.starts_with(['“', '”', '„']) {
            return Err(self.error("typographic quotes do not make a string; use plain \""));
        }
        let (word, after) = text.split_at(text.find(is_blank).unwrap_or(text.len()));
        self.rest = after.chars();
        Ok(Token::Word(word))
    }

    fn hex_bytes(&self, digits: &str) -> Result<Vec<u8>> {
        let mut nibbles = Vec::new();
        for digit in digits.chars().filter(|&digit| !is_blank(digit)) {
            let Some(nibble) = digit.to_digit(16) else {
                return Err(self.error(&format!("`{digit}` is not a hex digit")));
            };
            nibbles.push(nibble as u8);
        }
        let (pairs, []) = nibbles.as_chunks() else {
            return Err(self.error("hex bytes need an even number of digits"));
        };
        Ok(pairs.iter().map(|[high, low]| high << 4 | low).collect())
    }

    /// Reads a string after its opening quote, as modified UTF-8.
    fn string(&mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        loop {
            match self.string_character()? {
                '"' => return Ok(bytes),
                '\\' => self.escape(&mut bytes)?,
                character => {
                    for unit in character.encode_utf16(&mut [0; 2]) {
                        mutf8::push_unit(&mut bytes, *unit);
                    }
                }
            }
        }
    }

    fn string_character(&mut self) -> Result<char> {
        self.rest.next().ok_or_else(|| self.error(UNCLOSED))
    }

    /// Reads an escape after its backslash, and appends what it stands for.
    fn escape(&mut self, bytes: &mut Vec<u8>) -> Result {
        const BACKSPACE: u8 = 0x08;
        const FORM_FEED: u8 = 0x0C;

        let letter = self.string_character()?;
        match letter {
            'n' => bytes.push(b'\n'),
            'r' => bytes.push(b'\r'),
            't' => bytes.push(b'\t'),
            'b' => bytes.push(BACKSPACE),
            'f' => bytes.push(FORM_FEED),
            '"' | '\'' | '\\' => bytes.push(letter as u8),
            // A raw byte, which is how a text can be malformed.
            'x' => bytes.push(self.escaped_number(letter, 2)? as u8),
            'u' => mutf8::push_unit(bytes, self.escaped_number(letter, 4)?),
            _ => {
                let cause = format!("unknown escape `\\{letter}`; write a backslash as `\\\\`");
                return Err(self.error(&cause));
            }
        }
        Ok(())
    }

    fn escaped_number(&mut self, letter: char, digits: usize) -> Result<u16> {
        let mut number = 0;
        for _ in 0..digits {
            let Some(nibble) = self.rest.next().and_then(|digit| digit.to_digit(16)) else {
                return Err(self.error(&format!("`\\{letter}` needs {digits} hex digits")));
            };
            number = number << 4 | nibble as u16;
        }
        Ok(number)
    }

    fn error(&self, cause: &str) -> AssemblyError {
        AssemblyError::new(self.number, cause)
    }
}

/// Whether `text`, which follows the tokens `before` on its line, is the clause of a contract.
fn is_clause_next(before: &[Token], text: &str) -> bool {
    let is_label = |token: &Token| token.word().is_some_and(|word| word.ends_with(':'));
    let mut first_tokens = before.iter().take(TOKENS_UP_TO_CONTRACT);
    let Some(directive) = first_tokens.position(|token| !is_label(token)) else { return false };
    if !matches!(before[directive].word(), Some(CONTRACT | CODE_CONTRACT)) {
        return false;
    }

    // Between the directive and the clause come only the pairs `line N` and `from LABEL`.
    let operands = &before[directive + 1..];
    let starts_pair = matches!(text.split(is_blank).next(), Some("line" | "from"));
    operands.len().is_multiple_of(2) && !starts_pair
}
