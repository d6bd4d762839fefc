//! The JDK's internal classes, on a platform that is known only by its API.
//!
//! Such a platform lacks them, but they are not absent. The releases that the snapshot has whole
//! tell which they are.

use crate::classfile::package_of;
use crate::hierarchy::platform::snapshot;
use crate::hierarchy::{Platform, View};

/// Whether the platform may have this class, though it does not list it.
pub fn may_be_unlisted(platform: &Platform, class: &[u8]) -> bool {
    if !platform.is_api_only() {
        return false;
    }
    // Java 8 had many that no later release has.
    let is_vendors = class.starts_with(b"sun/") || class.starts_with(b"com/sun/");
    let is_oldest = platform.release.0 == *snapshot::releases().start();
    (is_vendors && is_oldest && !is_library_of_sun(class))
        || exports_in_whole_releases(class).any(|is_exported| !is_exported)
}

/// Whether a class that the platform does not list is one that it keeps from other modules.
pub fn is_encapsulated(view: &View, exports: &[Vec<u8>], class: &[u8]) -> bool {
    view.platform.release.encapsulates_packages()
        && exports_in_whole_releases(class).all(|is_exported| !is_exported)
        && may_be_unlisted(&view.platform, class)
        && !exports.iter().chain(&view.exports).any(|package| package == package_of(class))
}

/// For each whole release that has the class, whether it exports it.
fn exports_in_whole_releases(class: &[u8]) -> impl Iterator<Item = bool> {
    let whole_releases = snapshot::releases().filter(|&release| !snapshot::is_api_only(release));
    whole_releases.filter_map(|release| Some(snapshot::PRUNED.find(class, release)?.exported))
}

/// Well-known libraries that share the JDK's prefix.
fn is_library_of_sun(class: &[u8]) -> bool {
    const PREFIXES: [&str; 4] =
        ["com/sun/jna/", "com/sun/jersey/", "com/sun/mail/", "com/sun/xml/bind/"];
    PREFIXES.iter().any(|prefix| class.starts_with(prefix.as_bytes()))
}
