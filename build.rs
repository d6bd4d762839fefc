//! Gives the source two identities.
//!
//! `JARVET_BUILD` is a hash of all of it. `JARVET_ROW_CODE` is a hash of the code that can decide a
//! row of a scan, and goes into every reuse key. So a change to that code makes the next scan
//! verify everything, and any other upgrade keeps the rows.
//!
//! Code counts unless it is listed here, so nobody has to remember to add it. What is listed cannot
//! affect a row because no code that counts imports it, which `tests/cli/nights/code.rs` checks.
//! Comments, layout, tests and the package's version do not count either.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// The files and folders under `src` that a scan never calls. The flags in `cli` reach a scan as
/// options, whose values are in the key.
pub const UNRELATED_MODULES: &[&str] = &[
    "app",
    "cli",
    "contract",
    "diff",
    "hunt",
    "limits/proofs.rs",
    "limits/reports.rs",
    "main.rs",
    "prove",
    "report",
    "spark",
];

/// The dependencies that only those modules, or tests, use.
pub const UNRELATED_PACKAGES: &[&str] = &[
    "clap",
    "clap_complete",
    "clap_mangen",
    "criterion",
    "memmap2",
    "mimalloc",
    "signal-hook",
    "toml",
    "tree-sitter",
    "tree-sitter-java",
];

const TEST_ATTRIBUTE: &str = "#[cfg(test)]";

/// FNV-1a of 128 bits. The standard library's hash may differ from one compiler to the next.
struct SourceHash(u128);

impl SourceHash {
    const OFFSET: u128 = 0x6c62272e07bb014262b821756295c58d;
    const PRIME: u128 = 0x1000000000000000000013b;

    fn new() -> Self {
        Self(Self::OFFSET)
    }

    /// Adds a field with its length, so that no two lists of fields give the same bytes.
    fn add(&mut self, field: &[u8]) {
        for bytes in [&(field.len() as u64).to_le_bytes(), field] {
            for &byte in bytes {
                self.0 = (self.0 ^ u128::from(byte)).wrapping_mul(Self::PRIME);
            }
        }
    }
}

/// A file under `src`.
pub struct SourceFile {
    /// The path from `src`.
    pub path: PathBuf,
    pub bytes: Vec<u8>,
}

/// Reads all files below `folder`, which lies in `source`, in the order of their names.
fn read_sources(source: &Path, folder: &Path) -> io::Result<Vec<SourceFile>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(source.join(folder))? {
        let name = entry?.file_name();
        // Editors and file managers leave hidden files, which are no source.
        if !name.as_encoded_bytes().starts_with(b".") {
            paths.push(folder.join(name));
        }
    }
    paths.sort();

    let mut files = Vec::new();
    for path in paths {
        if source.join(&path).is_dir() {
            files.append(&mut read_sources(source, &path)?);
        } else {
            files.push(SourceFile { bytes: fs::read(source.join(&path))?, path });
        }
    }
    Ok(files)
}

/// The files of a project that can decide a row, with Rust reduced to its tokens.
pub fn row_sources(project: &Path) -> io::Result<Vec<SourceFile>> {
    let mut files = read_sources(&project.join("src"), Path::new(""))?;
    files.retain(|file| !UNRELATED_MODULES.iter().any(|module| file.path.starts_with(module)));

    let mut test_modules = Vec::new();
    for file in &mut files {
        if file.path.extension().is_some_and(|extension| extension == "rs") {
            let code = ProductCode::of(&file.bytes);
            let folder = folder_of_submodules(&file.path);
            test_modules.extend(code.test_modules.iter().map(|name| folder.join(name)));
            file.bytes = code.tokens;
        }
    }
    files.retain(|file| {
        let module = file.path.with_extension("");
        !test_modules.iter().any(|test_module| module.starts_with(test_module))
    });
    Ok(files)
}

fn folder_of_submodules(file: &Path) -> PathBuf {
    if file.ends_with("mod.rs") || file.ends_with("lib.rs") {
        file.with_file_name("")
    } else {
        file.with_extension("")
    }
}

/// Rust source without its comments and its test modules, and with one space for any blanks.
#[derive(Default)]
struct ProductCode {
    tokens: Vec<u8>,
    /// The names of the test modules that have files of their own.
    test_modules: Vec<String>,
}

impl ProductCode {
    fn of(mut source: &[u8]) -> Self {
        let mut code = Self::default();
        while !source.is_empty() {
            let mut length = blank_length(source);
            if length == 0 {
                length = code.test_module_length(source);
            }
            if length == 0 {
                length = token_length(source);
                code.tokens.extend_from_slice(&source[..length]);
            } else if !code.tokens.ends_with(b" ") {
                code.tokens.push(b' ');
            }
            source = &source[length..];
        }
        code.tokens = code.tokens.trim_ascii().to_vec();
        code
    }

    /// The length of the test module that `source` starts with, or 0.
    fn test_module_length(&mut self, source: &[u8]) -> usize {
        if source[0] != b'#' {
            return 0;
        }
        let Some(mut rest) = source.strip_prefix(TEST_ATTRIBUTE.as_bytes()) else { return 0 };
        let mut keyword = next_token(&mut rest);
        if keyword == b"pub" {
            keyword = next_token(&mut rest);
        }
        if keyword != b"mod" {
            return 0;
        }

        let name = next_token(&mut rest);
        if next_token(&mut rest) == b";" {
            self.test_modules.push(String::from_utf8_lossy(name).into_owned());
            return source.len() - rest.len();
        }
        let mut depth = 1;
        while depth > 0 && !rest.is_empty() {
            match next_token(&mut rest) {
                b"{" => depth += 1,
                b"}" => depth -= 1,
                _ => {}
            }
        }
        source.len() - rest.len()
    }
}

/// Takes the next token from `source`. It is empty at the end.
fn next_token<'s>(source: &mut &'s [u8]) -> &'s [u8] {
    while let length @ 1.. = blank_length(source) {
        *source = &source[length..];
    }
    let (token, rest) = source.split_at(token_length(source));
    *source = rest;
    token
}

/// The length of the white space or the comment that `source` starts with, or 0.
fn blank_length(source: &[u8]) -> usize {
    match source {
        [b'/', b'/', ..] => source.iter().position(|&byte| byte == b'\n').unwrap_or(source.len()),
        [b'/', b'*', ..] => block_comment_length(source),
        _ => source.len() - source.trim_ascii_start().len(),
    }
}

fn block_comment_length(source: &[u8]) -> usize {
    let mut depth = 0;
    let mut length = 0;
    while length < source.len() {
        match source[length..] {
            [b'/', b'*', ..] => depth += 1,
            [b'*', b'/', ..] => depth -= 1,
            _ => {
                length += 1;
                continue;
            }
        }
        length += 2;
        if depth == 0 {
            break;
        }
    }
    length
}

/// The length of the literal, the word or the single sign that `source` starts with.
fn token_length(source: &[u8]) -> usize {
    match source {
        [] => 0,
        [b'"', ..] | [b'\'', b'\\', ..] | [b'\'', _, b'\'', ..] => quoted_length(source),
        [b'r', b'"' | b'#', ..] | [b'b' | b'c', b'r', b'"' | b'#', ..] => raw_length(source),
        _ => {
            let is_in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
            source.iter().take_while(is_in_word).count().max(1)
        }
    }
}

fn quoted_length(source: &[u8]) -> usize {
    let mut length = 1;
    while length < source.len() && source[length] != source[0] {
        length += if source[length] == b'\\' { 2 } else { 1 };
    }
    source.len().min(length + 1)
}

/// The length of a raw string, or of the prefix of a raw identifier.
fn raw_length(source: &[u8]) -> usize {
    let letters = source.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
    let hashes = source[letters..].iter().take_while(|&&byte| byte == b'#').count();
    let Some(text) = source[letters + hashes..].strip_prefix(b"\"") else { return letters };

    let end = [b"\"", &source[letters..letters + hashes]].concat();
    let text_length = text.windows(end.len()).position(|window| window == end);
    text_length.map_or(source.len(), |length| source.len() - text.len() + length + end.len())
}

/// The names of the packages that an entry of `Cargo.lock` depends on.
fn locked_dependencies(entry: &str) -> impl Iterator<Item = &str> {
    entry.lines().filter_map(|line| line.strip_prefix(" \"")?.split([' ', '"']).next())
}

/// The entries of `Cargo.lock` that the code which decides rows needs, directly or not.
fn row_packages(lock: &str) -> BTreeSet<&str> {
    let entries: Vec<_> = lock.split("[[package]]").map(str::trim).collect();
    let entries_of = |name: &str| {
        let first_line = format!("name = \"{name}\"");
        entries.iter().copied().filter(move |entry| entry.starts_with(&first_line))
    };

    let direct = entries_of(env!("CARGO_PKG_NAME")).flat_map(locked_dependencies);
    let mut pending: Vec<_> = direct.filter(|name| !UNRELATED_PACKAGES.contains(name)).collect();
    let mut needed = BTreeSet::new();
    while let Some(name) = pending.pop() {
        for entry in entries_of(name) {
            if needed.insert(entry) {
                pending.extend(locked_dependencies(entry));
            }
        }
    }
    needed
}

/// The lines of `Cargo.toml` that choose the versions and features of those packages.
fn row_requirements(manifest: &str) -> impl Iterator<Item = &str> {
    let section = manifest.lines().skip_while(|line| *line != "[dependencies]").skip(1);
    section.take_while(|line| !line.starts_with('[')).filter(|line| {
        let name = line.split(' ').next().unwrap_or_default();
        !name.is_empty() && !name.starts_with('#') && !UNRELATED_PACKAGES.contains(&name)
    })
}

/// A hash of the code of a project that can decide a row.
pub fn row_code(project: &Path) -> io::Result<u128> {
    let mut hash = SourceHash::new();
    for file in row_sources(project)? {
        hash.add(file.path.as_os_str().as_encoded_bytes());
        hash.add(&file.bytes);
    }

    let read = |name: &str| fs::read_to_string(project.join(name));
    // `cargo package` rewrites the manifest, and keeps the one that it was given.
    let manifest = read("Cargo.toml.orig").or_else(|_| read("Cargo.toml"))?;
    let lock = read("Cargo.lock").unwrap_or_default();
    for text in row_requirements(&manifest).chain(row_packages(&lock)) {
        hash.add(text.as_bytes());
    }
    Ok(hash.0)
}

/// A hash of all source of a project.
fn build(project: &Path) -> io::Result<u64> {
    let mut hash = SourceHash::new();
    for file in read_sources(&project.join("src"), Path::new(""))? {
        hash.add(file.path.as_os_str().as_encoded_bytes());
        hash.add(&file.bytes);
    }
    hash.add(&fs::read(project.join("Cargo.lock")).unwrap_or_default());
    Ok((hash.0 >> 64) as u64)
}

fn main() -> io::Result<()> {
    for path in ["src", "Cargo.toml", "Cargo.lock"] {
        if Path::new(path).exists() {
            println!("cargo::rerun-if-changed={path}");
        }
    }
    let project = Path::new(".");
    println!("cargo::rustc-env=JARVET_BUILD={:016x}", build(project)?);
    println!("cargo::rustc-env=JARVET_ROW_CODE={:032x}", row_code(project)?);
    Ok(())
}
