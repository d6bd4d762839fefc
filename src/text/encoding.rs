//! From the bytes of a source file to its text.

/// Why bytes could not be read as text. It displays as `line N: cause`.
#[derive(Debug)]
pub struct EncodingError {
    pub line: usize,
    pub cause: String,
}

impl std::fmt::Display for EncodingError {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "line {}: {}", self.line, self.cause)
    }
}

impl std::error::Error for EncodingError {}

type Result<T> = std::result::Result<T, EncodingError>;

/// Splits at LF, CRLF and CR.
pub fn split_lines(text: &str) -> impl Iterator<Item = &str> {
    text.split("\r\n").flat_map(|part| part.split(['\n', '\r']))
}

/// Decodes text saved as UTF-8 or UTF-16, with or without a byte-order mark.
///
/// # Errors
///
/// For any other encoding: a legacy code page cannot be told from the bytes.
pub fn decode_text(bytes: &[u8]) -> Result<String> {
    let text = match bytes {
        [0xCA, 0xFE, 0xBA, 0xBE, ..] => {
            return Err(EncodingError {
                line: 1,
                cause: "this is a class file, not assembly text; disassemble it first".to_owned(),
            });
        }
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err(misencoded("", "the text is UTF-32"));
        }
        [0xEF, 0xBB, 0xBF, rest @ ..] => utf8(rest),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ if looks_like_utf16(bytes, u16::from_le_bytes) => utf16(bytes, u16::from_le_bytes),
        _ if looks_like_utf16(bytes, u16::from_be_bytes) => utf16(bytes, u16::from_be_bytes),
        _ => utf8(bytes),
    }?;
    match text.find('\0') {
        Some(at) => {
            Err(misencoded(&text[..at], "a NUL character suggests binary data or another encoding"))
        }
        None => Ok(text),
    }
}

/// Assembly is mostly ASCII, whatever the language of its comments.
fn looks_like_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> bool {
    let pairs = bytes.as_chunks().0;
    pairs.iter().filter(|&&pair| matches!(unit(pair), 1..0x80)).count() * 3 > pairs.len()
}

fn utf8(bytes: &[u8]) -> Result<String> {
    let Some(chunk) = bytes.utf8_chunks().next() else { return Ok(String::new()) };
    match chunk.invalid().first() {
        Some(byte) => {
            Err(misencoded(chunk.valid(), &format!("the byte 0x{byte:02X} is not UTF-8")))
        }
        None => Ok(chunk.valid().to_owned()),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::new();
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(
            decoded
                .map_err(|_| misencoded(&text, "the UTF-16 text holds half a surrogate pair"))?,
        );
    }
    if odd_byte.is_empty() {
        Ok(text)
    } else {
        Err(misencoded(&text, "the UTF-16 text ends inside a character"))
    }
}

fn misencoded(text_before: &str, cause: &str) -> EncodingError {
    EncodingError {
        line: split_lines(text_before).count(),
        cause: format!("{cause}; save the file as UTF-8"),
    }
}
