//! Which entries of a jar are signature files and blocks.

use super::rules::SigningRules;
use crate::archive::directory::DirectoryEntry;
use crate::archive::manifest::MANIFEST_PATH;

pub const META_INF: &str = "META-INF/";

/// What an entry is to a signature.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SignaturePart {
    File,
    Block,
}

/// What the entry at this path is, in any case of letters. The kind of key need not be the one
/// that the extension says.
#[inline]
pub fn part_at(path: &str, rules: SigningRules) -> Option<SignaturePart> {
    let file = strip_meta_inf(path)?;
    if file.contains('/') && !rules.reads_subfolders() {
        return None;
    }
    let (_, extension) = file.rsplit_once('.')?;
    let is = |wanted: &str| extension.eq_ignore_ascii_case(wanted);
    if is("SF") {
        Some(SignaturePart::File)
    } else {
        (is("RSA") || is("DSA") || is("EC")).then_some(SignaturePart::Block)
    }
}

/// What the paths of a block and its signature file have in common.
pub fn stem_of(path: &str) -> String {
    path.rsplit_once('.').map_or(path, |(stem, _)| stem).to_uppercase()
}

/// Whether the jar has what Spring Boot takes for the sign of a signed jar, from version 3.2.
pub fn has_dsa_block(entries: &[DirectoryEntry]) -> bool {
    entries.iter().any(|entry| entry.path.starts_with(META_INF) && entry.path.ends_with(".DSA"))
}

/// The offset in the file before which a stream looks for signatures.
pub fn end_of_streamed_signatures(entries: &[DirectoryEntry], rules: SigningRules) -> u64 {
    let mut in_order: Vec<_> = entries.iter().collect();
    in_order.sort_by_key(|entry| entry.location.offset);
    let mut in_order = in_order.into_iter().peekable();

    in_order.next_if(|entry| entry.path.eq_ignore_ascii_case(META_INF));
    if in_order.next_if(|entry| entry.path.eq_ignore_ascii_case(MANIFEST_PATH)).is_none() {
        return 0;
    }
    let is_passed_over = |path: &str| {
        strip_meta_inf(path)
            .is_some_and(|file| path.ends_with('/') || file.eq_ignore_ascii_case("INDEX.LIST"))
    };
    let first_other =
        in_order.find(|entry| part_at(entry.path, rules).is_none() && !is_passed_over(entry.path));
    first_other.map_or(u64::MAX, |entry| entry.location.offset)
}

#[inline]
fn strip_meta_inf(path: &str) -> Option<&str> {
    let (folder, file) = path.split_at_checked(META_INF.len())?;
    folder.eq_ignore_ascii_case(META_INF).then_some(file)
}
