//! The tokens of JML and BCSL.

use crate::text::is_active;

/// Longer operators come first, so that the first match is the longest.
const OPERATORS: &[&str] = &[
    "<=!=>", "<==>", ">>>=", "<:=", "==>", "<==", ">>>", "<<=", ">>=", "{|", "|}", "<:", "<=",
    ">=", "==", "!=", "&&", "||", "<<", ">>", "..", "++", "--", "+=", "-=", "*=", "/=", "%=", "&=",
    "|=", "^=", "(", ")", "[", "]", "{", "}", ".", ",", ";", "?", ":", "!", "~", "+", "-", "*",
    "/", "%", "&", "|", "^", "<", ">", "=",
];

/// A place in a text. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct TextPosition {
    pub line: usize,
    pub column: usize,
}

impl TextPosition {
    pub const START: Self = Self { line: 1, column: 1 };

    /// Makes an error at this position.
    pub fn error(self, message: impl Into<String>) -> ContractError {
        ContractError { at: self, message: message.into() }
    }

    /// Returns the position just past `text`, which starts at this one.
    pub fn after(mut self, text: &str) -> Self {
        for character in text.chars() {
            if character == '\n' {
                self.line += 1;
                self.column = 1;
            } else {
                self.column += 1;
            }
        }
        self
    }
}

/// What is wrong with the text of a contract, and where.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ContractError {
    pub at: TextPosition,
    pub message: String,
}

/// The result of reading the text of a contract.
pub type Parsed<T = ()> = Result<T, ContractError>;

/// A word, a literal or an operator.
#[derive(Clone, Debug)]
pub struct ContractToken {
    /// The token as it is written, quotes included.
    pub text: String,
    pub at: TextPosition,
    /// Whether white space comes before it. A compiled clause keeps the spacing of its source.
    pub follows_blank: bool,
}

impl ContractToken {
    /// Returns the identifier that this is, or what stands between its backquotes.
    pub fn name(&self) -> Option<&str> {
        if self.text.starts_with(|first: char| is_word_part(first) && !first.is_numeric()) {
            return Some(&self.text);
        }
        self.quoted()
    }

    /// Returns what stands between its backquotes, if it has them.
    pub fn quoted(&self) -> Option<&str> {
        self.text.strip_prefix('`')?.strip_suffix('`')
    }

    /// Returns a copy that stays apart from whatever token is put before it.
    pub fn spaced(&self) -> Self {
        Self { follows_blank: true, ..self.clone() }
    }
}

/// Cuts `text`, which starts at the position `at`, into tokens.
pub fn tokenize(mut text: &str, mut at: TextPosition) -> Parsed<Vec<ContractToken>> {
    let mut tokens = Vec::new();
    let mut follows_blank = true;
    while let Some(first) = text.chars().next() {
        let length;
        if let Some(blank) = blank_length(text, first) {
            length = blank;
            follows_blank = true;
        } else {
            length = token_length(text, first).map_err(|message| at.error(message))?;
            tokens.push(ContractToken { text: text[..length].to_owned(), at, follows_blank });
            follows_blank = false;
        }
        at = at.after(&text[..length]);
        text = &text[length..];
    }
    Ok(tokens)
}

/// Measures the blank or the `//` comment that `text` starts with, if it starts with one.
fn blank_length(text: &str, first: char) -> Option<usize> {
    if text.starts_with("//") {
        Some(text.find('\n').unwrap_or(text.len()))
    } else if first.is_whitespace() || first == '@' {
        // `@` is a blank because it forms the margin of a JML comment.
        Some(first.len_utf8())
    } else {
        None
    }
}

fn token_length(text: &str, first: char) -> Result<usize, String> {
    match first {
        '0'..='9' => Ok(number_length(text)),
        '\\' => Ok(word_end(text, 1)),
        '\'' | '"' | '`' => {
            quoted_length(text, first).ok_or_else(|| format!("this {first} is not closed"))
        }
        _ if is_word_part(first) => Ok(word_end(text, 0)),
        _ => match OPERATORS.iter().find(|&&operator| text.starts_with(operator)) {
            Some(operator) => Ok(operator.len()),
            None => {
                let code = u32::from(first);
                Err(format!("the character {first:?} (U+{code:04X}) has no meaning here"))
            }
        },
    }
}

/// Whether an identifier or a number may have this character.
pub fn is_word_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_' || character == '$'
}

/// Returns where the letters and digits that start at `start` end.
fn word_end(text: &str, start: usize) -> usize {
    match text[start..].find(|character| !is_word_part(character)) {
        Some(length) => start + length,
        None => text.len(),
    }
}

fn number_length(text: &str) -> usize {
    let mut end = word_end(text, 0);

    // Two dots are the operator of a range, as in `a[0..n]`.
    if text[end..].starts_with('.') && !text[end..].starts_with("..") {
        end = word_end(text, end + 1);
    }

    // In a hexadecimal number, `e` is a digit, and a sign after it is an operator.
    let has_exponent = text[..end].ends_with(['e', 'E']) && !text[..end].contains(['x', 'X']);
    if has_exponent && text[end..].starts_with(['+', '-']) {
        end = word_end(text, end + 1);
    }
    end
}

/// Measures `text` up to its closing quote, which must come before any control character.
fn quoted_length(text: &str, quote: char) -> Option<usize> {
    let mut is_escaped = false;
    for (index, character) in text.char_indices().skip(1) {
        if is_active(character) {
            return None;
        }
        if character == quote && !is_escaped {
            return Some(index + 1);
        }
        is_escaped = character == '\\' && !is_escaped;
    }
    None
}
