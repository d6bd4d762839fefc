//! The `.sha1` file published beside a jar.

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use sha1::{Digest, Sha1};

use super::files::Files;
use super::xml::decode;

const CHECKSUM_FILE_BYTES: u64 = 4096;

/// `None` when there is no such file, or it holds no digest.
pub fn expected_sha1(jar: &Path, files: &dyn Files) -> Option<[u8; 20]> {
    let bytes = files.read(&jar.with_added_extension("sha1"), CHECKSUM_FILE_BYTES).ok()?;
    let text = decode(&bytes);
    let word_digest = |text: &str| {
        text.split_whitespace().find_map(|word| parse_digest(word.trim_start_matches('\\')))
    };
    // OpenSSL and BSD write `name = digest`; GnuPG writes `name: digest` in groups of four digits.
    let after_name = text.rsplit(['=', ':']).next()?;
    parse_digest(&after_name.split_whitespace().collect::<String>()).or_else(|| word_digest(&text))
}

pub fn sha1_of(bytes: impl Read) -> io::Result<[u8; 20]> {
    let (mut reader, mut hasher) = (BufReader::with_capacity(64 << 10, bytes), Sha1::new());
    while let chunk @ [_, ..] = reader.fill_buf()? {
        let length = chunk.len();
        hasher.update(chunk);
        reader.consume(length);
    }
    Ok(hasher.finalize().into())
}

fn parse_digest(hex: &str) -> Option<[u8; 20]> {
    let digits: Vec<u32> = hex.chars().map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
    (digits.len() == 40)
        .then(|| std::array::from_fn(|i| (digits[2 * i] << 4 | digits[2 * i + 1]) as u8))
}
