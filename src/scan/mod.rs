//! The main job: from files and folders to a report.
//!
//! Discovery feeds the workers of `pipeline`, which split each archive by class. Their rows go through `sink` to the writer.

pub mod environment;
mod options;
mod pipeline;
mod progress;
mod rows;
mod run;
mod sink;
mod summary;
pub mod unit;
mod verifier;

use std::sync::Arc;

use anyhow::{Context, ensure};

use crate::tables::{Folder, Writer};
use environment::Environment;
pub use options::{Detail, ScanOptions, Scope, VerifyOptions};
use progress::Progress;
use run::Run;
pub use summary::{Counts, Located, StrategyTotals, Summary};
pub use verifier::{ClassReport, Verifier};

/// Why a job could not be done. What is wrong with a scanned file is a finding, never this.
#[derive(Debug)]
pub struct Error(anyhow::Error);

impl std::fmt::Display for Error {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{:#}", self.0)
    }
}

impl std::error::Error for Error {}

/// Verifies every class under the inputs and writes the tables.
pub fn scan(options: &ScanOptions) -> Result<Summary, Error> {
    try_scan(options).map_err(Error)
}

pub fn check_inputs(inputs: &[std::path::PathBuf]) -> anyhow::Result<()> {
    ensure!(!inputs.is_empty(), "there is no input to scan");
    for input in inputs {
        let readable = if input.is_dir() { input.read_dir().map(drop) } else { input.metadata().map(drop) };
        readable.with_context(|| format!("cannot read the input {}", input.display()))?;
    }
    Ok(())
}

fn try_scan(options: &ScanOptions) -> anyhow::Result<Summary> {
    let mut run = Run::start(options);
    check_inputs(&options.inputs)?;
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(run.jobs).build().context("cannot start the worker threads")?;
    let environment = Arc::new(pool.install(|| {
        Environment::new(&options.verify, |settings| settings.time_methods = options.detail == Detail::Method)
    })?);

    let folder = Folder::claim(&options.output)?;
    folder.clear()?;
    let writer = Writer::new(folder, &run.id);
    run.write(&writer, &environment, &Summary::default(), false)?;

    let progress = Progress::new(options);
    let result = pipeline::run(options, &environment, &pool, &progress, &mut run, writer);
    progress.finish();
    let (mut summary, writer) = result?;
    summary.warnings.extend(environment.warnings());
    summary.platform.clone_from(&environment.platform.description);
    summary.elapsed = run.started.elapsed();
    run.write(&writer, &environment, &summary, true)?;
    Ok(summary)
}
