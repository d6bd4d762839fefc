//! The tokens of JML and BCSL.

use crate::text::is_active;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

#[derive(Clone, Debug)]
pub struct Mistake {
    pub at: Position,
    pub message: String,
}

pub type Parsed<T = ()> = Result<T, Mistake>;

impl Position {
    pub fn mistake(self, message: impl Into<String>) -> Mistake {
        Mistake { at: self, message: message.into() }
    }

    pub fn after(self, text: &str) -> Self {
        text.chars().fold(self, |Self { line, column }, c| match c {
            '\n' => Self { line: line + 1, column: 1 },
            _ => Self { line, column: column + 1 },
        })
    }
}

#[derive(Clone, Debug)]
pub struct Token {
    /// As written, quotes included.
    pub text: String,
    pub at: Position,
    pub follows_blank: bool,
}

/// Longer ones first.
const OPERATORS: &str = "<=!=> <==> >>>= <:= ==> <== >>> <<= >>= {| |} <: <= >= == != && || << >> .. ++ -- += -= *= /= %= \
                         &= |= ^= ( ) [ ] { } . , ; ? : ! ~ + - * / % & | ^ < > =";

fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

impl Token {
    /// An identifier, or what stands between backquotes.
    pub fn name(&self) -> Option<&str> {
        self.quoted().or_else(|| {
            self.text
                .starts_with(|c: char| is_word_part(c) && !c.is_numeric())
                .then_some(&self.text)
        })
    }

    pub fn quoted(&self) -> Option<&str> {
        self.text.strip_prefix('`')?.strip_suffix('`')
    }
}

/// `@` is a blank, as in the margin of a JML comment. A `//` comment runs to the end of its line.
pub fn tokenize(mut text: &str, mut at: Position) -> Parsed<Vec<Token>> {
    let mut tokens = Vec::new();
    let mut follows_blank = true;
    while let Some(first) = text.chars().next() {
        let blank = if text.starts_with("//") {
            Some(text.find('\n').unwrap_or(text.len()))
        } else {
            (first.is_whitespace() || first == '@').then(|| first.len_utf8())
        };
        let length = blank
            .map_or_else(|| token_length(text, first).map_err(|message| at.mistake(message)), Ok)?;
        let (piece, rest) = text.split_at(length);
        if blank.is_none() {
            tokens.push(Token { text: piece.to_owned(), at, follows_blank });
        }
        (text, at, follows_blank) = (rest, at.after(piece), blank.is_some());
    }
    Ok(tokens)
}

fn token_length(text: &str, first: char) -> Result<usize, String> {
    let word_end =
        |from: usize| text[from..].find(|c| !is_word_part(c)).map_or(text.len(), |end| from + end);
    match first {
        '0'..='9' => {
            let mut end = word_end(0);
            if text[end..].starts_with('.') && !text[end..].starts_with("..") {
                end = word_end(end + 1);
            }
            let has_exponent =
                text[..end].ends_with(['e', 'E']) && !text[..end].contains(['x', 'X']);
            Ok(if has_exponent && text[end..].starts_with(['+', '-']) {
                word_end(end + 1)
            } else {
                end
            })
        }
        '\\' => Ok(word_end(1)),
        '\'' | '"' | '`' => {
            let mut is_escaped = false;
            let closes = |&(_, c): &(usize, char)| {
                let closes = c == first && !is_escaped;
                is_escaped = c == '\\' && !is_escaped;
                closes
            };
            let end = text.char_indices().skip(1).take_while(|&(_, c)| !is_active(c)).find(closes);
            end.map(|(end, _)| end + 1).ok_or_else(|| format!("this {first} is not closed"))
        }
        _ if is_word_part(first) => Ok(word_end(0)),
        _ => (OPERATORS.split(' ').find(|operator| text.starts_with(operator)).map(str::len))
            .ok_or_else(|| {
                format!("the character {first:?} (U+{:04X}) has no meaning here", u32::from(first))
            }),
    }
}
