//! The ways in which a signature can fail to count.

use crate::archive::error::ReadError;
use crate::archive::manifest::MANIFEST_PATH;
use crate::code::Code;

/// Why a signature does not count. Each has its reason in words.
pub enum SignatureFailure {
    /// The JVM goes on as if the jar lacked this signature.
    Ignored(String),
    /// The JVM throws `SecurityException`, whichever entry it is asked for.
    Refused(String),
    /// jarvet gave up.
    OverLimit(String),
}

impl SignatureFailure {
    pub fn ignored(reason: &str) -> Self {
        Self::Ignored(reason.to_owned())
    }
}

/// What a problem means for a program that uses the jar.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ProblemWeight {
    Harmless,
    /// The JVM throws only if it is asked for something that programs seldom read.
    Unlikely,
    /// The JVM throws, or jarvet cannot tell that it does not.
    Fatal,
}

/// Something about a jar's signatures that becomes a finding.
#[derive(Clone)]
pub struct SignatureProblem {
    pub code: Code,
    pub weight: ProblemWeight,
    /// The entry that is at fault.
    pub entry: String,
    pub message: String,
}

impl SignatureProblem {
    pub(super) fn fatal(code: Code, path: &str, message: String) -> Self {
        Self { code, weight: ProblemWeight::Fatal, entry: path.to_owned(), message }
    }

    pub(super) fn refused(path: &str, reason: &str) -> Self {
        let message = format!(
            "the JVM throws SecurityException for every entry of the jar, because of the \
             signature in {path}: {reason}"
        );
        Self::fatal(Code::SignatureInvalid, path, message)
    }

    pub(super) fn over_limit(path: &str, reason: &str) -> Self {
        let message = format!("the jar's signatures were not checked from {path} on: {reason}");
        Self::fatal(Code::SignatureLimit, path, message)
    }

    pub(super) fn unreadable(error: ReadError) -> Self {
        Self::fatal(error.code, MANIFEST_PATH, error.message)
    }

    pub(super) fn ignored(path: &str, reason: &str) -> Self {
        Self::harmless(path, format!("the JVM ignores {path}: {reason}"))
    }

    /// Says that no signature of the jar counts, because the entry at `path` has this problem.
    pub(super) fn all_ignored(path: &str, problem: &str) -> Self {
        let message = format!("the JVM treats the jar as unsigned, because {path} {problem}");
        Self::harmless(path, message)
    }

    fn harmless(path: &str, message: String) -> Self {
        let weight = ProblemWeight::Harmless;
        Self { code: Code::SignatureIgnored, weight, entry: path.to_owned(), message }
    }
}
