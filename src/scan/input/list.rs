//! The lists of `--files-from`.

use std::ffi::OsStr;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::text::decode_text;

const BYTE_ORDER_MARK: char = '\u{feff}';

/// Old Windows tools end a text with Ctrl-Z.
const END_OF_FILE_MARK: char = '\x1a';

/// Reads the inputs that a list names. The path `-` means standard input.
pub fn read_list(path: &Path) -> Result<Vec<PathBuf>> {
    let inputs = read_bytes(path).and_then(|bytes| parse(&bytes));
    inputs.with_context(|| format!("cannot read the list {}", path.display()))
}

fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    if path.as_os_str() != "-" {
        return Ok(std::fs::read(path)?);
    }
    let mut bytes = Vec::new();
    std::io::stdin().read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Splits names that each end in NUL, as `find -print0` writes them.
pub fn split_at_nul(bytes: &[u8]) -> Vec<PathBuf> {
    let names = bytes.split(|&byte| byte == 0).filter(|name| !name.is_empty());
    names.map(|name| OsStr::from_bytes(name).into()).collect()
}

fn parse(bytes: &[u8]) -> Result<Vec<PathBuf>> {
    // UTF-16 starts with a byte order mark, or else with the zero halves of ASCII characters.
    let is_utf16 =
        matches!(bytes, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0, ..] | [_, 0, _, 0, ..]);
    if !is_utf16 && bytes.ends_with(&[0]) {
        return Ok(split_at_nul(bytes));
    }
    if is_utf16 || bytes.contains(&0) {
        return parse_lines(decode_text(bytes)?.as_bytes());
    }
    // Anything else stays undecoded, since a file's name need not be UTF-8.
    parse_lines(bytes)
}

fn parse_lines(text: &[u8]) -> Result<Vec<PathBuf>> {
    let mut inputs = Vec::new();
    for (index, line) in text.split(|&byte| byte == b'\n').enumerate() {
        for line in line.split(|&byte| byte == b'\r') {
            inputs.extend(parse_line(line).with_context(|| format!("line {}", index + 1))?);
        }
    }
    Ok(inputs)
}

/// Returns `None` for a blank line or a comment. A file that has the line's very name comes before
/// any tidying.
fn parse_line(line: &[u8]) -> Result<Option<PathBuf>> {
    let as_written = Path::new(OsStr::from_bytes(line));
    let Ok(text) = str::from_utf8(line) else {
        if as_written.exists() {
            return Ok(Some(as_written.to_owned()));
        }
        ensure!(
            line.starts_with(b"#"),
            "it is not UTF-8, and names no file; save the list as UTF-8"
        );
        return Ok(None);
    };

    let name = text.trim_start_matches(BYTE_ORDER_MARK).trim();
    let name = name.strip_prefix('"').and_then(|name| name.strip_suffix('"')).unwrap_or(name);
    let is_comment = name.is_empty() || name.starts_with(['#', END_OF_FILE_MARK]);
    // A list can have millions of lines, so the disk is asked only where it makes a difference.
    if (name != text || is_comment) && as_written.exists() {
        return Ok(Some(as_written.to_owned()));
    }
    Ok(if is_comment { None } else { Some(name.into()) })
}
