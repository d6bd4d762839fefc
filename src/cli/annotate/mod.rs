//! `jarvet annotate`.

pub mod loading;

use std::collections::{BTreeMap, HashSet};
use std::fs::File;
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use zip::write::{SimpleFileOptions, ZipWriter};

use super::Ending;
use super::asm::{store_classes, write};
use crate::archive::Kind;
use crate::asm::AssembledClass;
use crate::contract::inputs::Input;
use crate::text::counted;
use loading::{Loaded, Surroundings, thread_pool};

/// Compile the JML comments of Java sources into attributes of their class files
#[derive(clap::Args)]
pub struct Arguments {
    /// Class files, folders of them, or jars; compiled with javac -g
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// A folder of Java sources, or one file; may be repeated [default: the folders and .java files among the inputs]
    #[arg(long, value_name = "DIR")]
    source: Vec<PathBuf>,

    /// A folder, in which each class is stored under its name; or a .jar; or a .class for a single class
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,

    #[command(flatten)]
    surroundings: Surroundings,
}

pub fn run(arguments: Arguments) -> Result<Ending> {
    let is_java = |path: &PathBuf| path.extension().is_some_and(|extension| extension == "java");
    let (mut sources, inputs): (Vec<_>, Vec<_>) = arguments.inputs.into_iter().partition(is_java);
    sources.extend(
        inputs.iter().filter(|input| arguments.source.is_empty() && input.is_dir()).cloned(),
    );
    sources.extend(arguments.source);
    ensure!(!sources.is_empty(), "name the Java sources with --source");
    ensure!(!inputs.is_empty(), "name the classes as well; compile them with javac -g");
    let mut loaded = Loaded::open(&inputs, &arguments.surroundings)?;
    let compilation = thread_pool(None)?.install(|| loaded.compile(&sources))?;
    let mut replaced = BTreeMap::new();
    let mut classes = Vec::new();
    for (number, input) in loaded.inputs.iter().enumerate() {
        for (position, entry) in input.entries.iter().enumerate() {
            let is_changed = compilation.changed.contains(&(number, position));
            ensure!(
                !(input.is_nested && is_changed),
                "{} is a nested archive; annotate it before it is packed",
                input.label
            );
            match &entry.class {
                _ if input.is_nested => {}
                Ok(class) => {
                    replaced.extend(is_changed.then_some((&*entry.path, &*class.bytes)));
                    classes.push(AssembledClass {
                        name: class.name.to_string(),
                        bytes: class.bytes.to_vec(),
                    });
                }
                Err(cause) => bail!("cannot read {} {}: {cause}", input.label, entry.path),
            }
        }
    }
    ensure!(!classes.is_empty(), "the inputs hold no class");
    if compilation.classes == 0 {
        super::diagnose("warning", "no source with JML comments belongs to a class of the inputs");
    }
    let outermost: Vec<&Input> = loaded.inputs.iter().filter(|input| !input.is_nested).collect();
    let is_archive = |path: &Path| Kind::of(&path.to_string_lossy()).is_some();
    match outermost[..] {
        [jar] if is_archive(&jar.path) && is_archive(&arguments.output) => {
            let copy = copy_jar(&jar.path, &replaced)
                .with_context(|| format!("cannot copy {}", jar.path.display()))?;
            write(&arguments.output, &copy)?;
        }
        _ => store_classes(&classes, &arguments.output)?,
    }
    let (clauses, classes) = (
        counted(compilation.clauses, "clause", "clauses"),
        counted(compilation.classes, "class", "classes"),
    );
    let mut page = super::Page::default();
    page.line(format!("{clauses} in {classes}, written to {}", arguments.output.display()));
    super::print(&page.0).map(|()| Ending::Clean)
}

fn is_signature(path: &str) -> bool {
    let file = path.to_ascii_uppercase().strip_prefix("META-INF/").map(str::to_owned);
    file.is_some_and(|file| {
        !file.contains('/') && [".SF", ".RSA", ".DSA", ".EC"].iter().any(|end| file.ends_with(end))
    })
}

/// Other entries keep their order and their bytes. A signature is dropped, or the JVM would refuse the new classes.
fn copy_jar(path: &Path, replaced: &BTreeMap<&str, &[u8]>) -> Result<Vec<u8>> {
    let mut jar = zip::ZipArchive::new(File::open(path)?)?;
    let (mut copy, mut written) = (ZipWriter::new(Cursor::new(Vec::new())), HashSet::new());
    for index in 0..jar.len() {
        let entry = jar.by_index_raw(index)?;
        let name = entry.name()?.to_string();
        if let Some((&name, bytes)) = replaced.get_key_value(&*name) {
            copy.start_file(name, SimpleFileOptions::DEFAULT)?;
            copy.write_all(bytes)?;
            written.insert(name);
        } else if is_signature(&name) && !replaced.is_empty() {
            super::diagnose(
                "warning",
                &format!("{name} is left out, since the classes have changed; sign the jar again"),
            );
        } else {
            copy.raw_copy_file(entry)?;
        }
    }
    ensure!(written.len() == replaced.len(), "its directory is damaged");
    Ok(copy.finish()?.into_inner())
}
