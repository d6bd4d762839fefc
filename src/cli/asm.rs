//! `jarvet asm`.

use std::collections::HashSet;
use std::fs;
use std::io::{Cursor, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use zip::write::{SimpleFileOptions, ZipWriter};

use super::Ending;
use crate::archive::Kind;
use crate::asm::{self, AssembledClass};

/// Assemble text into class files, valid or not
#[derive(clap::Args)]
pub struct Arguments {
    /// Assembly files; - reads stdin
    #[arg(required = true, value_name = "FILE")]
    sources: Vec<PathBuf>,

    /// A folder, in which each class is stored under its name; or a .jar; or a .class for a single class
    #[arg(short, long, value_name = "PATH", default_value = ".")]
    output: PathBuf,
}

pub fn run(arguments: Arguments) -> Result<Ending> {
    let mut classes = Vec::new();
    for source in &arguments.sources {
        classes.extend(assemble(source).with_context(|| source.display().to_string())?);
    }
    store_classes(&classes, &arguments.output).map(|()| Ending::Clean)
}

/// `output` is a class file, an archive or a folder.
pub fn store_classes(classes: &[AssembledClass], output: &Path) -> Result<()> {
    if output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("class")) {
        let [class] = classes else {
            bail!("there are {} classes, so the output must be a folder or a jar", classes.len())
        };
        write(output, &class.bytes)?;
    } else if Kind::of(&output.to_string_lossy()).is_some() {
        let mut jar = ZipWriter::new(Cursor::new(Vec::new()));
        for (path, class) in entry_paths(classes)?.into_iter().zip(classes) {
            jar.start_file(path, SimpleFileOptions::DEFAULT)?;
            jar.write_all(&class.bytes)?;
        }
        write(output, jar.finish()?.get_ref())?;
    } else {
        entry_paths(classes)?
            .into_iter()
            .zip(classes)
            .try_for_each(|(path, class)| write(&output.join(path), &class.bytes))?;
    }
    Ok(())
}

fn assemble(source: &Path) -> Result<Vec<AssembledClass>> {
    let mut bytes = Vec::new();
    if source == Path::new("-") {
        std::io::stdin().read_to_end(&mut bytes)
    } else {
        fs::File::open(source)?.read_to_end(&mut bytes)
    }?;
    Ok(asm::assemble(&crate::text::decode_text(&bytes)?)?)
}

/// A class's name is any text, and must not lead out of the output.
fn entry_paths(classes: &[AssembledClass]) -> Result<Vec<String>> {
    let mut seen = HashSet::new();
    let path = |AssembledClass { name, .. }: &AssembledClass| {
        let is_path =
            name.split('/').all(|part| !matches!(part, "" | "." | "..") && !part.contains('\0'));
        ensure!(
            is_path,
            "the class name \"{name}\" cannot be a path; name the file with -o NAME.class"
        );
        ensure!(seen.insert(name.clone()), "the class {name} is defined twice");
        Ok(format!("{name}.class"))
    };
    classes.iter().map(path).collect()
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let written =
        path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, bytes));
    written.with_context(|| format!("cannot write {}", path.display()))
}
