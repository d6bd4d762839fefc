//! Writing to stdout, stderr and files.
//!
//! Names and messages come from scanned files, so whatever may reach a terminal has its control
//! characters escaped: by [`Page`], by [`to_json`], or by the functions that write to stderr.

use std::io::{ErrorKind, Write};
use std::path::Path;

use anyhow::{Context, Result};
use serde::Serialize;

use crate::text::{is_active, printable};

pub fn print_warning(message: &str) {
    diagnose("warning", message);
}

pub fn print_error(message: &str) {
    diagnose("error", message);
}

fn diagnose(severity: &str, message: &str) {
    // If stderr is closed too, there is nobody left to tell.
    writeln!(std::io::stderr(), "jarvet: {severity}: {}", printable(message)).ok();
}

/// Writes the text to stdout as it is.
pub fn print(text: &str) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        // A reader that has closed the pipe has seen enough.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to stdout"),
    }
}

/// Writes a file in a folder that exists.
pub fn write_file(path: &Path, contents: &[u8]) -> Result<()> {
    std::fs::write(path, contents).with_context(|| cannot_write(path))
}

/// Writes a file, and makes the folders above it that are missing.
pub fn write_file_with_folders(path: &Path, contents: &[u8]) -> Result<()> {
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder).with_context(|| cannot_write(path))?;
    }
    write_file(path, contents)
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// Returns indented JSON that ends in a newline.
pub fn to_json(value: &impl Serialize) -> String {
    escape_json(&serde_json::to_string_pretty(value).unwrap_or_default())
}

fn escape_json(json: &str) -> String {
    let mut escaped = String::new();
    for c in json.chars() {
        // Apart from newlines, these can only be inside strings, where an escape means the same.
        if c != '\n' && is_active(c) {
            escaped += &format!("\\u{:04x}", u32::from(c));
        } else {
            escaped.push(c);
        }
    }
    escaped.push('\n');
    escaped
}

/// Lines for a terminal. Whatever they quote from a scanned file stays text.
#[derive(Default)]
pub struct Page {
    text: String,
}

impl Page {
    pub fn line(&mut self, text: impl AsRef<str>) {
        self.text.push_str(printable(text.as_ref()).trim_end());
        self.text.push('\n');
    }

    /// Sets what follows apart by an empty line, unless it is the start of the page.
    pub fn start_paragraph(&mut self) {
        if !self.text.is_empty() {
            self.text.push('\n');
        }
    }

    pub fn print(&self) -> Result<()> {
        print(&self.text)
    }
}
