//! The words that start clauses, and what they tell about a clause without parsing it.

use super::lexer::{TextPosition, tokenize};

/// What a clause is attached to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ClausePlace {
    Class,
    Method,
    Code,
}

/// The kind of a clause.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keyword {
    Invariant,
    Constraint,
    Ghost,
    Also,
    Pure,
    Helper,
    Requires,
    Ensures,
    Exsures,
    SignalsOnly,
    Modifies,
    Assert,
    Set,
    LoopInvariant,
    LoopModifies,
    Decreases,
}

impl ClausePlace {
    fn keywords(self) -> &'static [Keyword] {
        use Keyword::*;
        match self {
            Self::Class => &[Invariant, Constraint, Ghost],
            Self::Method => {
                &[Also, Pure, Helper, Requires, Ensures, Exsures, SignalsOnly, Modifies]
            }
            Self::Code => &[Assert, Set, LoopInvariant, LoopModifies, Decreases],
        }
    }
}

impl Keyword {
    /// Lists BCSL's spelling first, then JML's others.
    fn spellings(self) -> &'static [&'static str] {
        match self {
            Self::Invariant => &["invariant"],
            Self::Constraint => &["constraint"],
            Self::Ghost => &["ghost"],
            Self::Also => &["also"],
            Self::Pure => &["pure", "strictly_pure", "spec_pure"],
            Self::Helper => &["helper"],
            Self::Requires => &["requires", "pre"],
            Self::Ensures => &["ensures", "post"],
            Self::Exsures => &["exsures", "signals"],
            Self::SignalsOnly => &["signals_only"],
            Self::Modifies => &["modifies", "assignable", "modifiable", "assigns", "writes"],
            Self::Assert => &["assert"],
            Self::Set => &["set"],
            Self::LoopInvariant => &["loop_invariant", "maintaining", "maintains", "invariant"],
            Self::LoopModifies => &[
                "loop_modifies",
                "loop_assignable",
                "loop_assigns",
                "loop_writes",
                "modifies",
                "assignable",
                "assigns",
            ],
            Self::Decreases => &["decreases", "decreasing", "loop_decreases", "loop_variant"],
        }
    }

    /// Returns BCSL's spelling.
    pub fn as_str(self) -> &'static str {
        self.spellings()[0]
    }

    /// Returns the kind of clause that `word` starts at `place`.
    pub fn of_word(place: ClausePlace, word: &str) -> Option<Self> {
        // A redundant clause claims the same as any other.
        let word = word.strip_suffix("_redundantly").unwrap_or(word);
        place.keywords().iter().copied().find(|keyword| keyword.spellings().contains(&word))
    }
}

/// Whether `word` starts a clause at some place.
pub fn is_keyword(word: &str) -> bool {
    let places = [ClausePlace::Class, ClausePlace::Method, ClausePlace::Code];
    places.into_iter().any(|place| Keyword::of_word(place, word).is_some())
}

/// The first words of a clause. Reading them needs no other class, unlike parsing the clause.
pub struct ClauseHeading {
    /// The kind of the clause, or `None` if it is faulty.
    pub keyword: Option<Keyword>,
    pub is_static: bool,
}

impl ClauseHeading {
    pub fn of(place: ClausePlace, clause: &str) -> Self {
        let tokens = tokenize(clause, TextPosition::default()).unwrap_or_default();
        Self {
            keyword: tokens.first().and_then(|first| Keyword::of_word(place, &first.text)),
            is_static: tokens.get(1).is_some_and(|second| second.text == "static"),
        }
    }
}
