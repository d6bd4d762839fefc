//! What a file is, if it has the name of an archive but no zip directory.

use super::format::LOCAL_HEADER_SIGNATURE;

const HTML_TAGS: [&str; 4] = ["<!doctype html", "<html", "<head", "<body"];
const GZIP_MAGIC: &[u8] = b"\x1f\x8b";

/// Says what went wrong, given the first bytes of the file.
pub fn describe_non_zip(head: &[u8]) -> &'static str {
    if head.is_empty() {
        return "the file is empty";
    }
    // A download may end inside the first signature, and a launch script may come before it.
    if LOCAL_HEADER_SIGNATURE.starts_with(head)
        || memchr::memmem::find(head, LOCAL_HEADER_SIGNATURE).is_some()
    {
        return "the file is truncated, like a cut-off download: \
                it starts as a zip but has no directory at its end";
    }

    // Without its NULs and its byte order mark, a page in UTF-16 reads like any other.
    let text = String::from_utf8_lossy(head).replace('\0', "").to_ascii_lowercase();
    let text = text.trim_start_matches(['\u{feff}', char::REPLACEMENT_CHARACTER]).trim_start();
    if HTML_TAGS.iter().any(|tag| text.contains(tag)) {
        "the file is an HTML page, not a zip: probably an error page that a download saved"
    } else if text.starts_with('<') {
        "the file is an XML or HTML document, not a zip: \
         probably an error page that a download saved"
    } else if text.starts_with("version https://git-lfs") {
        "the file is a Git LFS pointer, not a zip: run `git lfs pull`"
    } else if head.starts_with(GZIP_MAGIC) {
        "the file is compressed with gzip, not a zip"
    } else {
        "the file is not a zip: it has no directory at its end"
    }
}
