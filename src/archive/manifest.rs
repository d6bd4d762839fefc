//! The one manifest attribute that changes which class a name means.

use super::directory::Entry;
use super::{Extractor, Source};
use crate::limits::Limits;

pub fn is_multi_release(entries: &[Entry], source: &Source, extractor: &mut Extractor) -> bool {
    let manifest = entries.iter().rfind(|entry| entry.path.eq_ignore_ascii_case("META-INF/MANIFEST.MF"));
    manifest.is_some_and(|entry| {
        extractor.entry(source, entry.location, Limits::MANIFEST_BYTES).is_ok_and(declares_multi_release)
    })
}

/// As the JDK: the text must occur unbroken, on a terminated line of the main section, and the last value counts.
fn declares_multi_release(manifest: &[u8]) -> bool {
    let text = String::from_utf8_lossy(manifest).to_ascii_lowercase().replace("\r\n", "\n").replace('\r', "\n");
    let unfolded = text.replace("\n ", "");
    let main_section =
        unfolded.split_inclusive('\n').map_while(|line| line.strip_suffix('\n').filter(|line| !line.is_empty()));
    text.contains("multi-release: true")
        && main_section.filter_map(|line| line.strip_prefix("multi-release: ")).last() == Some("true")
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
