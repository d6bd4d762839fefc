//! `jarvet asm`.

use std::collections::HashSet;
use std::io::{Cursor, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use zip::write::{SimpleFileOptions, ZipWriter};

use super::ending::Ending;
use super::output::write_file_with_folders;
use crate::archive::ArchiveKind;
use crate::asm::{self, AssembledClass};
use crate::text::decode_text;

/// Assemble text into class files, valid or not
#[derive(clap::Args)]
pub struct AsmFlags {
    /// Assembly files; - reads stdin
    #[arg(required = true, value_name = "FILE")]
    sources: Vec<PathBuf>,

    /// A folder, in which each class is stored under its name; or a .jar; or a .class for a single
    /// class
    #[arg(short, long, value_name = "PATH", default_value = ".")]
    output: PathBuf,
}

pub fn run(flags: AsmFlags) -> Result<Ending> {
    // Nothing is written until every source has assembled.
    let mut classes = Vec::new();
    for source in &flags.sources {
        let assembled = assemble_file(source).with_context(|| source.display().to_string())?;
        classes.extend(assembled);
    }

    store_classes(&classes, &flags.output)?;
    Ok(Ending::Clean)
}

fn assemble_file(source: &Path) -> Result<Vec<AssembledClass>> {
    let mut bytes = Vec::new();
    if source == Path::new("-") {
        std::io::stdin().read_to_end(&mut bytes)?;
    } else {
        bytes = std::fs::read(source)?;
    }
    let text = decode_text(&bytes)?;
    Ok(asm::assemble(&text)?)
}

/// Writes the classes as a class file, an archive or a folder, whichever `output` is named like.
pub fn store_classes(classes: &[AssembledClass], output: &Path) -> Result<()> {
    if output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("class")) {
        let [class] = classes else {
            bail!("there are {} classes, so the output must be a folder or a jar", classes.len())
        };
        return write_file_with_folders(output, &class.bytes);
    }

    check_names_are_paths(classes)?;
    if ArchiveKind::of(&output.to_string_lossy()).is_some() {
        return write_file_with_folders(output, &pack_jar(classes)?);
    }
    for class in classes {
        write_file_with_folders(&output.join(entry_path(class)), &class.bytes)?;
    }
    Ok(())
}

fn pack_jar(classes: &[AssembledClass]) -> Result<Vec<u8>> {
    let mut jar = ZipWriter::new(Cursor::new(Vec::new()));
    for class in classes {
        jar.start_file(entry_path(class), SimpleFileOptions::DEFAULT)?;
        jar.write_all(&class.bytes)?;
    }
    Ok(jar.finish()?.into_inner())
}

fn entry_path(class: &AssembledClass) -> String {
    format!("{}.class", class.name)
}

/// A class's name can be any text, but it must neither lead out of the output nor replace another.
fn check_names_are_paths(classes: &[AssembledClass]) -> Result<()> {
    let is_file_name = |part: &str| !matches!(part, "" | "." | "..") && !part.contains('\0');

    let mut seen = HashSet::new();
    for AssembledClass { name, .. } in classes {
        ensure!(
            name.split('/').all(is_file_name),
            "the class name \"{name}\" cannot be a path; name the file with -o NAME.class"
        );
        let is_first = seen.insert(name);
        ensure!(is_first, "the class {name} is defined twice");
    }
    Ok(())
}
