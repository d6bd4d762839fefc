//! A scan's tables, for classes that come from no file, such as the mutants of a hunt.

use std::sync::Arc;

use anyhow::Result;
use rayon::ThreadPool;

use super::rows::{ArchivePlace, ArchiveTally, RecordedClass, RowRecorder};
use super::run::{CurrentRun, RunStatus, StageTimes};
use super::sink::Sink;
use super::summary::Summary;
use crate::archive::Extractor;
use crate::archive::discover::FoundInput;
use crate::scan::input::inputs::check_inputs;
use crate::scan::input::open::{OUTERMOST, OpenInput};
use crate::scan::options::ScanOptions;
use crate::scan::reuse::baseline::BaselineFilter;
use crate::scan::reuse::planner::PendingInput;
use crate::scan::reuse::prior_runs::PriorRuns;
use crate::tables::{OutputFolder, RowBuffer, Table, TableWriter};
use crate::verifier::environment::Environment;
use crate::verify::ClassOutcome;

/// Takes the classes that one thread has verified.
pub struct ClassRecorder<'r> {
    sink: &'r Sink,
    place: ArchivePlace<'r>,
    rows: RowRecorder<'r>,
    tally: ArchiveTally,
    times: StageTimes,
}

impl ClassRecorder<'_> {
    /// Adds the rows of a class that has `size` bytes, under the path `entry`.
    pub fn record(&mut self, entry: &str, size: usize, outcome: &ClassOutcome) {
        self.times.add_class(outcome);
        let class = RecordedClass { path: entry, size: Some(size as u64) };
        self.rows.record_class(self.place, class, outcome, &mut self.tally);
    }

    /// Whether rows have been lost, so that there is no use in going on.
    pub fn has_failed(&self) -> bool {
        self.sink.has_failed()
    }
}

/// What [`record`] returns.
pub struct Recorded<T> {
    /// What the work returned.
    pub result: T,
    /// The totals of the report that was written.
    pub summary: Summary,
}

/// Gives `work` a recorder for each thread of a pool, and writes a report in which what it records
/// are the classes of one archive.
pub fn record<T>(
    options: &ScanOptions,
    archive: &str,
    work: impl FnOnce(&Environment, &ThreadPool, &mut [ClassRecorder]) -> Result<T>,
) -> Result<Recorded<T>> {
    let mut run = CurrentRun::start(options);
    check_inputs(&options.inputs)?;
    let pool = run.start_workers()?;
    let environment = pool.install(|| Environment::new(&options.verify, |_| {}))?;
    let folder = begin_report(options, &run, &environment)?;

    let no_prior_runs = PriorRuns::default();
    let filter = BaselineFilter::new(&no_prior_runs, &[]);
    let pending = empty_input(archive, &environment);
    let place = ArchivePlace { pending: &pending, position: OUTERMOST };
    let sink = Sink::new(TableWriter::new(folder.clone(), &run.id));
    let mut summary = Summary::default();

    let result = std::thread::scope(|scope| {
        let ticket = sink.start(scope, run.jobs).issue();
        let mut recorders = Vec::new();
        for _ in 0..run.jobs {
            let mut rows =
                RowRecorder::new(&environment.settings, &run.id, &filter, options.fail_on);
            rows.use_ticket(&ticket);
            let tally = ArchiveTally::default();
            let times = StageTimes::default();
            recorders.push(ClassRecorder { sink: &sink, place, rows, tally, times });
        }
        let result = work(&environment, &pool, &mut recorders);
        summary = finish_archive(recorders, &mut run.times);
        result
    });
    // If rows were lost, that is why the work ended, so it is reported first.
    run.times.write += sink.finish()?;
    let result = result?;

    summary.warnings.extend(environment.warnings());
    summary.platform.clone_from(&environment.platform.description);
    summary.elapsed = run.started.elapsed();
    run.write_row(&folder, &environment, &summary, RunStatus::Complete)?;
    Ok(Recorded { result, summary })
}

/// Claims the output, empties its tables, and marks it as unfinished.
pub fn begin_report(
    options: &ScanOptions,
    run: &CurrentRun,
    environment: &Environment,
) -> Result<Arc<OutputFolder>> {
    let folder = Arc::new(OutputFolder::claim_for(&options.output, Table::of_scans())?);
    folder.retain_parts(&|_| false)?;
    TableWriter::new(folder.clone(), &run.id).replace(Table::EarlierRuns, RowBuffer::default())?;
    run.write_row(&folder, environment, &Summary::default(), RunStatus::Unfinished)?;
    Ok(folder)
}

/// A folder of no classes, to which the recorded ones are ascribed.
fn empty_input(archive: &str, environment: &Environment) -> PendingInput {
    let found = FoundInput::Classes { root: archive.into(), files: Vec::new() };
    PendingInput::without_file(OpenInput::open(found, environment, &mut Extractor::default()))
}

/// Adds the rows of the archive itself, and sends all that are left.
fn finish_archive(mut recorders: Vec<ClassRecorder>, times: &mut StageTimes) -> Summary {
    let mut tally = ArchiveTally::default();
    for recorder in &recorders {
        tally.absorb(&recorder.tally);
        times.absorb(&recorder.times);
    }
    let first = &mut recorders[0];
    first.rows.record_archive(first.place, None, None, &tally);

    let mut summary = Summary::default();
    for recorder in recorders {
        summary.absorb(recorder.rows.finish());
    }
    summary
}
