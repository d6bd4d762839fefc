//! The lists of `--files-from`.

use std::ffi::OsStr;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::asm::decode_source;

/// `-` is standard input.
pub fn read_list(path: &Path) -> Result<Vec<PathBuf>> {
    let read = || -> Result<_> {
        let mut bytes = Vec::new();
        match path.to_str() {
            Some("-") => std::io::stdin().read_to_end(&mut bytes)?,
            _ => std::fs::File::open(path)?.read_to_end(&mut bytes)?,
        };
        parse(&bytes)
    };
    read().with_context(|| format!("cannot read the list {}", path.display()))
}

/// Names that each end in NUL, as `find -print0` writes them.
pub fn split_at_nul(bytes: &[u8]) -> Vec<PathBuf> {
    bytes.split(|&byte| byte == 0).filter(|name| !name.is_empty()).map(|name| OsStr::from_bytes(name).into()).collect()
}

fn parse(bytes: &[u8]) -> Result<Vec<PathBuf>> {
    let is_wide = matches!(bytes, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0, ..] | [_, 0, _, 0, ..]);
    if !is_wide && bytes.ends_with(&[0]) {
        return Ok(split_at_nul(bytes));
    }
    // A file's name need not be UTF-8.
    let text = if is_wide || bytes.contains(&0) { decode_source(bytes)?.into_bytes() } else { bytes.to_vec() };
    let lines = text.split(|byte| b"\r\n".contains(byte)).filter_map(|line| {
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
        let name = str::from_utf8(line).map_or(line.trim_ascii(), |line| line.trim().as_bytes());
        let name = name.strip_prefix(b"\"").and_then(|name| name.strip_suffix(b"\"")).unwrap_or(name);
        let as_written = Path::new(OsStr::from_bytes(line));
        match name {
            _ if (name != line || name.starts_with(b"#")) && as_written.exists() => Some(as_written.to_owned()),
            [] | [b'#', ..] | [0x1A] => None,
            _ => Some(OsStr::from_bytes(name).into()),
        }
    });
    Ok(lines.collect())
}
