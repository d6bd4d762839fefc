//! Why a text could not be assembled.

use std::fmt;

use crate::text::{cut_short, printable};

/// A mistake in assembly text. It displays as `line N: cause`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AssemblyError {
    line: usize,
    cause: String,
}

pub(super) type Result<T = ()> = std::result::Result<T, AssemblyError>;

impl AssemblyError {
    pub(super) fn new(line: usize, cause: impl AsRef<str>) -> Self {
        Self { line, cause: printable(cause.as_ref()).into_owned() }
    }

    /// The line of the mistake, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }
}

impl fmt::Display for AssemblyError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "line {}: {}", self.line, self.cause)
    }
}

impl std::error::Error for AssemblyError {}

/// Source text for a message, cut short.
pub(super) fn excerpt(text: &str) -> String {
    const MOST_CHARACTERS: usize = 60;
    format!("`{}`", cut_short(text, MOST_CHARACTERS, "..."))
}
