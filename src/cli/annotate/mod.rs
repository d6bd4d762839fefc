//! `jarvet annotate`.

mod jar;
pub mod loading;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::asm::store_classes;
use super::ending::Ending;
use super::output::{Page, print_warning, write_file_with_folders};
use crate::archive::ArchiveKind;
use crate::asm::AssembledClass;
use crate::contract::inputs::InputArchive;
use crate::text::counted;
use loading::{ClassPathFlags, LoadedInputs, thread_pool};

/// Compile the JML comments of Java sources into attributes of their class files
#[derive(clap::Args)]
pub struct AnnotateFlags {
    /// Class files, folders of them, or jars; compiled with javac -g
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// A folder of Java sources, or one file; may be repeated [default: the folders and .java files
    /// among the inputs]
    #[arg(long, value_name = "DIR")]
    source: Vec<PathBuf>,

    /// A folder, in which each class is stored under its name; or a .jar; or a .class for a single
    /// class
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,

    #[command(flatten)]
    class_path: ClassPathFlags,
}

pub fn run(flags: AnnotateFlags) -> Result<Ending> {
    let is_java = |path: &PathBuf| path.extension().is_some_and(|extension| extension == "java");
    let (mut sources, inputs): (Vec<_>, Vec<_>) = flags.inputs.into_iter().partition(is_java);
    if flags.source.is_empty() {
        sources.extend(inputs.iter().filter(|input| input.is_dir()).cloned());
    }
    sources.extend(flags.source);
    ensure!(!sources.is_empty(), "name the Java sources with --source");
    ensure!(!inputs.is_empty(), "name the classes as well; compile them with javac -g");

    let mut loaded = LoadedInputs::open(&inputs, &flags.class_path)?;
    let compilation = thread_pool(None)?.install(|| loaded.compile(&sources))?;
    let classes = classes_to_write(&loaded.archives)?;
    if compilation.classes == 0 {
        print_warning("no source with JML comments belongs to a class of the inputs");
    }
    write_output(&loaded.archives, &classes, &flags.output)?;

    let mut page = Page::default();
    page.line(format!(
        "{} in {}, written to {}",
        counted(compilation.clauses, "clause", "clauses"),
        counted(compilation.classes, "class", "classes"),
        flags.output.display()
    ));
    page.print()?;
    Ok(Ending::Clean)
}

/// Lists the classes of the outermost archives. It fails where the output would lack something.
fn classes_to_write(inputs: &[InputArchive]) -> Result<Vec<AssembledClass>> {
    let mut classes = Vec::new();
    for input in inputs {
        let label = &input.label;
        if input.is_nested {
            let is_unchanged = input.entries.iter().all(|entry| !entry.is_annotated);
            ensure!(is_unchanged, "{label} is a nested archive; annotate it before it is packed");
            continue;
        }

        for entry in &input.entries {
            let class = match &entry.class {
                Ok(class) => class,
                Err(cause) => bail!("cannot read {label} {}: {cause}", entry.path),
            };
            let name = class.name.to_string();
            classes.push(AssembledClass { name, bytes: class.bytes.to_vec() });
        }
    }
    ensure!(!classes.is_empty(), "the inputs hold no class");
    Ok(classes)
}

/// From one archive to another, everything is copied. Otherwise only the classes are written.
fn write_output(inputs: &[InputArchive], classes: &[AssembledClass], output: &Path) -> Result<()> {
    let is_archive = |path: &Path| ArchiveKind::of(&path.to_string_lossy()).is_some();
    let outermost: Vec<_> = inputs.iter().filter(|input| !input.is_nested).collect();
    match outermost[..] {
        [input] if is_archive(&input.path) && is_archive(output) => {
            let copy = jar::copy_with_annotated_classes(input)
                .with_context(|| format!("cannot copy {}", input.path.display()))?;
            write_file_with_folders(output, &copy)
        }
        _ => store_classes(classes, output),
    }
}
