//! Ranges of versions, such as `[1.0,2.0)` or `(,1.0],[1.2,)`.

use std::ops::Bound;

use super::version::MavenVersion;

/// A union of intervals of versions.
#[derive(Debug)]
pub struct VersionRange {
    intervals: Vec<VersionInterval>,
}

impl VersionRange {
    /// Whether the text of a `<version>` is meant as a range.
    pub fn is_range(text: &str) -> bool {
        text.starts_with(['[', '('])
    }

    /// Parses a range. A malformed one contains no version.
    pub fn new(text: &str) -> Self {
        let mut intervals = Vec::new();
        for part in text.split_inclusive([']', ')']) {
            match VersionInterval::parse(part.trim_start_matches([',', ' '])) {
                Some(interval) => intervals.push(interval),
                None => return Self { intervals: Vec::new() },
            }
        }
        Self { intervals }
    }

    pub fn contains(&self, version: &MavenVersion) -> bool {
        self.intervals.iter().any(|interval| interval.contains(version))
    }

    pub fn interval_count(&self) -> usize {
        self.intervals.len()
    }
}

/// The versions between one pair of brackets.
#[derive(Debug)]
struct VersionInterval {
    low: Bound<MavenVersion>,
    high: Bound<MavenVersion>,
}

impl VersionInterval {
    fn parse(text: &str) -> Option<Self> {
        let inner = text.strip_prefix(['[', '('])?.strip_suffix([']', ')'])?.trim();
        let opening = text.chars().next()?;
        let closing = text.chars().next_back()?;

        if let Some((low, high)) = inner.split_once(',') {
            if high.contains(',') {
                return None;
            }
            return Some(Self { low: parse_bound(low, opening), high: parse_bound(high, closing) });
        }

        // Without a comma it is one version, `[1.2]`, or one series, `[1.2.*]`.
        if opening != '[' || closing != ']' || inner.is_empty() {
            return None;
        }
        Some(match inner.strip_suffix(".*") {
            Some(series) => Self {
                low: parse_bound(&format!("{series}.min"), opening),
                high: parse_bound(&format!("{series}.max"), closing),
            },
            None => Self { low: parse_bound(inner, opening), high: parse_bound(inner, closing) },
        })
    }

    fn contains(&self, version: &MavenVersion) -> bool {
        let is_high_enough = match &self.low {
            Bound::Unbounded => true,
            Bound::Included(low) => version.compare(low).is_ge(),
            Bound::Excluded(low) => version.compare(low).is_gt(),
        };
        if !is_high_enough {
            return false;
        }
        match &self.high {
            Bound::Unbounded => true,
            Bound::Included(high) => version.compare(high).is_le(),
            Bound::Excluded(high) => version.compare(high).is_lt(),
        }
    }
}

/// Reads one end of an interval from its version and the bracket beside it.
fn parse_bound(version: &str, bracket: char) -> Bound<MavenVersion> {
    match (version.trim(), bracket) {
        ("", _) => Bound::Unbounded,
        (version, '[' | ']') => Bound::Included(MavenVersion::new(version)),
        (version, _) => Bound::Excluded(MavenVersion::new(version)),
    }
}
