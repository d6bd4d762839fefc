//! The manifest attributes that change which class a name means.

use super::directory::{Entry, Location};
use super::{Extractor, Source};

/// Where the JDK finds the manifest.
pub fn locate(entries: &[Entry]) -> Option<Location> {
    entries
        .iter()
        .rfind(|entry| entry.path.eq_ignore_ascii_case("META-INF/MANIFEST.MF"))
        .map(|entry| entry.location)
}

/// Empty if there is none that can be read.
pub fn read<'e>(
    location: Option<Location>,
    source: &Source,
    extractor: &'e mut Extractor,
) -> &'e [u8] {
    location
        .and_then(|location| {
            extractor.entry(source, location, crate::limits::archives::MANIFEST_BYTES).ok()
        })
        .unwrap_or_default()
}

/// As the JDK: only terminated lines of the main section count, and of those the last.
fn attribute(manifest: &[u8], name: &str) -> Option<String> {
    let text = String::from_utf8_lossy(manifest)
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace("\n ", "");
    let main_section = text
        .split_inclusive('\n')
        .map_while(|line| line.strip_suffix('\n').filter(|line| !line.is_empty()));
    let values = main_section
        .filter_map(|line| line.split_once(": "))
        .filter(|(key, _)| key.eq_ignore_ascii_case(name));
    values.last().map(|(_, value)| value.to_owned())
}

/// The JDK first looks for the text, unbroken.
pub fn declares_multi_release(manifest: &[u8]) -> bool {
    memchr::memmem::find(&manifest.to_ascii_lowercase(), b"multi-release: true").is_some()
        && attribute(manifest, "Multi-Release")
            .is_some_and(|value| value.eq_ignore_ascii_case("true"))
}

pub fn class_path(manifest: &[u8]) -> Vec<String> {
    let urls = attribute(manifest, "Class-Path").unwrap_or_default();
    urls.split_ascii_whitespace()
        .map(|url| url.strip_prefix("file:").unwrap_or(url).replace("%20", " "))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::declares_multi_release;

    #[test]
    fn only_a_whole_line_of_the_main_section_counts() {
        assert!(declares_multi_release(b"Manifest-Version: 1.0\r\nMULTI-RELEASE: True\r\n\r\n"));
        assert!(declares_multi_release(b"Multi-Release: true\r"));
        assert!(!declares_multi_release(b"Multi-Release: true"));
        assert!(!declares_multi_release(b"Multi-Release: true \n"));
        assert!(!declares_multi_release(b"Multi-Release: true\n ish\n"));
        assert!(!declares_multi_release(b"A: b\n\nName: x\nMulti-Release: true\n"));
    }
}
