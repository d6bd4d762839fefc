//! `jarvet disasm`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::Ending;
use super::explain::names_entry;
use crate::archive::Extractor;
use crate::archive::discover::discover;
use crate::asm;
use crate::scan;
use crate::scan::input::unit::Unit;
use crate::verifier::VerifyOptions;
use crate::verifier::environment::Environment;

/// Show class files, valid or not, as text that asm turns back into the same bytes
#[derive(clap::Args)]
pub struct Arguments {
    /// A class file, an archive or a folder
    input: PathBuf,

    /// Only these classes, by name or entry path [default: all]
    #[arg(value_name = "CLASS")]
    classes: Vec<String>,

    /// Write to this file instead of stdout
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> Result<Ending> {
    let inputs = [arguments.input.clone()];
    scan::check_inputs(&inputs)?;
    let (environment, mut extractor) =
        (Environment::new(&VerifyOptions::default(), |_| {})?, Extractor::default());
    let (mut listing, mut shown, mut ending) = (String::new(), 0, Ending::Clean);
    let mut report = |place: String, error: &dyn std::fmt::Display| {
        super::diagnose("error", &format!("{place}: {error}"));
        ending = Ending::Findings;
    };
    for found in discover(&inputs) {
        for target in Unit::open(found, &environment, &mut extractor).targets {
            let Ok(library) =
                target.library.inspect_err(|error| report(target.label.clone(), error))
            else {
                continue;
            };
            let archive = &library.archive;
            let is_wanted = |&entry: &usize| {
                arguments.classes.is_empty()
                    || arguments
                        .classes
                        .iter()
                        .any(|class| names_entry(class, archive, entry).is_some())
            };
            for entry in (0..archive.classes.len()).filter(is_wanted) {
                match archive.read(entry, &environment.settings.limits, &mut extractor) {
                    Ok(bytes) => {
                        listing
                            .extend([if shown == 0 { "" } else { "\n" }, &asm::disassemble(bytes)]);
                        shown += 1;
                    }
                    Err(error) => {
                        report(format!("{}: {}", archive.label, archive.path(entry)), &error)
                    }
                }
                if arguments.output.is_none() {
                    super::print(&std::mem::take(&mut listing))?;
                }
            }
        }
    }
    ensure!(
        shown > 0,
        "{} holds no readable class{}",
        arguments.input.display(),
        if arguments.classes.is_empty() { "" } else { " of that name" }
    );
    if let Some(output) = &arguments.output {
        std::fs::write(output, listing)
            .with_context(|| format!("cannot write {}", output.display()))?;
    }
    Ok(ending)
}
