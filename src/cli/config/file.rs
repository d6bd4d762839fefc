//! The text of a configuration file, and places in it.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use toml::de::DeTable;

use crate::limits::reports::CONFIG_FILE_BYTES;
use crate::text::{decode_text, split_lines};

/// A configuration file that has been read.
pub struct ConfigFile {
    pub path: PathBuf,
    /// Its lines end in LF alone.
    pub text: String,
    /// The offset of each LF.
    line_ends: Vec<usize>,
}

impl ConfigFile {
    pub fn new(path: PathBuf, text: String) -> Self {
        let line_ends = text.match_indices('\n').map(|(offset, _)| offset).collect();
        Self { path, text, line_ends }
    }

    pub(super) fn read(path: &Path) -> Result<Self> {
        let text = read_text(path).with_context(|| format!("cannot read {}", path.display()))?;
        Ok(Self::new(path.to_owned(), text))
    }

    /// Returns the top-level table, in which each key and value has its span.
    pub(super) fn parse(&self) -> Result<DeTable<'_>> {
        let table = DeTable::parse(&self.text).map_err(|error| self.explain(&error))?;
        Ok(table.into_inner())
    }

    /// Names the line on which a span starts: `jarvet.toml, line 3`.
    pub(super) fn place(&self, span: Range<usize>) -> String {
        let lines_before = self.line_ends.partition_point(|&end| end < span.start);
        format!("{}, line {}", self.path.display(), lines_before + 1)
    }

    /// Words an error of the TOML parser like the others: on one line, after its place.
    pub(super) fn explain(&self, error: &toml::de::Error) -> anyhow::Error {
        let place = match error.span() {
            Some(span) => self.place(span),
            None => self.path.display().to_string(),
        };
        // What serde calls a field is a key to the user.
        anyhow!("{place}: {}", error.message().replace("field", "key"))
    }

    /// A path is relative to the file, so that it means the same from any working folder.
    pub(super) fn resolve(&self, path: &Path) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(path)
    }
}

fn read_text(path: &Path) -> Result<String> {
    // The size on disk cannot be asked first, since the file may be a pipe or a device.
    let mut bytes = Vec::new();
    File::open(path)?.take(CONFIG_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= CONFIG_FILE_BYTES, "it is larger than {CONFIG_FILE_BYTES} bytes");

    let text = decode_text(&bytes)?;
    let lines: Vec<_> = split_lines(&text).collect();
    Ok(lines.join("\n"))
}
