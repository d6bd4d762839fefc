//! Patterns with wildcards.

/// Whether the pattern matches the whole text. A `*` in it stands for any run of characters.
pub fn matches_glob(pattern: &str, text: &str) -> bool {
    let Some((prefix, after_prefix)) = pattern.split_once('*') else { return pattern == text };
    let (middle, suffix) = after_prefix.rsplit_once('*').unwrap_or(("", after_prefix));

    let Some(rest) = text.strip_prefix(prefix) else { return false };
    let Some(mut rest) = rest.strip_suffix(suffix) else { return false };

    // A piece's first occurrence leaves the most for later pieces, so nothing needs a second try.
    for piece in middle.split('*') {
        let Some((_, after_piece)) = rest.split_once(piece) else { return false };
        rest = after_piece;
    }
    true
}

#[cfg(test)]
mod tests {
    use super::matches_glob;

    #[test]
    fn a_star_is_any_run_of_characters() {
        for (pattern, text) in [("a", "a"), ("*", ""), ("a*c", "abbc"), ("*b*d*", "abcde")] {
            assert!(matches_glob(pattern, text), "{pattern} {text}");
        }
        for (pattern, text) in [("a", "ab"), ("a*a", "a"), ("*d*b*", "abcde")] {
            assert!(!matches_glob(pattern, text), "{pattern} {text}");
        }
    }
}
