//! The files that hold a hunt's reproducers. `docs/hunt.md` describes them.

use std::fs;
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use zip::write::{SimpleFileOptions, ZipWriter};

use super::maker::{ClassFiles, Reproducer};
use crate::asm::disassemble;
use crate::classfile::mutf8;
use crate::text::{printable, shell_word};
use crate::verify::{Settings, Verdict};

const FOLDER: &str = "reproducers";
const INDEX: &str = "groups.tsv";
const INDEX_COLUMNS: [&str; 12] = [
    "group",
    "kind",
    "rule",
    "witness",
    "valid_for",
    "invalid_for",
    "classes",
    "from_inputs",
    "instructions",
    "entry",
    "origin",
    "replay",
];

/// A group whose reproducer has been saved.
pub struct SavedGroup {
    pub reproducer: Reproducer,
    /// The names of the strategies that accept the reproducer.
    pub valid_for: String,
    /// The names of the strategies that refuse it.
    pub invalid_for: String,
    /// The path of its disassembly. Its other files differ in their extension.
    pub path: PathBuf,
    /// The `explain` command that shows the disagreement.
    pub replay: String,
}

/// Removes the index and the reproducers of an earlier hunt, and no other files.
pub fn remove_earlier_files(output: &Path) -> Result<()> {
    // If the index is there and cannot be removed, writing the new one will say so.
    fs::remove_file(output.join(INDEX)).ok();
    let Ok(entries) = output.join(FOLDER).read_dir() else { return Ok(()) };
    for entry in entries.flatten() {
        if is_reproducer_name(&entry.file_name().to_string_lossy()) {
            let path = entry.path();
            fs::remove_file(&path).with_context(|| format!("cannot remove {}", path.display()))?;
        }
    }
    Ok(())
}

/// Whether a file's name is like `007-dead-code.class`.
fn is_reproducer_name(name: &str) -> bool {
    let Some((number, _)) = name.split_once('-') else { return false };
    let is_numbered = number.len() >= 3 && number.parse::<u32>().is_ok();
    is_numbered && [".class", ".j", ".jar"].iter().any(|extension| name.ends_with(extension))
}

/// Writes the reproducers and their index. `replay_flags` make `explain` judge as the hunt did.
pub fn save(
    reproducers: Vec<Reproducer>,
    settings: &Settings,
    output: &Path,
    replay_flags: &[String],
) -> Result<Vec<SavedGroup>> {
    let folder = output.join(FOLDER);
    fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;

    let mut index = index_line(INDEX_COLUMNS);
    let mut groups = Vec::new();
    for (number, reproducer) in (1..).zip(reproducers) {
        let name = format!("{number:03}-{}", reproducer.key.cause.kind.as_str());
        let path = folder.join(&name).with_extension("j");
        let group = SavedGroup {
            valid_for: settings.names_on(Verdict::Valid, &reproducer.key.sides),
            invalid_for: settings.names_on(Verdict::Invalid, &reproducer.key.sides),
            replay: replay_command(&reproducer, &path, replay_flags),
            path,
            reproducer,
        };
        group.write_files()?;
        index += &group.index_line(&name);
        groups.push(group);
    }
    write_file(&output.join(INDEX), index.as_bytes())?;
    Ok(groups)
}

impl SavedGroup {
    fn write_files(&self) -> Result<()> {
        let reproducer = &self.reproducer;
        write_file(&self.path.with_extension("class"), &reproducer.bytes)?;
        write_file(&self.path, self.commented_listing().as_bytes())?;
        if !reproducer.needed_classes.is_empty() {
            write_file(&self.path.with_extension("jar"), &make_jar(&reproducer.needed_classes)?)?;
        }
        Ok(())
    }

    /// The disassembly, after comments that say what it shows and how to replay it.
    fn commented_listing(&self) -> String {
        let key = &self.reproducer.key;
        let comments = [
            format!(
                "{} ({}); the witness is {}",
                key.cause.kind.as_str(),
                key.cause.rule,
                key.witness
            ),
            format!("valid for {}; invalid for {}", self.valid_for, self.invalid_for),
            self.replay.clone(),
        ];
        let mut listing = String::new();
        for comment in comments {
            listing += &format!("; {}\n", printable(&comment));
        }
        listing + &disassemble(&self.reproducer.bytes)
    }

    /// The group's cell in each of the [`INDEX_COLUMNS`].
    fn index_line(&self, name: &str) -> String {
        let reproducer = &self.reproducer;
        index_line([
            name,
            reproducer.key.cause.kind.as_str(),
            reproducer.key.cause.rule,
            reproducer.key.witness,
            &self.valid_for,
            &self.invalid_for,
            &reproducer.classes.to_string(),
            &reproducer.from_inputs.to_string(),
            &reproducer.instructions.to_string(),
            &reproducer.entry,
            reproducer.origin.as_deref().unwrap_or("generated"),
            &self.replay,
        ])
    }
}

fn index_line(cells: [&str; INDEX_COLUMNS.len()]) -> String {
    // Escaping also keeps tabs and line ends out of the cells.
    cells.map(printable).join("\t") + "\n"
}

/// The command that explains the reproducer whose disassembly is at `listing`.
fn replay_command(reproducer: &Reproducer, listing: &Path, replay_flags: &[String]) -> String {
    let mut class = listing.with_extension("class");
    // Otherwise the path would be taken for a flag.
    if class.to_string_lossy().starts_with('-') {
        class = Path::new(".").join(class);
    }
    let mut words = vec![class.display().to_string()];
    if !reproducer.needed_classes.is_empty() {
        words.push(format!("--classpath={}", listing.with_extension("jar").display()));
    }
    words.extend_from_slice(replay_flags);

    let words: Vec<_> = words.iter().map(|word| shell_word(word)).collect();
    format!("jarvet explain {}", words.join(" "))
}

fn make_jar(classes: &ClassFiles) -> Result<Vec<u8>> {
    let mut jar = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in classes {
        jar.start_file(format!("{}.class", mutf8::decode(name)), SimpleFileOptions::DEFAULT)?;
        jar.write_all(bytes)?;
    }
    Ok(jar.finish()?.into_inner())
}

fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    fs::write(path, bytes).with_context(|| format!("cannot write {}", path.display()))
}
