//! Text in SARIF's message strings.

/// Keeps braces from being placeholders (3.11.5), and brackets from making a link (3.11.6).
pub fn escape_message(text: &str) -> String {
    let text = text.replace('{', "{{").replace('}', "}}");
    // Array descriptors are full of brackets, so those are escaped only where a link could form.
    if !text.contains("](") {
        return text;
    }
    text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]")
}

#[cfg(test)]
mod tests {
    use super::escape_message;

    #[test]
    fn a_message_has_no_placeholder_or_link() {
        assert_eq!(escape_message("m([I)V {0}"), "m([I)V {{0}}");
        assert_eq!(escape_message(r"\[a](b)"), r"\\\[a\](b)");
    }
}
