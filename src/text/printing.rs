//! Showing text from scanned files without letting it act.

use std::borrow::Cow;

/// Control characters and bidirectional overrides, which can rewrite what a terminal shows.
pub fn is_active(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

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

/// The text, or its first characters and `ellipsis`.
pub fn cut_short(text: &str, characters: usize, ellipsis: &str) -> String {
    match text.char_indices().nth(characters) {
        Some((end, _)) => format!("{}{ellipsis}", &text[..end]),
        None => text.to_owned(),
    }
}

/// One word of a shell command that a user can paste.
pub fn shell_word(text: &str) -> String {
    let plain = |c: char| c.is_ascii_alphanumeric() || "_-+.,/:=@".contains(c);
    if !text.is_empty() && text.chars().all(plain) {
        return text.to_owned();
    }
    if !text.contains(is_active) {
        return format!("'{}'", text.replace('\'', r"'\''"));
    }
    let escape = |byte: u8| {
        if plain(byte.into()) { char::from(byte).to_string() } else { format!("\\x{byte:02x}") }
    };
    format!("$'{}'", text.bytes().map(escape).collect::<String>())
}

/// `1234567` as `1,234,567`.
pub fn thousands(number: u64) -> String {
    let digits = number.to_string();
    let groups = digits.as_bytes().rchunks(3).rev();
    groups.map(String::from_utf8_lossy).collect::<Vec<_>>().join(",")
}

/// `1 class`, `2 classes`.
pub fn counted(number: u64, one: &str, many: &str) -> String {
    format!("{} {}", thousands(number), if number == 1 { one } else { many })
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
        for word in ["plain", "", "a b", "A$B", "it's", "$(touch x)`y`", "line\nbreak\x1b'é", "*"]
        {
            let script = format!("printf %s {}", shell_word(word));
            let output = std::process::Command::new("bash").args(["-c", &script]).output().unwrap();
            assert_eq!(output.stdout, word.as_bytes());
            assert!(!script.contains(is_active));
        }
    }
}
