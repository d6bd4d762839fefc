//! From the bytes of a source file to its text.

use std::fmt;

/// Why bytes could not be read as text. It displays as `line N: cause`.
#[derive(Debug)]
pub struct EncodingError {
    pub line: usize,
    pub cause: String,
}

impl EncodingError {
    /// `text_before` is what could be decoded, and so gives the line.
    fn after(text_before: &str, cause: &str) -> Self {
        Self {
            line: split_lines(text_before).count(),
            cause: format!("{cause}; save the file as UTF-8"),
        }
    }
}

impl fmt::Display for EncodingError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "line {}: {}", self.line, self.cause)
    }
}

impl std::error::Error for EncodingError {}

type Result<T> = std::result::Result<T, EncodingError>;

/// Makes a UTF-16 code unit of two bytes, in one of the two byte orders.
type ReadUnit = fn([u8; 2]) -> u16;
const LITTLE_ENDIAN: ReadUnit = u16::from_le_bytes;
const BIG_ENDIAN: ReadUnit = u16::from_be_bytes;

/// Splits at LF, CRLF and CR.
pub fn split_lines(text: &str) -> impl Iterator<Item = &str> {
    text.split("\r\n").flat_map(|part| part.split(['\n', '\r']))
}

/// Decodes text saved as UTF-8 or UTF-16, with or without a byte-order mark.
///
/// # Errors
///
/// Any other encoding is an error, since a legacy code page cannot be told from the bytes.
pub fn decode_text(bytes: &[u8]) -> Result<String> {
    let text = match bytes {
        [0xCA, 0xFE, 0xBA, 0xBE, ..] => {
            let cause = "this is a class file, not assembly text; disassemble it first";
            return Err(EncodingError { line: 1, cause: cause.to_owned() });
        }
        // This comes first because UTF-32's little-endian mark starts with UTF-16's.
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err(EncodingError::after("", "the text is UTF-32"));
        }
        [0xEF, 0xBB, 0xBF, rest @ ..] => decode_utf8(rest)?,
        [0xFF, 0xFE, rest @ ..] => decode_utf16(rest, LITTLE_ENDIAN)?,
        [0xFE, 0xFF, rest @ ..] => decode_utf16(rest, BIG_ENDIAN)?,
        _ if looks_like_utf16(bytes, LITTLE_ENDIAN) => decode_utf16(bytes, LITTLE_ENDIAN)?,
        _ if looks_like_utf16(bytes, BIG_ENDIAN) => decode_utf16(bytes, BIG_ENDIAN)?,
        _ => decode_utf8(bytes)?,
    };

    if let Some((before, _)) = text.split_once('\0') {
        let cause = "a NUL character suggests binary data or another encoding";
        return Err(EncodingError::after(before, cause));
    }
    Ok(text)
}

/// Whether over a third of the code units would be ASCII. Source text is mostly ASCII, whatever
/// the language of its comments.
fn looks_like_utf16(bytes: &[u8], read_unit: ReadUnit) -> bool {
    let (pairs, _) = bytes.as_chunks();
    let ascii_units = pairs.iter().filter(|&&pair| matches!(read_unit(pair), 1..0x80)).count();
    ascii_units * 3 > pairs.len()
}

fn decode_utf8(bytes: &[u8]) -> Result<String> {
    // The first chunk runs up to the first invalid byte.
    let Some(chunk) = bytes.utf8_chunks().next() else { return Ok(String::new()) };
    if let Some(byte) = chunk.invalid().first() {
        let cause = format!("the byte 0x{byte:02X} is not UTF-8");
        return Err(EncodingError::after(chunk.valid(), &cause));
    }
    Ok(chunk.valid().to_owned())
}

fn decode_utf16(bytes: &[u8], read_unit: ReadUnit) -> Result<String> {
    let (pairs, odd_byte) = bytes.as_chunks();

    let mut text = String::new();
    for decoded in char::decode_utf16(pairs.iter().copied().map(read_unit)) {
        let Ok(character) = decoded else {
            let cause = "the UTF-16 text holds half a surrogate pair";
            return Err(EncodingError::after(&text, cause));
        };
        text.push(character);
    }

    if !odd_byte.is_empty() {
        return Err(EncodingError::after(&text, "the UTF-16 text ends inside a character"));
    }
    Ok(text)
}
