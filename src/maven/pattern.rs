//! Patterns that select artifacts by their coordinates.

use std::str::FromStr;

use super::coordinates::{Coordinates, folder_version};
use crate::text::matches_glob;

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
