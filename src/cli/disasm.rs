//! `jarvet disasm`.

use std::path::PathBuf;

use anyhow::{Result, bail};

use super::ending::Ending;
use super::flags::NameMatch;
use super::output::{print, print_error, write_file};
use crate::archive::discover::discover;
use crate::archive::{Archive, Extractor};
use crate::asm;
use crate::limits::Limits;
use crate::scan;
use crate::scan::input::open::OpenInput;
use crate::verifier::VerifyOptions;
use crate::verifier::environment::Environment;

/// Show class files, valid or not, as text that asm turns back into the same bytes
#[derive(clap::Args)]
pub struct DisasmFlags {
    /// A class file, an archive or a folder
    input: PathBuf,

    /// Only these classes, by name or entry path [default: all]
    #[arg(value_name = "CLASS")]
    classes: Vec<String>,

    /// Write to this file instead of stdout
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl DisasmFlags {
    fn selects(&self, archive: &Archive, entry: usize) -> bool {
        let names_entry = |class: &String| NameMatch::of(class, archive, entry).is_some();
        self.classes.is_empty() || self.classes.iter().any(names_entry)
    }
}

pub fn run(flags: DisasmFlags) -> Result<Ending> {
    let inputs = [flags.input.clone()];
    scan::check_inputs(&inputs)?;
    let environment = Environment::new(&VerifyOptions::default(), |_| {})?;

    let mut extractor = Extractor::default();
    let mut listing = Disassembly::new(&flags);
    for found in discover(&inputs) {
        for archive in OpenInput::open(found, &environment, &mut extractor).archives {
            match &archive.library {
                Ok(library) => {
                    let limits = &environment.settings.limits;
                    listing.add_archive(&library.archive, limits, &mut extractor)?;
                }
                Err(error) => listing.report_unreadable(&format!("{}: {error}", archive.label)),
            }
        }
    }
    listing.finish()
}

/// The output so far. What cannot be read is reported, and the rest is still shown.
struct Disassembly<'f> {
    flags: &'f DisasmFlags,
    /// The text that has not been written yet.
    text: String,
    has_classes: bool,
    ending: Ending,
}

impl<'f> Disassembly<'f> {
    fn new(flags: &'f DisasmFlags) -> Self {
        Self { flags, text: String::new(), has_classes: false, ending: Ending::Clean }
    }

    fn add_archive(
        &mut self,
        archive: &Archive,
        limits: &Limits,
        extractor: &mut Extractor,
    ) -> Result<()> {
        for entry in 0..archive.classes.len() {
            if !self.flags.selects(archive, entry) {
                continue;
            }
            match archive.read(entry, limits, extractor) {
                Ok(bytes) => self.add_class(bytes)?,
                Err(error) => {
                    let path = archive.path(entry);
                    self.report_unreadable(&format!("{}: {path}: {error}", archive.label));
                }
            }
        }
        Ok(())
    }

    fn add_class(&mut self, bytes: &[u8]) -> Result<()> {
        if self.has_classes {
            self.text.push('\n');
        }
        self.text += &asm::disassemble(bytes);
        self.has_classes = true;

        // A pager gets each class at once, but a file is written only if the command succeeds.
        if self.flags.output.is_none() {
            print(&self.text)?;
            self.text.clear();
        }
        Ok(())
    }

    fn report_unreadable(&mut self, message: &str) {
        print_error(message);
        self.ending = Ending::Findings;
    }

    fn finish(self) -> Result<Ending> {
        if !self.has_classes {
            let named = if self.flags.classes.is_empty() { "" } else { " of that name" };
            bail!("{} holds no readable class{named}", self.flags.input.display());
        }
        if let Some(output) = &self.flags.output {
            write_file(output, self.text.as_bytes())?;
        }
        Ok(self.ending)
    }
}
