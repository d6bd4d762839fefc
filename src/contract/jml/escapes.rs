//! Unicode escapes that change where comments and strings are.
//!
//! Java translates `\uXXXX` before it reads anything else (JLS 3.3), but the parser does not. So
//! an escaped line break ends a `//` comment for the compiler alone.

use tree_sitter::Node;

use super::syntax::{ancestors, is_comment};

const HEXADECIMAL_DIGITS: usize = 4;

/// An escape that the compiler and the parser would read differently.
pub struct MisreadEscape {
    /// The byte of the source at which its backslash stands.
    pub start: usize,
    /// The character that it stands for.
    character: char,
}

impl MisreadEscape {
    /// Whether it may be a part of the `//@` or `/*@` of a comment that the parser has not seen.
    pub fn may_open_jml(&self) -> bool {
        matches!(self.character, '/' | '*' | '@')
    }
}

/// Lists the misread escapes in `text`, whose syntax tree is `root`.
pub fn misread_escapes(text: &str, root: Node) -> Vec<MisreadEscape> {
    let mut escapes = Vec::new();
    let mut characters = text.char_indices().peekable();
    while let Some((start, first)) = characters.next() {
        // The second backslash of a pair starts no escape.
        if first != '\\' || characters.next_if(|&(_, second)| second == '\\').is_some() {
            continue;
        }
        if let Some(character) = escaped_character(&text[start + 1..])
            && is_misread(character, start, root)
        {
            escapes.push(MisreadEscape { start, character });
        }
    }
    escapes
}

/// Reads `uXXXX`, which may have any number of `u`s.
fn escaped_character(after_backslash: &str) -> Option<char> {
    let digits = after_backslash.strip_prefix('u')?.trim_start_matches('u');
    char::from_u32(u32::from_str_radix(digits.get(..HEXADECIMAL_DIGITS)?, 16).ok()?)
}

fn is_misread(character: char, start: usize, root: Node) -> bool {
    if !matches!(character, '\n' | '\r' | '/' | '*' | '@' | '"' | '\\') {
        return false;
    }
    let Some(node) = root.descendant_for_byte_range(start, start + 1) else { return true };

    if is_comment(node) {
        let is_first = start == node.start_byte() + "//".len();
        let is_line_comment = node.kind() == "line_comment";
        return match character {
            '@' => is_first,
            '\n' | '\r' => is_line_comment,
            '/' | '*' => !is_line_comment,
            _ => false,
        };
    }
    if ancestors(node).next().is_some_and(|parent| parent.kind() == "string_literal") {
        return matches!(character, '"' | '\\');
    }
    node.kind() != "character_literal"
}
