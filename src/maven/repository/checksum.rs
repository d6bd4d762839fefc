//! The `.sha1` file that is published beside a jar.

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use sha1::{Digest, Sha1};

use super::files::RepositoryFiles;
use crate::limits::maven::MAX_CHECKSUM_FILE_BYTES;
use crate::maven::xml;

const SHA1_BYTES: usize = 20;
const READ_BUFFER_BYTES: usize = 64 << 10;

pub type Sha1Digest = [u8; SHA1_BYTES];

/// Returns the digest published for a jar, or `None` if there is no such file or it holds none.
pub fn expected_sha1(jar: &Path, files: &dyn RepositoryFiles) -> Option<Sha1Digest> {
    let bytes = files.read(&jar.with_added_extension("sha1"), MAX_CHECKSUM_FILE_BYTES).ok()?;
    // These files come with byte-order marks and in UTF-16, as POMs do.
    let text = xml::decode(&bytes);

    // OpenSSL and BSD write `name = digest`; GnuPG writes `name: digest` in groups of four digits.
    let after_name = text.rsplit(['=', ':']).next()?;
    let joined_groups: String = after_name.split_whitespace().collect();
    if let Some(digest) = parse_digest(&joined_groups) {
        return Some(digest);
    }

    // `sha1sum` writes `digest name`, after a backslash if it had to escape the name.
    text.split_whitespace().find_map(|word| parse_digest(word.trim_start_matches('\\')))
}

/// Computes the digest of all that is left in a stream.
pub fn sha1_of(stream: impl Read) -> io::Result<Sha1Digest> {
    let mut reader = BufReader::with_capacity(READ_BUFFER_BYTES, stream);
    let mut hasher = Sha1::new();
    loop {
        let chunk = reader.fill_buf()?;
        if chunk.is_empty() {
            return Ok(hasher.finalize().into());
        }
        hasher.update(chunk);
        let length = chunk.len();
        reader.consume(length);
    }
}

fn parse_digest(hex: &str) -> Option<Sha1Digest> {
    if hex.len() != 2 * SHA1_BYTES || !hex.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        return None;
    }
    let mut digest = [0; SHA1_BYTES];
    for (index, byte) in digest.iter_mut().enumerate() {
        *byte = u8::from_str_radix(&hex[2 * index..2 * index + 2], 16).ok()?;
    }
    Some(digest)
}
