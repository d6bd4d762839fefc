//! Finding and extracting the manifest of a zip.

use super::attributes::{FaultEffect, Manifest, ManifestFault};
use crate::archive::directory::{DirectoryEntry, EntryLocation};
use crate::archive::error::ReadError;
use crate::archive::extract::Extractor;
use crate::archive::source::ByteSource;
use crate::classfile::version::Release;
use crate::code::Code;
use crate::limits::archives::MANIFEST_BYTES;

pub const MANIFEST_PATH: &str = "META-INF/MANIFEST.MF";

/// The index that `jar -i` writes. It has a line for each jar, and below that the jar's packages.
const INDEX_PATH: &str = "META-INF/INDEX.LIST";

/// The last release whose class loaders read the index.
const LAST_WITH_INDEX: u16 = 17;

/// The manifest among the entries of a zip, as this release reads it. An absent one is empty.
pub fn load(
    entries: &[DirectoryEntry],
    source: &ByteSource,
    release: Release,
    extractor: &mut Extractor,
) -> Result<Manifest, ReadError> {
    let mut manifest = Manifest::default();
    // The JDK takes the last entry that has the path, in any case of letters.
    if let Some(entry) = entries.iter().rfind(|it| it.path.eq_ignore_ascii_case(MANIFEST_PATH)) {
        manifest = parse_entry(entry.location, source, extractor)?;
        manifest.has_unusual_path = !entries.iter().any(|entry| entry.path == MANIFEST_PATH);
    }

    if release.0 <= LAST_WITH_INDEX
        && let Some(entry) = entries.iter().rfind(|entry| entry.path == INDEX_PATH)
        && let Ok(index) = extractor.entry(source, entry.location, MANIFEST_BYTES)
    {
        manifest.replace_class_path_by_index(&String::from_utf8_lossy(index));
    }
    Ok(manifest)
}

fn parse_entry(
    location: EntryLocation,
    source: &ByteSource,
    extractor: &mut Extractor,
) -> Result<Manifest, ReadError> {
    let cause = match extractor.entry(source, location, MANIFEST_BYTES) {
        Ok(bytes) => return Ok(Manifest::parse(bytes)),
        Err(error) if error.code == Code::CorruptEntry => error.message,
        Err(error) if error.code == Code::ClassSizeLimit => {
            format!("it is past the JDK's limit of {MANIFEST_BYTES} bytes")
        }
        Err(error) => return Err(error),
    };
    Ok(Manifest::refused(ManifestFault { cause, effect: FaultEffect::NoJar }))
}
