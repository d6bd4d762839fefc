//! Patterns that select artifacts by their coordinates.

use std::str::FromStr;

use super::coordinates::{Coordinates, folder_version};

/// `group[:artifact[:version[:classifier]]]`. A `*` is any run of characters, and a part left off matches anything.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern(Vec<String>);

impl FromStr for Pattern {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts: Vec<_> = text.split(':').map(|part| part.trim().to_owned()).collect();
        // An empty classifier selects the main artifact.
        if parts.len() > 4 || parts.iter().take(3).any(String::is_empty) {
            return Err(format!(
                "`{text}` is not group[:artifact[:version[:classifier]]]; write * for any part"
            ));
        }
        Ok(Self(parts))
    }
}

impl Pattern {
    pub fn matches(&self, coordinates: &Coordinates) -> bool {
        const VERSION: usize = 2;
        self.0.iter().zip(coordinates.parts()).enumerate().all(|(index, (pattern, part))| {
            matches_glob(pattern, part)
                || index == VERSION && matches_glob(pattern, &folder_version(part))
        })
    }
}

/// A `*` is any run of characters.
pub fn matches_glob(pattern: &str, text: &str) -> bool {
    let Some((prefix, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, suffix) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = text.strip_prefix(prefix).and_then(|text| text.strip_suffix(suffix));
    between
        .and_then(|text| {
            middle.split('*').try_fold(text, |text, piece| Some(text.split_once(piece)?.1))
        })
        .is_some()
}
