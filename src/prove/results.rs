//! The results of proofs, as the table and the terminal show them.

use std::time::Duration;

use super::obligations::ObligationKind;
use crate::contract::inputs::{InputArchive, InputClass};

/// What became of an obligation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ProofOutcome {
    Proved,
    /// The solver found a counterexample.
    Refuted,
    /// The solver ran out of time or gave up.
    Unknown,
    /// The method is outside the calculus, or its contract cannot be read.
    Unsupported,
}

impl ProofOutcome {
    pub const ALL: [Self; 4] = [Self::Proved, Self::Refuted, Self::Unknown, Self::Unsupported];

    /// Returns its name in the table.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Refuted => "refuted",
            Self::Unknown => "unknown",
            Self::Unsupported => "unsupported",
        }
    }
}

/// The result for one obligation, which is one row of the table.
pub struct ObligationResult {
    pub kind: ObligationKind,
    pub offset: Option<u16>,
    pub line: Option<u16>,
    pub outcome: ProofOutcome,
    pub message: String,
    pub counterexample: Option<String>,
    pub time: Duration,
}

impl ObligationResult {
    /// Makes the one result of a method or a class that has no obligations for the solver.
    pub fn without_solver(kind: ObligationKind, outcome: ProofOutcome, message: String) -> Self {
        Self {
            kind,
            offset: None,
            line: None,
            outcome,
            message,
            counterexample: None,
            time: Duration::ZERO,
        }
    }
}

/// The results for one method, or for a class that is unsupported as a whole.
pub struct MethodProof<'a> {
    pub input: &'a InputArchive,
    pub entry: &'a InputClass,
    /// The method's name and descriptor. It is absent for a whole class.
    pub method: Option<String>,
    /// There is at least one result.
    pub results: Vec<ObligationResult>,
    /// For each precondition that cannot hold, its line if that is known.
    pub impossible_preconditions: Vec<Option<u16>>,
}

/// Code that is not proved, and may break a contract.
pub struct UncheckedCode<'a> {
    pub input: &'a InputArchive,
    pub entry: &'a InputClass,
    pub line: Option<u16>,
    /// Names the code, and what it may break.
    pub message: String,
}

/// All the results of one run, or of one class.
#[derive(Default)]
pub struct ProofReport<'a> {
    pub proofs: Vec<MethodProof<'a>>,
    pub unchecked: Vec<UncheckedCode<'a>>,
}
