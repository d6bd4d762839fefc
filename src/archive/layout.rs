//! What the paths inside an archive mean.

use std::ops::Range;

use foldhash::{HashMap, HashMapExt};

use super::directory::DirectoryEntry;
use super::manifest::Manifest;
use super::versions::split_version;

const CLASS_SUFFIX: &str = ".class";

/// What sort of container an archive is, going by its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArchiveKind {
    Jar,
    War,
    Ear,
    Aar,
    Jmod,
    /// A Jenkins plugin, which is laid out as a war is.
    Hpi,
    /// The same, as Jenkins stores it.
    Jpi,
    /// A resource adapter.
    Rar,
    /// A NetBeans module.
    Nbm,
    /// A Karaf archive, which holds a small repository.
    Kar,
    Zip,
    /// Loose class files.
    Folder,
}

impl ArchiveKind {
    const ZIPS: [Self; 5] = [Self::Jar, Self::War, Self::Ear, Self::Aar, Self::Jmod];

    /// These are taken as files of their own, but inside another archive they are mere data.
    const PACKAGES: [Self; 6] = [Self::Hpi, Self::Jpi, Self::Rar, Self::Nbm, Self::Kar, Self::Zip];

    /// The kind of Java archive that the extension of `path` stands for, in upper or lower case.
    pub fn of(path: &str) -> Option<Self> {
        Self::among(&Self::ZIPS, path)
    }

    /// Like [`Self::of`], but it also knows plugins and plain zips.
    pub fn of_any_package(path: &str) -> Option<Self> {
        Self::of(path).or_else(|| Self::among(&Self::PACKAGES, path))
    }

    #[inline]
    fn among(kinds: &[Self], path: &str) -> Option<Self> {
        let (_, extension) = path.rsplit_once('.')?;
        kinds.iter().copied().find(|kind| kind.as_str().eq_ignore_ascii_case(extension))
    }

    /// Its name in the tables, which for a zip is also its extension.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Jar => "jar",
            Self::War => "war",
            Self::Ear => "ear",
            Self::Aar => "aar",
            Self::Jmod => "jmod",
            Self::Hpi => "hpi",
            Self::Jpi => "jpi",
            Self::Rar => "rar",
            Self::Nbm => "nbm",
            Self::Kar => "kar",
            Self::Zip => "zip",
            Self::Folder => "folder",
        }
    }
}

/// What an entry is to a scan.
#[derive(PartialEq, Eq)]
pub(super) enum EntryRole {
    Class,
    Archive,
    /// What macOS stores beside `X.class` as `._X.class`.
    ResourceFork,
    Other,
}

/// The role of a zip's entry.
#[inline]
pub(super) fn role_of_entry(entry: &DirectoryEntry) -> EntryRole {
    // The JDK falls back on `X.class/`, so such an entry is a class unless it is an empty folder.
    if entry.location.size > 0 && entry.path.ends_with(".class/") {
        return EntryRole::Class;
    }
    role_of_file(entry.path)
}

/// The role of the file at this path inside an archive.
#[inline]
pub(super) fn role_of_file(path: &str) -> EntryRole {
    if path.ends_with(CLASS_SUFFIX) {
        if is_resource_fork(path) { EntryRole::ResourceFork } else { EntryRole::Class }
    } else if ArchiveKind::of(path).is_some() && !is_resource_fork(path) {
        EntryRole::Archive
    } else {
        EntryRole::Other
    }
}

/// Whether the file is one in which macOS keeps the attributes of another.
#[inline]
pub(super) fn is_resource_fork(path: &str) -> bool {
    let name_start = memchr::memrchr(b'/', path.as_bytes()).map_or(0, |slash| slash + 1);
    path[name_start..].starts_with("._")
}

/// Removes and returns the entries that the JDK cannot find because another has their name. It
/// finds the last of them, except that it prefers `X` to `X/`.
pub(super) fn remove_duplicates<'a>(
    entries: &mut Vec<DirectoryEntry<'a>>,
) -> Vec<DirectoryEntry<'a>> {
    let mut found_by_name = HashMap::with_capacity(entries.len());
    let mut is_hidden = vec![false; entries.len()];
    for (index, entry) in entries.iter().enumerate() {
        let found = found_by_name.entry(entry.path.trim_end_matches('/')).or_insert(index);
        if *found == index {
            continue;
        }
        let has_more_slashes = entry.path.len() > entries[*found].path.len();
        if has_more_slashes {
            is_hidden[index] = true;
        } else {
            is_hidden[*found] = true;
            *found = index;
        }
    }

    // `extract_if` visits each entry once, in order.
    let mut is_hidden = is_hidden.into_iter();
    entries.extract_if(.., |_| is_hidden.next() == Some(true)).collect()
}

/// What a class loader makes of an entry's path.
pub(super) struct EntryName {
    /// The part of the path that is the class's name.
    pub range: Range<usize>,
    /// The first release that sees the entry, or 0 if all do.
    pub release: u16,
}

/// `file` is the end of `path` that follows its class folder.
#[inline]
pub(super) fn class_name<'p>(path: &'p str, mut file: &'p str, manifest: &Manifest) -> EntryName {
    let mut release = 0;
    if manifest.is_multi_release
        && let Ok(versioned) = split_version(file)
    {
        release = versioned.release;
        file = versioned.rest;
    }

    let start = path.len() - file.len();
    let file = file.strip_suffix('/').unwrap_or(file);
    let name = file.strip_suffix(CLASS_SUFFIX).unwrap_or(file);
    EntryName { range: start..start + name.len(), release }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::archive::directory::EntryLocation;

    #[test]
    fn a_name_starts_below_the_version() {
        let name = |path: &str, manifest: &[u8]| {
            let name = class_name(path, path, &Manifest::parse(manifest));
            format!("{} {}", &path[name.range], name.release)
        };
        let versioned = |path| name(path, b"Multi-Release: true\n");

        assert_eq!(name("p/A.class/", b""), "p/A 0");
        assert_eq!(name("META-INF/versions/9/A.class", b""), "META-INF/versions/9/A 0");
        assert_eq!(versioned("META-INF/versions/9/A.class"), "A 9");
        assert_eq!(versioned("META-INF/versions/09/A.class"), "META-INF/versions/09/A 0");
        assert_eq!(versioned("META-INF/versions/7/A.class"), "META-INF/versions/7/A 0");
    }

    #[test]
    fn the_last_entry_of_a_name_counts_unless_it_ends_in_a_slash() {
        let mut entries = Vec::new();
        for (offset, path) in (0..).zip(["A.class", "B.class/", "A.class", "B.class", "A.class/"]) {
            let location = EntryLocation { offset, ..EntryLocation::default() };
            entries.push(DirectoryEntry { path, location });
        }
        let offsets = |entries: &[DirectoryEntry]| -> Vec<u64> {
            entries.iter().map(|entry| entry.location.offset).collect()
        };

        let removed = remove_duplicates(&mut entries);
        assert_eq!(offsets(&removed), [0, 1, 4]);
        assert_eq!(offsets(&entries), [2, 3]);
    }
}
