//! Finding and extracting the manifest of a zip.

use super::attributes::{FaultEffect, Manifest, ManifestFault};
use crate::archive::directory::{DirectoryEntry, EntryLocation};
use crate::archive::extract::Extractor;
use crate::archive::source::ByteSource;
use crate::code::Code;
use crate::limits::archives::MANIFEST_BYTES;

pub const MANIFEST_PATH: &str = "META-INF/MANIFEST.MF";

/// The entry that the JDK takes for the manifest: the last with its path, in any case of letters.
fn locate(entries: &[DirectoryEntry]) -> Option<EntryLocation> {
    let manifest = entries.iter().rfind(|entry| entry.path.eq_ignore_ascii_case(MANIFEST_PATH))?;
    Some(manifest.location)
}

/// The manifest among the entries of a zip. One that is absent or past the limit counts as empty.
pub fn load(
    entries: &[DirectoryEntry],
    source: &ByteSource,
    extractor: &mut Extractor,
) -> Manifest {
    let Some(location) = locate(entries) else { return Manifest::default() };
    match extractor.entry(source, location, MANIFEST_BYTES) {
        Ok(bytes) => Manifest::parse(bytes),
        Err(error) if error.code == Code::CorruptEntry => {
            Manifest::refused(ManifestFault { cause: error.message, effect: FaultEffect::NoJar })
        }
        Err(_) => Manifest::default(),
    }
}
