//! What each kind of disagreement means.

struct KindDescription {
    /// The value of the column `disagreements.kind`.
    kind: &'static str,
    /// Whole sentences, in which backticks mark code.
    meaning: &'static str,
}

/// Returns `None` for an unknown kind, which a report of a later release may hold.
pub fn describe_disagreement_kind(kind: &str) -> Option<&'static str> {
    let description = DESCRIPTIONS.iter().find(|description| description.kind == kind)?;
    Some(description.meaning)
}

const DESCRIPTIONS: &[KindDescription] = &[
    KindDescription {
        kind: "unexplained",
        meaning: "No known cause fits, or a strategy accepts an unsafe method in a way that is not \
            listed here. Suspect a fault in one of the verifiers. All disagreements with a \
            strategy of your own are of this kind.",
    },
    KindDescription {
        kind: "release-difference",
        meaning: "A JVM differs from `jvm`, but agrees with it once `jvm` judges as that JVM's \
            release.",
    },
    KindDescription {
        kind: "dead-code",
        meaning: "The frame checker looks at code that no path reaches. Inference does not.",
    },
    KindDescription {
        kind: "stale-frames",
        meaning: "The `StackMapTable` is missing, wrong, or says less than the code needs. The \
            papers' strategies infer their own frames. Tools that rewrite bytecode without \
            recomputing frames cause this.",
    },
    KindDescription {
        kind: "subroutine-structure",
        meaning: "Each strategy but `kildall` has rules on how subroutines nest, are left and \
            return. HotSpot allows one `ret` for each, and Freund and Mitchell no jump out of one. \
            HotSpot also refuses, with `LinkageError`, some methods that it has verified.",
    },
    KindDescription {
        kind: "uninitialized-object",
        meaning: "The strategies differ on what may be done with an object before its constructor \
            has run: comparing it, testing it for null, locking it, and holding it across a \
            subroutine.",
    },
    KindDescription {
        kind: "imprecise-subroutine-merge",
        meaning: "One frame stands for all callers of a subroutine, so what only one of them \
            brings is lost. `kildall` keeps them apart.",
    },
    KindDescription {
        kind: "unchecked-interface",
        meaning: "The JVM and `kildall` take any object for an interface, and leave the check to \
            run time. The other two prove it.",
    },
    KindDescription {
        kind: "imprecise-merge",
        meaning: "Arrays of unrelated types have no common supertype that is an array. Only \
            `qian`, which keeps sets of types, still knows.",
    },
    KindDescription {
        kind: "stack-merge",
        meaning: "Paths meet with unrelated types in a stack slot that is never used. Two \
            strategies refuse at once; two make the slot unusable.",
    },
    KindDescription {
        kind: "hotspot-rule",
        meaning: "One of HotSpot's two verifiers has a rule, or an allowance, that is in no paper: \
            on the class that `invokespecial` names, on debug tables, on fields of arrays, or on a \
            handler at offset 0. At version 50, the order in which HotSpot happens to take a \
            class's methods can also decide its verdict (`hotspot.method-order`). The same JVM \
            then accepts or refuses the same bytes by what it loaded before. A scan warns of such \
            a class with `verify.order-dependent`, and a hunt leaves it out.",
    },
    KindDescription {
        kind: "peer-gap",
        meaning: "An outside verifier does not make a check that the JVM makes.",
    },
    KindDescription {
        kind: "peer-rule",
        meaning: "An outside verifier refuses by a rule that the JVM does not have, and `rule` \
            names it. BCEL wants members to exist, names to be Java's, and an empty stack at \
            `return`. It and the class-file API read attributes that the JVM skips.",
    },
];
