//! Versions, ordered as Maven Resolver orders them.
//!
//! A version is cut into tokens at `.`, `-` and `_`, and wherever digits meet letters. The tokens
//! are grouped into runs of numbers and runs of words: `1.2-rc-3` has the runs `1 2`, `rc` and `3`.
//! Two versions are compared run by run, each run as if it were padded without end. That makes
//! `1-rc1` equal to `1.0.0-rc1`, and less than `1`.

use std::cmp::Ordering;

use super::coordinates::SharedStr;

/// A word that Maven knows. The variants are in ascending order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Qualifier {
    Alpha,
    Beta,
    Milestone,
    ReleaseCandidate,
    Snapshot,
    /// It means the same as no qualifier.
    Release,
    ServicePack,
}

/// A number or a word of a version. The variants are in ascending order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum VersionToken {
    /// A final `min`, which is less than any number.
    Min,
    Qualifier(Qualifier),
    /// Any other word, in lower case.
    Word(String),
    /// The digits have no leading zeros, so that their count orders numbers of any size.
    Number {
        digit_count: usize,
        digits: String,
    },
    /// A final `max`, which is greater than any number.
    Max,
}

impl VersionToken {
    fn number(digits: &str) -> Self {
        let digits = digits.trim_start_matches('0');
        Self::Number { digit_count: digits.len(), digits: digits.to_owned() }
    }

    /// Reads a word. `following` is the rest of the version.
    fn word(word: &str, following: &str) -> Self {
        let word = word.to_lowercase();
        // A single letter is short for a qualifier only in forms such as `1-a2`.
        let is_before_digit = following.starts_with(|c: char| c.is_ascii_digit());
        let qualifier = match (word.as_str(), is_before_digit) {
            ("min", _) if following.is_empty() => return Self::Min,
            ("max", _) if following.is_empty() => return Self::Max,
            ("alpha", _) | ("a", true) => Qualifier::Alpha,
            ("beta", _) | ("b", true) => Qualifier::Beta,
            ("milestone", _) | ("m", true) => Qualifier::Milestone,
            ("rc" | "cr", _) => Qualifier::ReleaseCandidate,
            ("snapshot", _) => Qualifier::Snapshot,
            ("ga" | "final" | "release", _) => Qualifier::Release,
            ("sp", _) => Qualifier::ServicePack,
            _ => return Self::Word(word),
        };
        Self::Qualifier(qualifier)
    }

    fn is_numeric(&self) -> bool {
        !matches!(self, Self::Qualifier(_) | Self::Word(_))
    }

    /// Compares the token with what pads a shorter run: zero, or a plain release.
    fn compare_with_padding(&self) -> Ordering {
        match self {
            Self::Min => Ordering::Less,
            Self::Qualifier(qualifier) => qualifier.cmp(&Qualifier::Release),
            Self::Number { digit_count, .. } => digit_count.cmp(&0),
            Self::Word(_) | Self::Max => Ordering::Greater,
        }
    }
}

/// A parsed version. Any text is one.
///
/// It is not `Ord`: Maven's comparison is not transitive on odd versions, and sorting by it could
/// panic.
#[derive(Clone, Debug)]
pub struct MavenVersion {
    /// The version as it was written.
    pub text: SharedStr,
    /// Runs of numbers and runs of words in turn. The first holds numbers, and may be empty.
    runs: Vec<Vec<VersionToken>>,
}

impl MavenVersion {
    pub fn new(text: &str) -> Self {
        let mut runs = vec![Vec::new()];
        let mut in_numeric_run = true;
        let mut rest = text;
        while !rest.is_empty() {
            let token = take_token(&mut rest);
            let is_numeric = token.is_numeric();
            match runs.last_mut() {
                Some(run) if is_numeric == in_numeric_run => run.push(token),
                _ => runs.push(vec![token]),
            }
            in_numeric_run = is_numeric;
        }
        Self { text: text.into(), runs }
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        for index in 0..self.runs.len().max(other.runs.len()) {
            let order = compare_runs(self.run(index), other.run(index));
            if order.is_ne() {
                return order;
            }
        }
        Ordering::Equal
    }

    /// Returns a run, or an empty one past the end.
    fn run(&self, index: usize) -> &[VersionToken] {
        self.runs.get(index).map_or(&[], Vec::as_slice)
    }

    /// Estimates the bytes that this takes in a cache.
    pub fn weight(&self) -> usize {
        const VERSION_BYTES: usize = 128;
        const RUN_BYTES: usize = 64;
        const TOKEN_BYTES: usize = 80;

        let runs: usize = self.runs.iter().map(|run| RUN_BYTES + run.len() * TOKEN_BYTES).sum();
        VERSION_BYTES + self.text.len() + runs
    }
}

fn is_separator(character: char) -> bool {
    matches!(character, '.' | '-' | '_')
}

/// Removes the first token from `rest`, with the separator after it.
fn take_token(rest: &mut &str) -> VersionToken {
    let starts_with_digit = rest.starts_with(|c: char| c.is_ascii_digit());
    let end = rest.find(|c: char| is_separator(c) || c.is_ascii_digit() != starts_with_digit);
    let (text, following) = rest.split_at(end.unwrap_or(rest.len()));
    *rest = following.strip_prefix(is_separator).unwrap_or(following);

    // Nothing between two separators counts as zero.
    if starts_with_digit || text.is_empty() {
        VersionToken::number(text)
    } else {
        VersionToken::word(text, following)
    }
}

fn compare_runs(ours: &[VersionToken], theirs: &[VersionToken]) -> Ordering {
    for index in 0..ours.len().max(theirs.len()) {
        let order = match (ours.get(index), theirs.get(index)) {
            (Some(ours), Some(theirs)) => ours.cmp(theirs),
            (Some(ours), None) => ours.compare_with_padding(),
            (None, Some(theirs)) => theirs.compare_with_padding().reverse(),
            (None, None) => Ordering::Equal,
        };
        if order.is_ne() {
            return order;
        }
    }
    Ordering::Equal
}

/// Compares two versions in Maven's order, which is not transitive on odd versions.
pub fn compare_versions(one: &str, other: &str) -> Ordering {
    MavenVersion::new(one).compare(&MavenVersion::new(other))
}

/// Returns the greatest version, and of equal ones the last.
pub fn newest<'a>(
    versions: impl IntoIterator<Item = &'a MavenVersion>,
) -> Option<&'a MavenVersion> {
    versions.into_iter().max_by(|one, other| one.compare(other))
}
