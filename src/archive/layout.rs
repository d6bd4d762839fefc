//! What the paths inside an archive mean.

use std::ops::Range;

use super::directory::Entry;

pub const VERSIONS: &str = "META-INF/versions/";
const CLASS_SUFFIX: &str = ".class";
/// The JDK ignores lower numbers.
const FIRST_VERSIONED_RELEASE: u16 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Jar,
    War,
    Ear,
    Aar,
    Jmod,
    Folder,
}

impl Kind {
    const BY_EXTENSION: [Kind; 5] = [Kind::Jar, Kind::War, Kind::Ear, Kind::Aar, Kind::Jmod];

    pub fn of(path: &str) -> Option<Self> {
        let extension = path.rsplit_once('.')?.1;
        Self::BY_EXTENSION.into_iter().find(|kind| kind.as_str().eq_ignore_ascii_case(extension))
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Jar => "jar",
            Self::War => "war",
            Self::Ear => "ear",
            Self::Aar => "aar",
            Self::Jmod => "jmod",
            Self::Folder => "folder",
        }
    }

    /// Whether the archive at `path` inside one of this kind is on its class path, and not a mere resource.
    pub(super) fn has_library_at(self, path: &str) -> bool {
        let in_library_folder = ["WEB-INF/lib/", "WEB-INF/lib-provided/", "BOOT-INF/lib/"]
            .iter()
            .any(|folder| path.starts_with(folder));
        Self::of(path) == Some(Self::Jar)
            && (in_library_folder || matches!(self, Self::Ear | Self::Aar))
    }
}

#[derive(PartialEq, Eq)]
pub(super) enum Role {
    Class,
    Archive,
    /// What macOS stores beside `X.class` as `._X.class`.
    ResourceFork,
    Other,
}

/// The JDK falls back on `X.class/`, so such an entry is a class unless it is an empty folder.
#[inline]
pub(super) fn role(path: &str, size: u64) -> Role {
    let is_fork = || {
        memchr::memrchr(b'/', path.as_bytes())
            .map_or(path, |slash| &path[slash + 1..])
            .starts_with("._")
    };
    if path.ends_with(CLASS_SUFFIX) || size > 0 && path.ends_with(".class/") {
        if is_fork() { Role::ResourceFork } else { Role::Class }
    } else if Kind::of(path).is_some() && !is_fork() {
        Role::Archive
    } else {
        Role::Other
    }
}

/// Of entries with one name the JDK finds the last, and it prefers `X` to `X/`. Removes and returns the others.
pub(super) fn remove_hidden<'a>(entries: &mut Vec<Entry<'a>>) -> Vec<Entry<'a>> {
    let mut found = foldhash::HashMap::with_capacity_and_hasher(entries.len(), Default::default());
    let mut hidden = vec![false; entries.len()];
    for (index, entry) in entries.iter().enumerate() {
        let winner = found.entry(entry.path.trim_end_matches('/')).or_insert(index);
        if *winner != index {
            let loses = entry.path.len() > entries[*winner].path.len();
            hidden[if loses { index } else { std::mem::replace(winner, index) }] = true;
        }
    }
    let mut hidden = hidden.into_iter();
    entries.extract_if(.., |_| hidden.next() == Some(true)).collect()
}

pub(super) fn split_version(path: &str) -> Option<(u16, &str)> {
    let (number, rest) = path.strip_prefix(VERSIONS)?.split_once('/')?;
    let release = number.parse().ok().filter(|_| !number.starts_with(['0', '+']))?;
    (release >= FIRST_VERSIONED_RELEASE).then_some((release, rest))
}

/// The part of a class's path that is its name, and the release from which it is seen.
pub(super) fn class_name(path: &str, kind: Kind, multi_release: bool) -> (Range<usize>, u16) {
    let roots: &[&str] =
        if kind == Kind::Jmod { &["classes/"] } else { &["WEB-INF/classes/", "BOOT-INF/classes/"] };
    let rooted = roots.iter().find_map(|root| path.strip_prefix(root)).unwrap_or(path);
    let (release, file) = match split_version(rooted) {
        Some((release, file)) if multi_release && !file.starts_with("META-INF/") => (release, file),
        _ => (0, rooted),
    };
    let start = path.len() - file.len();
    let file = file.strip_suffix('/').unwrap_or(file);
    (start..start + file.strip_suffix(CLASS_SUFFIX).unwrap_or(file).len(), release)
}
