//! What kind of gap an absent class leaves.

use std::ops::RangeInclusive;

use foldhash::HashMap;

use crate::classfile::package_of;
use crate::hierarchy::platform::snapshot;
use crate::hierarchy::{ClassSummary, View};

/// The starts of names that only a JDK has had, though its API does not list all of them.
const JDK_PREFIXES: [&str; 4] = ["java/", "sun/misc/", "sun/reflect/", "jdk/nashorn/"];

/// Why a class may be absent.
#[derive(Clone, PartialEq, Eq)]
pub enum Absence<'v> {
    /// The rest of its package is in this archive, so that is of another version.
    FromPackage { archive: &'v str },
    /// Another release of Java has it. The releases are not known for an internal class.
    FromJdk { releases: Option<RangeInclusive<u16>> },
    /// Its whole package is absent, as that of an optional library would be.
    WithPackage,
}

/// The packages of a class path.
pub struct PackageIndex<'v> {
    /// The label of the first archive that has each.
    archives: HashMap<&'v [u8], &'v str>,
}

impl<'v> PackageIndex<'v> {
    pub fn of(view: &'v View) -> Self {
        let mut archives = HashMap::default();
        for library in view.paths.iter().flat_map(|path| &path.libraries) {
            let archive = &library.archive;
            let mut last = None;
            for index in 0..archive.classes.len() {
                let package = package_of(archive.name(index).as_bytes());
                // Neighbours are mostly of one package.
                if last.replace(package) != Some(package) {
                    archives.entry(package).or_insert(archive.label.as_str());
                }
            }
        }
        Self { archives }
    }

    pub fn absence_of(&self, class: &[u8]) -> Absence<'v> {
        let releases = releases_with(class, &|_| true);
        if releases.is_some() || is_internal_to_a_jdk(class) {
            return Absence::FromJdk { releases };
        }
        match self.archives.get(package_of(class)) {
            Some(archive) => Absence::FromPackage { archive },
            None => Absence::WithPackage,
        }
    }
}

fn is_internal_to_a_jdk(class: &[u8]) -> bool {
    let is_bundled_library = class.starts_with(b"com/sun/")
        && class.split(|&byte| byte == b'/').any(|part| part == b"internal");
    is_bundled_library || JDK_PREFIXES.iter().any(|prefix| class.starts_with(prefix.as_bytes()))
}

/// From the first to the last built-in release that has the class in a form that `test` accepts.
pub fn releases_with(
    class: &[u8],
    test: &dyn Fn(&ClassSummary) -> bool,
) -> Option<RangeInclusive<u16>> {
    let has_it = |&release: &u16| {
        let Some(pruned) = snapshot::PRUNED.find(class, release) else { return false };
        test(&snapshot::WHOLE.find(class, release).unwrap_or(pruned))
    };
    Some(snapshot::releases().find(has_it)?..=snapshot::releases().rfind(has_it)?)
}

/// As in "Java 8 to 10", or "Java 21 and later".
pub fn describe_releases(releases: &RangeInclusive<u16>) -> String {
    let (first, last) = (releases.start(), releases.end());
    if last == snapshot::releases().end() {
        format!("Java {first} and later")
    } else if first == last {
        format!("Java {first}")
    } else {
        format!("Java {first} to {last}")
    }
}
