//! The lists of `--files-from`.

use std::ffi::OsStr;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::text::decode_text;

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
    bytes
        .split(|&byte| byte == 0)
        .filter(|name| !name.is_empty())
        .map(|name| OsStr::from_bytes(name).into())
        .collect()
}

fn parse(bytes: &[u8]) -> Result<Vec<PathBuf>> {
    let is_wide = matches!(bytes, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0, ..] | [_, 0, _, 0, ..]);
    if !is_wide && bytes.ends_with(&[0]) {
        return Ok(split_at_nul(bytes));
    }
    // A file's name need not be UTF-8.
    let text = if is_wide || bytes.contains(&0) {
        decode_text(bytes)?.into_bytes()
    } else {
        bytes.to_vec()
    };
    let mut inputs = Vec::new();
    for (number, line) in text.split(|&byte| byte == b'\n').enumerate() {
        for line in line.split(|&byte| byte == b'\r') {
            inputs.extend(input_in(line).with_context(|| format!("line {}", number + 1))?);
        }
    }
    Ok(inputs)
}

/// A file that has the line's very name comes before any tidying.
fn input_in(line: &[u8]) -> Result<Option<PathBuf>> {
    let as_written = Path::new(OsStr::from_bytes(line));
    let Ok(text) = str::from_utf8(line) else {
        ensure!(
            as_written.exists() || line.starts_with(b"#"),
            "it is not UTF-8, and names no file; save the list as UTF-8"
        );
        return Ok(as_written.exists().then(|| as_written.to_owned()));
    };
    let name = text.trim_start_matches('\u{feff}').trim();
    let name = name.strip_prefix('"').and_then(|name| name.strip_suffix('"')).unwrap_or(name);
    let is_remark = name.is_empty() || name.starts_with(['#', '\x1a']);
    Ok(match (name != text || is_remark) && as_written.exists() {
        true => Some(as_written.to_owned()),
        false => (!is_remark).then(|| name.into()),
    })
}
