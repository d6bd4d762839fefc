//! Showing text from scanned files without letting it act.

use std::borrow::Cow;

/// Whether the character can rewrite what a terminal shows: a control character, a line or
/// paragraph separator, or one that changes the direction of text.
pub fn is_active(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Replaces each [active](is_active) character by an escape such as `\u{1b}`.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_active) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::new();
    for c in text.chars() {
        if is_active(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    Cow::Owned(shown)
}

/// Returns the text, or if it has more than `characters`, that many and then `ellipsis`.
pub fn cut_short(text: &str, characters: usize, ellipsis: &str) -> String {
    match text.char_indices().nth(characters) {
        Some((end, _)) => format!("{}{ellipsis}", &text[..end]),
        None => text.to_owned(),
    }
}

/// Quotes the text as one word of a shell command that a user can paste.
pub fn shell_word(text: &str) -> String {
    if !text.is_empty() && text.chars().all(needs_no_quotes) {
        return text.to_owned();
    }
    if !text.contains(is_active) {
        return format!("'{}'", text.replace('\'', r"'\''"));
    }

    // Only `$'...'` has escapes, and so can name an active character without showing it.
    let mut escaped = String::new();
    for byte in text.bytes() {
        if needs_no_quotes(byte.into()) {
            escaped.push(byte.into());
        } else {
            escaped += &format!("\\x{byte:02x}");
        }
    }
    format!("$'{escaped}'")
}

fn needs_no_quotes(c: char) -> bool {
    c.is_ascii_alphanumeric() || "_-+.,/:=@".contains(c)
}

/// Writes `1234567` as `1,234,567`.
pub fn thousands(number: u64) -> String {
    let digits = number.to_string();
    let groups = digits.as_bytes().rchunks(3).rev();
    groups.map(String::from_utf8_lossy).collect::<Vec<_>>().join(",")
}

/// Writes a number with its noun: `1 class`, `2 classes`.
pub fn counted(number: u64, singular: &str, plural: &str) -> String {
    let noun = if number == 1 { singular } else { plural };
    format!("{} {noun}", thousands(number))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_stay_text() {
        assert_eq!(printable("a\x1b[2J\u{202e}é\n"), "a\\u{1b}[2J\\u{202e}é\\n");
    }

    #[test]
    fn a_shell_reads_each_word_back() {
        let words = ["plain", "", "a b", "A$B", "it's", "$(touch x)`y`", "line\nbreak\x1b'é", "*"];
        for word in words {
            let script = format!("printf %s {}", shell_word(word));
            let output = std::process::Command::new("bash").args(["-c", &script]).output().unwrap();
            assert_eq!(output.stdout, word.as_bytes());
            assert!(!script.contains(is_active));
        }
    }
}
