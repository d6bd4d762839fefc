//! Faults and remarks, in the form in which users see them.

use crate::code::Code;

/// How much a finding matters. Severities are ordered from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// It is worth knowing, and needs no action.
    Note,
    /// It may matter, such as a method that the JVM accepts and another strategy refuses.
    Warning,
    /// It will fail on a JVM, or it could not be checked.
    Error,
}

impl Severity {
    /// The severity's name in lower case, as the tables have it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

/// A fault in a class, or a remark on it. The fields are those of the `findings` table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// What kind of finding it is, such as `verify.stack-underflow`. Codes are stable, so match on
    /// them rather than on messages.
    pub code: &'static str,
    /// How much it matters.
    pub severity: Severity,
    /// The strategy that found it, or `None` for a remark that no strategy's verdict rests on.
    pub strategy: Option<String>,
    /// The method's name and descriptor, as in `size()I`, or `None` for the class as a whole.
    pub method: Option<String>,
    /// The offset of the instruction in the method's bytecode.
    pub offset: Option<u32>,
    /// The instruction's line in the source file, if the class has line numbers.
    pub line: Option<u32>,
    /// The type or class that was needed.
    pub expected: Option<String>,
    /// The type that was found instead.
    pub actual: Option<String>,
    /// What is the matter, in words.
    pub message: String,
}

impl Finding {
    /// Makes a finding that belongs to no strategy and no method.
    pub(crate) fn remark(code: Code, severity: Severity, message: String) -> Self {
        Self {
            code: code.as_str(),
            severity,
            strategy: None,
            method: None,
            offset: None,
            line: None,
            expected: None,
            actual: None,
            message,
        }
    }

    /// Makes the note that `users` refer to `class`, which was not found.
    pub(crate) fn absent_class(class: &str, users: &str) -> Self {
        let message =
            format!("{class} is absent: NoClassDefFoundError where it is used, in {users}");
        Self {
            expected: Some(class.to_owned()),
            ..Self::remark(Code::LinkAbsentClass, Severity::Note, message)
        }
    }
}
