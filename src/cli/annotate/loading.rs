//! What `annotate` and `prove` share: reading the inputs, and compiling their sources' contracts.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use crate::archive::Extractor;
use crate::archive::discover::in_class_path_order;
use crate::cli::diagnose;
use crate::contract::STACK_BYTES;
use crate::contract::class::Class;
use crate::contract::inputs::{Entry, Input};
use crate::contract::jml::{self, Compilation};
use crate::hierarchy::View;
use crate::scan;
use crate::scan::input::unit::Unit;
use crate::text::counted;
use crate::verifier::VerifyOptions;
use crate::verifier::environment::Environment;

#[derive(clap::Args)]
pub struct Surroundings {
    /// Jars and folders with further classes and their contracts, in Java's syntax: a.jar:classes:'lib/*'
    #[arg(long, visible_alias = "class-path", value_name = "PATH")]
    classpath: Vec<OsString>,

    /// Read the platform's classes from this JDK instead of the built-in snapshot
    #[arg(long, value_name = "HOME")]
    jdk: Option<PathBuf>,
}

pub struct Loaded {
    pub environment: Environment,
    pub inputs: Vec<Input>,
    /// What the verifier sees from each entry of each input.
    pub views: Vec<Vec<Arc<View>>>,
}

/// Threads with room for the deepest expression.
pub fn thread_pool(jobs: Option<std::num::NonZeroUsize>) -> Result<rayon::ThreadPool> {
    let builder = rayon::ThreadPoolBuilder::new()
        .num_threads(jobs.map_or(0, usize::from))
        .stack_size(STACK_BYTES);
    builder.build().context("cannot start the worker threads")
}

impl Loaded {
    /// An archive that cannot be read becomes one unreadable entry with an empty path.
    pub fn open(paths: &[PathBuf], surroundings: &Surroundings) -> Result<Self> {
        scan::check_inputs(paths)?;
        let classpath = surroundings.classpath.iter().flat_map(std::env::split_paths).collect();
        let options = VerifyOptions {
            strategies: Vec::new(),
            classpath,
            jdk: surroundings.jdk.clone(),
            ..VerifyOptions::default()
        };
        let environment = Environment::new(&options, |_| {})?;
        environment.warnings().iter().for_each(|warning| diagnose("warning", warning));
        let (mut inputs, mut views, mut extractor) = (Vec::new(), Vec::new(), Extractor::default());
        for unit in Unit::open_as_class_path(in_class_path_order(paths), &environment) {
            for (number, target) in unit.targets.iter().enumerate() {
                let (entries, seen) = match &target.library {
                    Err(error) => (
                        vec![Entry { path: String::new(), class: Err(error.to_string()) }],
                        vec![environment.bare_view.clone()],
                    ),
                    Ok(library) => (0..library.archive.classes.len())
                        .map(|entry| {
                            let bytes = library.archive.read(
                                entry,
                                &environment.settings.limits,
                                &mut extractor,
                            );
                            let class = bytes
                                .map_err(|error| error.to_string())
                                .and_then(Class::parse)
                                .map(Arc::new);
                            let view = unit.view(
                                number,
                                unit.sight(number, library, entry, &environment),
                                &environment,
                            );
                            (Entry { path: library.archive.path(entry).to_owned(), class }, view)
                        })
                        .unzip(),
                };
                inputs.push(Input {
                    label: target.label.clone(),
                    path: unit.path.clone(),
                    is_nested: number > 0,
                    entries,
                });
                views.push(seen);
            }
        }
        Ok(Self { environment, inputs, views })
    }

    /// Prints each mistake in a contract, and fails if there is one.
    pub fn compile(&mut self, sources: &[PathBuf]) -> Result<Compilation> {
        let compilation = jml::compile(sources, &mut self.inputs, &self.environment.bare_view)?;
        compilation.warnings.iter().for_each(|warning| diagnose("warning", warning));
        compilation.errors.iter().for_each(|error| diagnose("error", error));
        let errors = compilation.errors.len() as u64;
        ensure!(errors == 0, "the contracts have {}", counted(errors, "error", "errors"));
        Ok(compilation)
    }
}
