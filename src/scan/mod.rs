//! The main job: from files and folders to a report.
//!
//! Discovery feeds the workers of `pipeline`, which split each archive by class. Their rows go through `sink` to the writer.
//! `intake` spares them the inputs that have rows from an `earlier` run, and `carry` brings those rows over.

mod carry;
mod digests;
mod earlier;
pub mod environment;
mod excerpt;
mod intake;
pub mod mirror;
mod options;
mod pipeline;
mod progress;
pub mod recording;
mod rows;
mod run;
mod sink;
mod summary;
pub mod triage;
pub mod unit;
mod verifier;

use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, ensure};

use crate::tables::{Folder, Report, Table, Writer};
use carry::Carrier;
use digests::Digests;
use earlier::Earlier;
use environment::Environment;
use intake::Intake;
use mirror::Mirror;
pub use options::{Detail, Reuse, ScanOptions, Scope, Selection, VerifyOptions};
use progress::Progress;
use run::Run;
pub(crate) use summary::weight_of;
pub use summary::{Counts, Located, StrategyTotals, Summary};
use triage::{Suppression, Triage};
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
        Environment::new(&options.verify, |settings| {
            settings.time_methods = options.detail == Detail::Method;
            settings.rounds = options.repeat.get().into();
        })
    })?);

    let mirror = Mirror::new(&options.inputs, options.scope, &options.selection, &environment)?;

    let is_own_baseline = options.baseline.as_ref().is_some_and(|baseline| is_same_folder(baseline, &options.output));
    let baseline = options.baseline.as_deref().filter(|_| !is_own_baseline);
    let baseline_report = baseline.map(Report::open_in_any_state).transpose().context("--baseline")?;
    let folder = Arc::new(Folder::claim(&options.output)?);
    let may_reuse = options.reuse != Reuse::Never && options.repeat.get() == 1;
    let earlier = Earlier::load(&folder.path, baseline, run.root.clone(), may_reuse)?;
    let triage = Triage::new(&earlier, |segment| is_own_baseline || !segment.is_own, &options.suppressions)?;

    // From here on the report says that it is unfinished.
    let (run_id, writer) = (run.id.clone(), Writer::new(folder.clone(), &run.id));
    writer.replace(Table::EarlierRuns, earlier.run_rows(None))?;
    run.write(&writer, &environment, &Summary::default(), false)?;
    let own_segments = earlier.segments.iter().filter(|segment| segment.is_own);
    let whole_segments: std::collections::HashSet<_> = own_segments.map(|segment| segment.name.as_str()).collect();
    folder.keep_parts(|_, name| name == run_id || whole_segments.contains(name))?;

    let trusted = baseline.into_iter().chain([&*folder.path]).filter(|_| options.reuse == Reuse::ByTime);
    let digests = Digests::new(&folder.path, &run_id, &trusted.collect::<Vec<_>>());
    let progress = Progress::new(options);
    let intake = pool.install(|| Intake::new(options, &environment, &mirror, &digests, &earlier, &progress));
    let result = pipeline::run(options, &environment, (&intake, &triage), &pool, &progress, &mut run, writer);
    progress.finish();
    let (mut summary, writer) = result?;
    summary.passed_over = intake.passed_over.into_inner();

    let (started, settings) = (Instant::now(), &environment.settings);
    let carrier = Carrier { options, settings, earlier: &earlier, triage: &triage, folder: &folder, run_id: &run_id };
    let carried = options.check_stop().and_then(|()| pool.install(|| carrier.carry(&mut summary)));
    run.stages.write += started.elapsed();
    let measured_by = carried.inspect_err(|_| drop(run.write(&writer, &environment, &summary, false)))?;
    folder.keep_parts(|_, name| name.starts_with(&run_id))?;
    writer.replace(Table::EarlierRuns, earlier.run_rows(Some(&measured_by)))?;
    digests.forget_earlier();

    if baseline_report.is_some_and(|report| !report.complete) {
        summary.warnings.push("the baseline is unfinished, so what only its scan found still counts as new".to_owned());
    }
    summary.warnings.extend(earlier.warnings.iter().cloned().chain(environment.warnings()).chain(triage.warnings()));
    summary.platform.clone_from(&environment.platform.description);
    summary.elapsed = run.started.elapsed();
    run.write(&writer, &environment, &summary, true)?;
    Ok(summary)
}

/// Either may not exist yet.
fn is_same_folder(one: &Path, other: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()));
    std::path::absolute(one).ok() == std::path::absolute(other).ok()
        || identity(one).is_some_and(|one| Some(one) == identity(other))
}
