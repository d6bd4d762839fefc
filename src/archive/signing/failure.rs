//! The ways in which a signature can fail to count.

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

/// Something about a jar's signatures that becomes a finding.
#[derive(Clone)]
pub struct SignatureProblem {
    pub code: Code,
    /// The entry that is at fault.
    pub entry: String,
    pub message: String,
}
