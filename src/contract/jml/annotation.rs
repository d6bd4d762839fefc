//! Cutting the tokens of JML comments into modifiers and clauses.

use crate::contract::lexer::{Mistake, Parsed, Position, Token, tokenize};
use crate::contract::parse::{Place, keyword};

/// Visibility does not bear on a proof, and references are nullable anyway.
const IGNORED: &str = "public protected private spec_public spec_protected nullable nullable_by_default instance final \
                       code_java_math spec_java_math";
const MODIFIERS: &str = "static ghost non_null helper pure strictly_pure spec_pure also {| |} behavior behaviour \
                         normal_behavior normal_behaviour exceptional_behavior exceptional_behaviour";

pub enum Item {
    Modifier(Token),
    /// Without its semicolon, and not empty.
    Clause(Vec<Token>),
}

fn is_among(words: &str, word: &str) -> bool {
    words.split(' ').any(|each| each == word)
}

fn starts_item(word: &str) -> bool {
    is_among(IGNORED, word)
        || is_among(MODIFIERS, word)
        || [Place::Class, Place::Method, Place::Code]
            .into_iter()
            .any(|place| keyword(place, word).is_some())
}

fn depth_change(token: &Token) -> i32 {
    i32::from(matches!(&*token.text, "(" | "[")) - i32::from(matches!(&*token.text, ")" | "]"))
}

/// A quantifier outside parentheses has semicolons of its own.
fn clause_length(tokens: &[Token]) -> usize {
    let (mut depth, mut is_quantified) = (0, false);
    let ends = |&position: &usize| {
        let token = &tokens[position];
        depth += depth_change(token);
        is_quantified |= depth == 0 && matches!(&*token.text, "\\forall" | "\\exists");
        let is_last = || tokens.get(position + 1).is_none_or(|next| starts_item(&next.text));
        token.text == ";" && depth <= 0 && (!is_quantified || is_last())
    };
    (0..tokens.len()).find(ends).unwrap_or(tokens.len())
}

pub fn items(mut tokens: &[Token]) -> Vec<Item> {
    let mut items = Vec::new();
    while let Some(first) = tokens.first() {
        let mut length = 1;
        if is_among(MODIFIERS, &first.text) {
            items.push(Item::Modifier(first.clone()));
        } else if first.text != ";" && !is_among(IGNORED, &first.text) {
            length = clause_length(tokens);
            items.push(Item::Clause(tokens[..length].to_vec()));
        }
        tokens = &tokens[length..];
    }
    items
}

/// The tokens of a clause that the source only implies.
pub fn implied(text: &str, at: Position) -> Parsed<Vec<Token>> {
    Ok(tokenize(text, at)?.into_iter().map(|token| Token { at, ..token }).collect())
}

/// Splits `a = 1, b` at its commas.
pub fn declarators(tokens: &[Token]) -> Vec<&[Token]> {
    let mut depth = 0;
    let separates = |token: &Token| {
        depth += depth_change(token);
        depth == 0 && token.text == ","
    };
    tokens.split(separates).collect()
}

pub fn misplaced(token: &Token) -> Mistake {
    let word = &token.text;
    token.at.mistake(if starts_item(word) {
        format!("`{word}` does not belong here")
    } else {
        format!("`{word}` does not start a supported JML clause")
    })
}
