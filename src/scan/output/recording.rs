//! A scan's tables, for classes that come from no file.

use std::sync::Arc;

use anyhow::Result;

use super::rows::{ArchiveResult, Recorder};
use super::run::{Run, Stages};
use crate::archive::Extractor;
use crate::archive::discover::Found;
use crate::scan::input::unit::Unit;
use crate::scan::reuse::baseline::Triage;
use crate::scan::reuse::planner::Admitted;
use crate::scan::reuse::prior_runs::Earlier;
use crate::scan::work::sink::Sink;
use crate::scan::{ScanOptions, Summary, check_inputs};
use crate::tables::{Folder, Table, Writer};
use crate::verifier::environment::Environment;
use crate::verify::Report;

/// One thread's share of the tables.
pub struct Notebook<'n> {
    sink: &'n Sink,
    input: &'n Admitted,
    recorder: Recorder<'n>,
    result: ArchiveResult,
    stages: Stages,
}

impl Notebook<'_> {
    pub fn class(&mut self, entry: &str, size: usize, report: &Report) {
        self.stages.add_class(report);
        self.recorder.class((self.input, 0), (entry, Some(size as u64)), report, &mut self.result);
    }

    /// Rows have been lost, so there is no use in going on.
    pub fn has_failed(&self) -> bool {
        self.sink.has_failed()
    }
}

/// Gives `work` a notebook for each thread of a pool. What it notes becomes the classes of one archive.
pub fn record<T>(
    options: &ScanOptions,
    archive: &str,
    work: impl FnOnce(&Environment, &rayon::ThreadPool, &mut [Notebook]) -> Result<T>,
) -> Result<(T, Summary)> {
    let mut run = Run::start(options);
    check_inputs(&options.inputs)?;
    let pool = run.workers()?;
    let environment = Arc::new(pool.install(|| Environment::new(&options.verify, |_| {}))?);
    let folder = Arc::new(Folder::claim(&options.output)?);
    folder.keep_parts(|_, _| false)?;
    let earlier = Earlier::load(&folder.path, None, run.root.clone(), false)?;
    let triage = Triage::new(&earlier, |_| false, &[])?;
    let writer = Writer::new(folder, &run.id);
    writer.replace(Table::EarlierRuns, earlier.run_rows(None))?;
    run.write(&writer, &environment, &Summary::default(), false)?;

    let unit = Unit::open(
        Found::Classes { root: archive.into(), files: Vec::new() },
        &environment,
        &mut Extractor::default(),
    );
    let input = Admitted::without_file(unit);
    let (sink, mut summary) = (Sink::new(writer), Summary::default());
    let outcome = std::thread::scope(|scope| {
        let (mut segments, receiver) = sink.open(run.jobs > 1);
        if let Some(receiver) = receiver {
            scope.spawn(|| sink.drain(receiver));
        }
        let ticket = segments.ticket();
        let notebook = |_| {
            let mut recorder =
                Recorder::new(&environment.settings, &run.id, &triage, options.fail_on);
            recorder.use_ticket(&ticket);
            Notebook {
                sink: &sink,
                input: &input,
                recorder,
                result: ArchiveResult::default(),
                stages: Stages::default(),
            }
        };
        let mut notebooks: Vec<_> = (0..run.jobs).map(notebook).collect();
        let outcome = work(&environment, &pool, &mut notebooks);
        let mut total = ArchiveResult::default();
        notebooks.iter().for_each(|notebook| total.absorb(&notebook.result));
        notebooks[0].recorder.archive((&input, 0), None, None, &total);
        for notebook in notebooks {
            run.stages.absorb(&notebook.stages);
            summary.absorb(notebook.recorder.finish());
        }
        outcome
    });
    let (writer, writing) = sink.finish()?;
    let outcome = outcome?;
    run.stages.write += writing;
    summary.warnings.extend(environment.warnings());
    summary.platform.clone_from(&environment.platform.description);
    summary.elapsed = run.started.elapsed();
    run.write(&writer, &environment, &summary, true)?;
    Ok((outcome, summary))
}
