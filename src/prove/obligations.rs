//! What the calculus makes of a method: the claims that a solver must decide.

use super::term::{Term, Terms};
use super::typing::TypeLaw;
use super::watches::{AbstractionPoint, WatchedInputs};

/// What an obligation claims. `docs/contracts.md` explains each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ObligationKind {
    Requires,
    Ensures,
    Exsures,
    Assert,
    Invariant,
    Constraint,
    Modifies,
    LoopInvariant,
    LoopModifies,
    Decreases,
    Null,
    Bounds,
    Division,
    Cast,
    ArraySize,
    ArrayStore,
    Throw,
    Range,
    /// Stands for a whole method that is unsupported, or that has no other obligation.
    Method,
    /// Stands for a whole class that is unsupported.
    Class,
}

impl ObligationKind {
    /// Returns its name in the table.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Requires => "requires",
            Self::Ensures => "ensures",
            Self::Exsures => "exsures",
            Self::Assert => "assert",
            Self::Invariant => "invariant",
            Self::Constraint => "constraint",
            Self::Modifies => "modifies",
            Self::LoopInvariant => "loop_invariant",
            Self::LoopModifies => "loop_modifies",
            Self::Decreases => "decreases",
            Self::Null => "null",
            Self::Bounds => "bounds",
            Self::Division => "division",
            Self::Cast => "cast",
            Self::ArraySize => "array_size",
            Self::ArrayStore => "array_store",
            Self::Throw => "throw",
            Self::Range => "range",
            Self::Method => "method",
            Self::Class => "class",
        }
    }
}

/// One claim about a method.
pub struct ProofObligation {
    pub kind: ObligationKind,
    /// The instruction that it is made at. A claim about the method's end has none.
    pub offset: Option<u16>,
    pub line: Option<u16>,
    /// What is claimed, in words.
    pub message: String,
    /// A formula that is satisfiable exactly if the claim can fail.
    pub failure: Term,
    /// The method's result, for a claim about its return.
    pub result: Option<Term>,
    /// How many of the method's abstraction points come before it.
    pub earlier_abstractions: usize,
}

/// The precondition of one case, which is checked so that a vacuous proof gets a warning.
pub struct CasePrecondition {
    pub line: Option<u16>,
    /// A formula that is satisfiable if the case can apply.
    pub formula: Term,
}

/// All that the solver is asked about one method.
pub struct MethodObligations {
    pub terms: Terms,
    pub laws: Vec<TypeLaw>,
    pub obligations: Vec<ProofObligation>,
    pub preconditions: Vec<CasePrecondition>,
    pub inputs: WatchedInputs,
    pub abstractions: Vec<AbstractionPoint>,
}
