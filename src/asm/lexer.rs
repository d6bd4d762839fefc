//! Cutting text into lines of tokens.

use std::borrow::Cow;
use std::str::Chars;

use super::contract;
use super::cursor::Cursor;
use super::error::{AssemblyError, Result, excerpt};
use crate::classfile::mutf8;
use crate::text::split_lines;

pub enum Token<'a> {
    Word(&'a str),
    /// A string, as modified UTF-8.
    Quoted(Vec<u8>),
    Hex(Vec<u8>),
}

/// A line with at least one token.
pub struct Line<'a> {
    pub number: usize,
    pub tokens: Vec<Token<'a>>,
}

impl<'a> Token<'a> {
    pub fn word(&self) -> Option<&'a str> {
        if let Self::Word(word) = self { Some(word) } else { None }
    }

    pub fn bytes(&self) -> Cow<'_, [u8]> {
        match self {
            Self::Word(word) => mutf8::encode(word),
            Self::Quoted(bytes) | Self::Hex(bytes) => Cow::Borrowed(bytes),
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Self::Word(word) => excerpt(word),
            Self::Quoted(bytes) => format!("the string {}", excerpt(&mutf8::decode(bytes))),
            Self::Hex(_) => "hex bytes".to_owned(),
        }
    }
}

impl<'a> Line<'a> {
    /// The first token, if it is a word.
    pub fn head(&self) -> &'a str {
        self.tokens.first().and_then(Token::word).unwrap_or_default()
    }

    /// Whether this is `.end part`.
    pub fn ends(&self, part: &str) -> bool {
        matches!(self.tokens[..], [Token::Word(".end"), Token::Word(word)] if word == part)
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor::new(self.number, &self.tokens)
    }

    /// A cursor past the first token.
    pub fn operands(&self) -> Cursor<'_> {
        Cursor::new(self.number, &self.tokens[1..])
    }

    pub fn error(&self, cause: impl AsRef<str>) -> AssemblyError {
        AssemblyError::new(self.number, cause)
    }
}

pub fn tokenize(source: &str) -> Result<Vec<Line<'_>>> {
    let mut lines = Vec::new();
    for (text, number) in split_lines(source).zip(1..) {
        let tokens = tokenize_line(text).map_err(|cause| AssemblyError::new(number, cause))?;
        if !tokens.is_empty() {
            lines.push(Line { number, tokens });
        }
    }
    Ok(lines)
}

/// Joined files carry byte-order marks in the middle, and old editors end with Ctrl-Z.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

type Lexed<T> = std::result::Result<T, String>;

fn tokenize_line(mut rest: &str) -> Lexed<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    loop {
        rest = rest.trim_start_matches(is_blank);
        if rest.is_empty() || rest.starts_with(';') {
            return Ok(tokens);
        }
        if clause_is_next(&tokens, rest) {
            tokens.push(Token::Word(rest.trim_end_matches(is_blank)));
            return Ok(tokens);
        }
        let token;
        (token, rest) = if let Some(inside) = rest.strip_prefix('"') {
            quoted(inside)?
        } else if let Some(inside) = rest.strip_prefix("x\"") {
            hex(inside)?
        } else if rest.starts_with(['“', '”', '„']) {
            return Err("typographic quotes do not make a string; use plain \"".to_owned());
        } else {
            let (word, after) = rest.split_at(rest.find(is_blank).unwrap_or(rest.len()));
            (Token::Word(word), after)
        };
        tokens.push(token);
    }
}

/// A contract's clause is the rest of its line, since it has semicolons, quotes and backslashes of its own.
fn clause_is_next(before: &[Token], rest: &str) -> bool {
    let is_label = |token: &Token| token.word().is_some_and(|word| word.ends_with(':'));
    let Some(start) = before.iter().take(8).position(|token| !is_label(token)) else {
        return false;
    };
    matches!(before[start].word(), Some(contract::DIRECTIVE | contract::CODE_DIRECTIVE))
        && (before.len() - start) % 2 == 1
        && !matches!(rest.split(is_blank).next(), Some("line" | "from"))
}

const UNCLOSED: &str = "the string has no closing quote";

fn hex(inside: &str) -> Lexed<(Token<'_>, &str)> {
    let (digits, after) = inside.split_once('"').ok_or(UNCLOSED)?;
    let nibble = |c: char| {
        c.to_digit(16).map(|value| value as u8).ok_or_else(|| format!("`{c}` is not a hex digit"))
    };
    let nibbles =
        digits.chars().filter(|&c| !is_blank(c)).map(nibble).collect::<Lexed<Vec<u8>>>()?;
    let (pairs, []) = nibbles.as_chunks() else {
        return Err("hex bytes need an even number of digits".to_owned());
    };
    Ok((Token::Hex(pairs.iter().map(|[high, low]| high << 4 | low).collect()), after))
}

fn quoted(inside: &str) -> Lexed<(Token<'_>, &str)> {
    let mut bytes = Vec::new();
    let mut chars = inside.chars();
    loop {
        match chars.next().ok_or(UNCLOSED)? {
            '"' => return Ok((Token::Quoted(bytes), chars.as_str())),
            '\\' => escape(&mut chars, &mut bytes)?,
            c => c
                .encode_utf16(&mut [0; 2])
                .iter()
                .for_each(|&unit| mutf8::push_unit(&mut bytes, unit)),
        }
    }
}

fn escape(chars: &mut Chars, bytes: &mut Vec<u8>) -> Lexed<()> {
    let letter = chars.next().ok_or(UNCLOSED)?;
    let mut digits = |count: usize| {
        (0..count)
            .try_fold(0, |value: u16, _| Some(value << 4 | chars.next()?.to_digit(16)? as u16))
            .ok_or_else(|| format!("`\\{letter}` needs {count} hex digits"))
    };
    match letter {
        'n' => bytes.push(b'\n'),
        'r' => bytes.push(b'\r'),
        't' => bytes.push(b'\t'),
        'b' => bytes.push(0x08),
        'f' => bytes.push(0x0C),
        '"' | '\'' | '\\' => bytes.push(letter as u8),
        'x' => bytes.push(digits(2)? as u8),
        'u' => mutf8::push_unit(bytes, digits(4)?),
        _ => return Err(format!("unknown escape `\\{letter}`; write a backslash as `\\\\`")),
    }
    Ok(())
}
