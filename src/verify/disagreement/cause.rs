//! The causes of disagreements.

use crate::fault::Fault;

/// Defines [`CauseKind`], so that the list of all kinds cannot miss one.
macro_rules! cause_kinds {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// Why strategies disagree. Where several kinds apply, the first of these is reported.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum CauseKind {
            $($(#[$doc])* $variant,)*
        }

        impl CauseKind {
            #[cfg(test)]
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// Its name in the tables.
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

cause_kinds! {
    /// No known cause fits. It comes first, so that no known cause can hide it.
    Unexplained = "unexplained",
    /// A peer agrees with `jvm` once that judges as the peer's Java release.
    ReleaseDifference = "release-difference",
    /// The fault is in code that no path reaches.
    DeadCode = "dead-code",
    /// The `StackMapTable` is missing, wrong, or says less than the code needs.
    StaleFrames = "stale-frames",
    /// The rules differ on how subroutines nest, are left and return.
    SubroutineStructure = "subroutine-structure",
    /// The rules differ on what may be done with an object before its constructor has run.
    UninitializedObject = "uninitialized-object",
    /// One frame stands for all callers of a subroutine.
    ImpreciseSubroutineMerge = "imprecise-subroutine-merge",
    /// One side takes any object for an interface.
    UncheckedInterface = "unchecked-interface",
    /// A merge of unrelated arrays forgets that they are arrays.
    ImpreciseMerge = "imprecise-merge",
    /// Paths meet with unrelated types in a stack slot that is never used.
    StackMerge = "stack-merge",
    /// HotSpot has a rule, or an allowance, that is in no paper.
    HotSpotRule = "hotspot-rule",
    /// A peer does not make a check that the JVM makes.
    PeerGap = "peer-gap",
    /// A peer refuses by a rule that the JVM does not have.
    PeerRule = "peer-rule",
}

/// Why one strategy refuses what another accepts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cause {
    pub kind: CauseKind,
    /// The rule that refused: a finding's code, or the name of a peer's own rule.
    pub rule: &'static str,
}

impl Cause {
    /// A cause whose rule is the code of `fault`.
    pub(super) fn new(kind: CauseKind, fault: &Fault) -> Self {
        Self { kind, rule: fault.code.as_str() }
    }

    pub(super) fn unexplained(fault: &Fault) -> Self {
        Self::new(CauseKind::Unexplained, fault)
    }
}
