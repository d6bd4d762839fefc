//! Versions and ranges, ordered as Maven Resolver orders them.

use std::cmp::Ordering;
use std::ops::Bound;

use super::Text;

/// Variants are in ascending order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Item {
    Min,
    /// A known qualifier's distance from a plain release.
    Qualifier(i8),
    Word(String),
    /// Without leading zeros, so that the length orders numbers of any size.
    Number {
        length: usize,
        digits: String,
    },
    Max,
}

impl Item {
    fn number(digits: &str) -> Self {
        let digits = digits.trim_start_matches('0');
        Self::Number { length: digits.len(), digits: digits.to_owned() }
    }

    fn word(word: &str, following: &str) -> Self {
        let before_digit = following.starts_with(|c: char| c.is_ascii_digit());
        match (word.to_lowercase().as_str(), before_digit) {
            ("min", _) if following.is_empty() => Self::Min,
            ("max", _) if following.is_empty() => Self::Max,
            ("alpha", _) | ("a", true) => Self::Qualifier(-5),
            ("beta", _) | ("b", true) => Self::Qualifier(-4),
            ("milestone", _) | ("m", true) => Self::Qualifier(-3),
            ("rc" | "cr", _) => Self::Qualifier(-2),
            ("snapshot", _) => Self::Qualifier(-1),
            ("ga" | "final" | "release", _) => Self::Qualifier(0),
            ("sp", _) => Self::Qualifier(1),
            (other, _) => Self::Word(other.to_owned()),
        }
    }

    fn is_numeric(&self) -> bool {
        !matches!(self, Self::Qualifier(_) | Self::Word(_))
    }

    fn against_nothing(&self) -> Ordering {
        match self {
            Self::Min => Ordering::Less,
            Self::Qualifier(rank) => rank.cmp(&0),
            Self::Number { length, .. } => length.cmp(&0),
            Self::Word(_) | Self::Max => Ordering::Greater,
        }
    }
}

/// Not `Ord`: Maven's comparison is not transitive on odd versions, and sorting by it could panic.
#[derive(Clone, Debug)]
pub struct Version {
    pub text: Text,
    /// Alternating runs of numbers and of words, numbers first. Each run is compared as if padded without end.
    runs: Vec<Vec<Item>>,
}

impl Version {
    pub fn new(text: &str) -> Self {
        let mut runs = vec![Vec::new()];
        let mut rest = text;
        while let Some(first) = rest.chars().next() {
            let is_separator = |c| matches!(c, '.' | '-' | '_');
            let end = rest
                .find(|c: char| is_separator(c) || c.is_ascii_digit() != first.is_ascii_digit());
            let (token, following) = rest.split_at(end.unwrap_or(rest.len()));
            let is_number = token.is_empty() || first.is_ascii_digit();
            let item = if is_number { Item::number(token) } else { Item::word(token, following) };
            let in_numeric_run = runs.len() % 2 == 1;
            match runs.last_mut() {
                Some(run) if item.is_numeric() == in_numeric_run => run.push(item),
                _ => runs.push(vec![item]),
            }
            rest = following.strip_prefix(is_separator).unwrap_or(following);
        }
        Self { text: text.into(), runs }
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        compare_padded(&self.runs, &other.runs, |ours, theirs| {
            let [ours, theirs] = [ours, theirs].map(|run| run.map_or(&[][..], Vec::as_slice));
            compare_padded(ours, theirs, |ours, theirs| match (ours, theirs) {
                (Some(ours), Some(theirs)) => ours.cmp(theirs),
                (Some(ours), None) => ours.against_nothing(),
                (None, theirs) => {
                    theirs.map_or(Ordering::Equal, |item| item.against_nothing().reverse())
                }
            })
        })
    }

    pub fn weight(&self) -> usize {
        128 + self.text.len() + self.runs.iter().map(|run| 64 + run.len() * 80).sum::<usize>()
    }
}

fn compare_padded<T>(
    ours: &[T],
    theirs: &[T],
    compare: impl Fn(Option<&T>, Option<&T>) -> Ordering,
) -> Ordering {
    let mut orders =
        (0..ours.len().max(theirs.len())).map(|index| compare(ours.get(index), theirs.get(index)));
    orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}

pub fn newest<'a>(versions: impl IntoIterator<Item = &'a Version>) -> Option<&'a Version> {
    versions.into_iter().max_by(|a, b| a.compare(b))
}

/// A union of intervals, such as `(,1.0],[1.2,)`.
#[derive(Debug)]
pub struct Range(Vec<(Bound<Version>, Bound<Version>)>);

impl Range {
    pub fn is_range(text: &str) -> bool {
        text.starts_with(['[', '('])
    }

    /// A malformed range contains no version.
    pub fn new(text: &str) -> Self {
        let intervals = text
            .split_inclusive([']', ')'])
            .map(|part| interval(part.trim_start_matches([',', ' '])));
        Self(intervals.collect::<Option<_>>().unwrap_or_default())
    }

    pub fn contains(&self, version: &Version) -> bool {
        let within = |bound: &Bound<Version>, inside: Ordering| match bound {
            Bound::Unbounded => true,
            Bound::Included(limit) => version.compare(limit) != inside.reverse(),
            Bound::Excluded(limit) => version.compare(limit) == inside,
        };
        self.0
            .iter()
            .any(|(low, high)| within(low, Ordering::Greater) && within(high, Ordering::Less))
    }

    pub fn intervals(&self) -> usize {
        self.0.len()
    }
}

fn interval(text: &str) -> Option<(Bound<Version>, Bound<Version>)> {
    let inner = text.strip_prefix(['[', '('])?.strip_suffix([']', ')'])?.trim();
    let (low_closed, high_closed) = (text.starts_with('['), text.ends_with(']'));
    let bound = |limit: &str, closed| match limit.trim() {
        "" => Bound::Unbounded,
        limit if closed => Bound::Included(Version::new(limit)),
        limit => Bound::Excluded(Version::new(limit)),
    };
    match (inner.split_once(','), inner.strip_suffix(".*")) {
        (Some((low, high)), _) => {
            (!high.contains(',')).then(|| (bound(low, low_closed), bound(high, high_closed)))
        }
        _ if !low_closed || !high_closed || inner.is_empty() => None,
        (None, Some(series)) => {
            Some((bound(&format!("{series}.min"), true), bound(&format!("{series}.max"), true)))
        }
        (None, None) => Some((bound(inner, true), bound(inner, true))),
    }
}
