//! What `annotate` and `prove` share: reading the inputs, and compiling their sources' contracts.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::archive::Extractor;
use crate::archive::discover::in_class_path_order;
use crate::cli::output::{print_error, print_warning};
use crate::contract::inputs::{InputArchive, InputClass};
use crate::contract::jml::{self, Compilation};
use crate::contract::read_class;
use crate::limits::proofs::STACK_BYTES;
use crate::scan;
use crate::scan::input::open::{OUTERMOST, OpenInput};
use crate::text::counted;
use crate::verifier::VerifyOptions;
use crate::verifier::environment::Environment;

/// Where the classes outside the inputs are.
#[derive(clap::Args)]
pub struct ClassPathFlags {
    /// Jars and folders with further classes and their contracts, in Java's syntax:
    /// a.jar:classes:'lib/*'
    #[arg(long, visible_alias = "class-path", value_name = "PATH")]
    classpath: Vec<OsString>,

    /// Read the platform's classes from this JDK instead of the built-in snapshot
    #[arg(long, value_name = "HOME")]
    jdk: Option<PathBuf>,
}

impl ClassPathFlags {
    fn options(&self) -> VerifyOptions {
        VerifyOptions {
            // The strategy `jvm` always runs, and a proof needs no other.
            strategies: Vec::new(),
            classpath: self.classpath.iter().flat_map(std::env::split_paths).collect(),
            jdk: self.jdk.clone(),
            ..VerifyOptions::default()
        }
    }
}

/// The classes of the inputs, all in memory, and what they are verified with.
pub struct LoadedInputs {
    pub environment: Environment,
    pub archives: Vec<InputArchive>,
}

/// Starts threads with room for the deepest expression. By default there is one for each core.
pub fn thread_pool(jobs: Option<NonZeroUsize>) -> Result<ThreadPool> {
    let mut builder = ThreadPoolBuilder::new().stack_size(STACK_BYTES);
    if let Some(jobs) = jobs {
        builder = builder.num_threads(jobs.get());
    }
    builder.build().context("cannot start the worker threads")
}

impl LoadedInputs {
    /// Reads every class of the inputs, which are taken as one class path.
    pub fn open(paths: &[PathBuf], class_path: &ClassPathFlags) -> Result<Self> {
        scan::check_inputs(paths)?;
        let environment = Environment::new(&class_path.options(), |_| {})?;
        for warning in environment.warnings() {
            print_warning(&warning);
        }

        let mut archives = Vec::new();
        for input in OpenInput::open_as_class_path(in_class_path_order(paths), &environment) {
            for (position, archive) in input.archives.iter().enumerate() {
                archives.push(InputArchive {
                    label: archive.label.clone(),
                    path: input.path.clone(),
                    is_nested: position != OUTERMOST,
                    entries: read_entries(&input, position, &environment),
                });
            }
        }
        Ok(Self { environment, archives })
    }

    /// Gives the classes the contracts of their sources. It prints each wrong one, and then fails.
    pub fn compile(&mut self, sources: &[PathBuf]) -> Result<Compilation> {
        let compilation = jml::compile(sources, &mut self.archives, &self.environment.bare_view)?;
        for warning in &compilation.warnings {
            print_warning(warning);
        }
        for error in &compilation.errors {
            print_error(&error.to_string());
        }

        let errors = compilation.errors.len() as u64;
        ensure!(errors == 0, "the contracts have {}", counted(errors, "error", "errors"));
        Ok(compilation)
    }
}

/// Reads the classes of one archive of an input.
fn read_entries(input: &OpenInput, position: usize, environment: &Environment) -> Vec<InputClass> {
    let library = match &input.archives[position].library {
        Ok(library) => library,
        // An archive that cannot be read gets one entry, so that it is reported like a class.
        Err(error) => {
            let view = environment.bare_view.clone();
            let class = Err(error.to_string());
            return vec![InputClass { path: String::new(), class, view, is_annotated: false }];
        }
    };

    let archive = &library.archive;
    let mut extractor = Extractor::default();
    let mut entries = Vec::new();
    for entry in 0..archive.classes.len() {
        let class = match archive.read(entry, &environment.settings.limits, &mut extractor) {
            Ok(bytes) => read_class(bytes).map(Arc::new),
            Err(error) => Err(error.to_string()),
        };
        let view_key = input.view_key(position, library, entry, environment);
        let view = input.view(position, view_key, environment);
        let path = archive.path(entry).to_owned();
        entries.push(InputClass { path, class, view, is_annotated: false });
    }
    entries
}
