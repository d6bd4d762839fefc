//! The ways in which a user may name a class of an archive.

use crate::archive::Archive;

/// How a user's word names an entry. The most exact way is the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum NameMatch {
    /// It is the entry's path.
    Path,
    /// It is the class's whole name, with dots or slashes.
    FullName,
    /// It is the whole name, and the entry is a versioned copy in a multi-release jar.
    VersionedName,
    /// It is the name without some or all of its package.
    SimpleName,
    /// Nothing in the entry's path shows it.
    Other,
}

impl NameMatch {
    /// Compares the word with the entry's path alone, so the result is never [`Self::Other`].
    pub fn of(word: &str, archive: &Archive, entry: usize) -> Option<Self> {
        if archive.path(entry) == word {
            return Some(Self::Path);
        }

        let wanted = word.strip_suffix(".class").unwrap_or(word).replace('.', "/");
        let package = archive.name(entry).strip_suffix(&wanted)?;
        if package.ends_with('/') {
            Some(Self::SimpleName)
        } else if !package.is_empty() {
            None
        } else if archive.classes[entry].release > 0 {
            Some(Self::VersionedName)
        } else {
            Some(Self::FullName)
        }
    }
}
