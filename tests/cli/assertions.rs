//! Assertions that show the whole text or table when they fail.

use crate::support::Sandbox;

#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}

#[track_caller]
pub fn assert_contains_all(text: &str, parts: &[&str]) {
    for part in parts {
        assert_contains(text, part);
    }
}

/// Asserts that `text` has each of `parts`, each after the one before it.
#[track_caller]
pub fn assert_in_order(text: &str, parts: &[&str]) {
    let mut rest = text;
    for part in parts {
        let Some((_, after)) = rest.split_once(part) else {
            panic!("no {part:?} in:\n{rest}");
        };
        rest = after;
    }
}

#[track_caller]
pub fn assert_has_row(rows: &[String], wanted: &str) {
    assert!(rows.iter().any(|row| row == wanted), "no {wanted:?} in {rows:#?}");
}

/// Asserts that a listing of `explain` marks a line that holds `instruction` as the faulty one.
#[track_caller]
pub fn assert_marks(listing: &str, instruction: &str) {
    let mut marked = listing.lines().filter(|line| line.starts_with(">>"));
    assert!(marked.any(|line| line.contains(instruction)), "{listing}");
}

impl Sandbox {
    /// Asserts that jarvet ends with status 2 and a message that holds `cause`.
    #[track_caller]
    pub fn assert_error(&self, arguments: &str, cause: &str) {
        let stderr = self.jarvet(arguments).expect(2).stderr;
        assert!(stderr.contains(cause), "jarvet {arguments}: no {cause:?} in:\n{stderr}");
    }
}
