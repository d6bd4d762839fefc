//! Cutting the tokens of JML comments into modifiers and clauses.

use crate::contract::keywords::{ClausePlace, Keyword, is_keyword};
use crate::contract::lexer::{ContractError, ContractToken, Parsed, TextPosition, tokenize};

/// These modifiers change nothing. Visibility does not bear on a proof, references are nullable
/// anyway, and arithmetic is always Java's.
pub const IGNORED_MODIFIERS: &[&str] = &[
    "public",
    "protected",
    "private",
    "spec_public",
    "spec_protected",
    "nullable",
    "nullable_by_default",
    "instance",
    "final",
    "code_java_math",
    "spec_java_math",
];

/// These words stand alone, without an expression or a semicolon.
const MODIFIERS: &[&str] = &[
    "static",
    "ghost",
    "non_null",
    "helper",
    "pure",
    "strictly_pure",
    "spec_pure",
    "also",
    "{|",
    "|}",
    "behavior",
    "behaviour",
    "normal_behavior",
    "normal_behaviour",
    "exceptional_behavior",
    "exceptional_behaviour",
];

/// The tokens of one clause, without its semicolon. There is at least one.
pub type ClauseTokens = Vec<ContractToken>;

/// One piece of a JML comment.
pub enum JmlItem {
    Modifier(ContractToken),
    Clause(ClauseTokens),
}

impl JmlItem {
    pub fn first_token(&self) -> &ContractToken {
        match self {
            Self::Modifier(token) => token,
            Self::Clause(tokens) => &tokens[0],
        }
    }
}

/// Cuts tokens into items. An unknown word starts a clause, which is refused later.
pub fn split_items(mut tokens: &[ContractToken]) -> Vec<JmlItem> {
    let mut items = Vec::new();
    while let Some((first, after_first)) = tokens.split_first() {
        let word = &*first.text;
        if word == ";" || IGNORED_MODIFIERS.contains(&word) {
            tokens = after_first;
        } else if MODIFIERS.contains(&word) {
            items.push(JmlItem::Modifier(first.clone()));
            tokens = after_first;
        } else {
            let (clause, rest) = tokens.split_at(clause_length(tokens));
            items.push(JmlItem::Clause(clause.to_vec()));
            tokens = rest;
        }
    }
    items
}

/// Whether `word` is a modifier, or the keyword of a clause.
pub fn starts_item(word: &str) -> bool {
    is_modifier(word) || is_keyword(word)
}

/// Whether `word` stands alone, without an expression or a semicolon.
pub fn is_modifier(word: &str) -> bool {
    IGNORED_MODIFIERS.contains(&word) || MODIFIERS.contains(&word)
}

/// Returns by how much a token changes the number of open parentheses and brackets.
pub fn depth_change(token: &ContractToken) -> i32 {
    match &*token.text {
        "(" | "[" => 1,
        ")" | "]" => -1,
        _ => 0,
    }
}

pub fn is_quantifier(token: &ContractToken) -> bool {
    matches!(&*token.text, "\\forall" | "\\exists")
}

/// Counts the tokens before the semicolon that ends the first clause.
fn clause_length(tokens: &[ContractToken]) -> usize {
    let mut depth = 0;
    let mut has_bare_quantifier = false;
    for (position, token) in tokens.iter().enumerate() {
        depth += depth_change(token);
        if depth == 0 && is_quantifier(token) {
            has_bare_quantifier = true;
        }
        if token.text != ";" || depth > 0 {
            continue;
        }

        // A quantifier outside parentheses has semicolons of its own, so only the next word tells.
        let next = tokens.get(position + 1);
        if !has_bare_quantifier || next.is_none_or(|next| starts_item(&next.text)) {
            return position;
        }
    }
    tokens.len()
}

/// Removes the modifier `word` in all its spellings, and says where the last one stood.
pub fn take_modifier(items: &mut Vec<JmlItem>, word: &str) -> Option<TextPosition> {
    let is_wanted = |item: &JmlItem| {
        let JmlItem::Modifier(token) = item else { return false };
        let keyword = Keyword::of_word(ClausePlace::Method, &token.text);
        keyword.map_or(&*token.text, |keyword| keyword.as_str()) == word
    };

    let last = items.iter().rfind(|item| is_wanted(item))?.first_token().at;
    items.retain(|item| !is_wanted(item));
    Some(last)
}

/// Makes the tokens of text that the source only implies. Errors in it are shown at `at`.
pub fn implied_tokens(text: &str, at: TextPosition) -> Parsed<Vec<ContractToken>> {
    let mut tokens = tokenize(text, at)?;
    for token in &mut tokens {
        token.at = at;
    }
    Ok(tokens)
}

/// Splits a list such as `a = f(1, 2), b` at its outermost commas.
pub fn split_declarators(tokens: &[ContractToken]) -> Vec<&[ContractToken]> {
    let mut declarators = Vec::new();
    let mut start = 0;
    let mut depth = 0;
    for (position, token) in tokens.iter().enumerate() {
        depth += depth_change(token);
        if depth == 0 && token.text == "," {
            declarators.push(&tokens[start..position]);
            start = position + 1;
        }
    }
    declarators.push(&tokens[start..]);
    declarators
}

/// Makes the error for an item that starts with `token`, where no such item may stand.
pub fn misplaced(token: &ContractToken) -> ContractError {
    let word = &token.text;
    if starts_item(word) {
        token.at.error(format!("`{word}` does not belong here"))
    } else {
        token.at.error(format!("`{word}` does not start a supported JML clause"))
    }
}
