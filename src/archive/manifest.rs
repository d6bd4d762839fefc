//! The manifest attributes that change which class a name means.

use super::directory::{DirectoryEntry, EntryLocation};
use super::extract::Extractor;
use super::source::ByteSource;
use crate::limits::archives::MANIFEST_BYTES;

const MANIFEST_PATH: &str = "META-INF/MANIFEST.MF";

/// The entry that the JDK takes for the manifest: the last with its path, in any case of letters.
pub fn locate(entries: &[DirectoryEntry]) -> Option<EntryLocation> {
    let manifest = entries.iter().rfind(|entry| entry.path.eq_ignore_ascii_case(MANIFEST_PATH))?;
    Some(manifest.location)
}

/// The manifest's bytes. One that is absent or cannot be read counts as empty.
pub fn read<'e>(
    location: Option<EntryLocation>,
    source: &ByteSource,
    extractor: &'e mut Extractor,
) -> &'e [u8] {
    let Some(location) = location else { return &[] };
    extractor.entry(source, location, MANIFEST_BYTES).unwrap_or_default()
}

/// Whether the JDK would treat the jar as a multi-release jar.
pub fn declares_multi_release(manifest: &[u8]) -> bool {
    // The JDK parses the manifest only if it finds this text, unbroken by a continuation line.
    if memchr::memmem::find(&manifest.to_ascii_lowercase(), b"multi-release: true").is_none() {
        return false;
    }
    main_attribute(manifest, "Multi-Release")
        .is_some_and(|value| value.eq_ignore_ascii_case("true"))
}

/// The paths that the URLs in `Class-Path` stand for. Of the escapes, only a space's is decoded.
pub fn class_path(manifest: &[u8]) -> Vec<String> {
    let urls = main_attribute(manifest, "Class-Path").unwrap_or_default();
    let path_of = |url: &str| url.strip_prefix("file:").unwrap_or(url).replace("%20", " ");
    urls.split_ascii_whitespace().map(path_of).collect()
}

/// The value of an attribute in the main section. As in the JDK, the last one counts.
fn main_attribute(manifest: &[u8], name: &str) -> Option<String> {
    // A signed jar has a section for each entry. Those are left out before the text is copied.
    let sections = memchr::memmem::find(manifest, b"\r\n\r\nName:");
    let start = sections.map_or(manifest, |at| &manifest[..at + "\r\n".len()]);

    let text = String::from_utf8_lossy(start).replace("\r\n", "\n").replace('\r', "\n");
    // A line that starts with a space continues the one before.
    let text = text.replace("\n ", "");

    let mut last_value = None;
    for line in text.split_inclusive('\n') {
        // The JDK drops a last line that is not terminated. An empty line ends the main section.
        let Some(line) = line.strip_suffix('\n') else { break };
        if line.is_empty() {
            break;
        }
        if let Some((key, value)) = line.split_once(": ")
            && key.eq_ignore_ascii_case(name)
        {
            last_value = Some(value);
        }
    }
    last_value.map(str::to_owned)
}

#[cfg(test)]
mod tests {
    use super::declares_multi_release;

    #[test]
    fn only_a_whole_line_of_the_main_section_counts() {
        assert!(declares_multi_release(b"Manifest-Version: 1.0\r\nMULTI-RELEASE: True\r\n\r\n"));
        assert!(declares_multi_release(b"Multi-Release: true\r"));
        assert!(declares_multi_release(b"Multi-Release: true\r\n\r\nName: x\r\n"));
        assert!(!declares_multi_release(b"A: b\r\n\r\nName: x\r\nMulti-Release: true\r\n"));
        assert!(!declares_multi_release(b"Multi-Release: true"));
        assert!(!declares_multi_release(b"Multi-Release: true \n"));
        assert!(!declares_multi_release(b"Multi-Release: true\n ish\n"));
        assert!(!declares_multi_release(b"A: b\n\nName: x\nMulti-Release: true\n"));
    }
}
