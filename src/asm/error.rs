//! Why a text could not be assembled.

use std::fmt;

use crate::classfile::write::WriteError;
use crate::limits::assembly::EXCERPT_CHARACTERS;
use crate::text::{cut_short, printable};

/// The first mistake that [`assemble`](crate::assemble) found in a text.
///
/// It displays as `line N: cause`. Control characters from the text are escaped there, so the
/// message is safe to print.
///
/// # Examples
///
/// ```
/// let source = ".class A\n.method static m()V\nilod 1\n.end method";
/// let error: jarvet::AssemblyError = jarvet::assemble(source).unwrap_err();
/// assert_eq!(error.line(), 3);
/// assert_eq!(error.to_string(), "line 3: unknown mnemonic `ilod`");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AssemblyError {
    line: usize,
    cause: String,
}

pub type Result<T = ()> = std::result::Result<T, AssemblyError>;

impl AssemblyError {
    pub(super) fn new(line: usize, cause: &str) -> Self {
        Self { line, cause: printable(cause).into_owned() }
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

/// Blames a line of the text for what a class file cannot store.
pub trait AtLine<T> {
    fn at_line(self, line: usize) -> Result<T>;
}

impl<T> AtLine<T> for std::result::Result<T, WriteError> {
    fn at_line(self, line: usize) -> Result<T> {
        self.map_err(|error| AssemblyError::new(line, &error.to_string()))
    }
}

/// Quotes source text for a message, cut short.
pub fn excerpt(text: &str) -> String {
    format!("`{}`", cut_short(text, EXCERPT_CHARACTERS, "..."))
}
