//! The steps of a scan, in order.
//!
//! Everything that can be refused is checked, and the inventory is taken, before any table is
//! touched. From then on the steps follow the protocol in the header of `tables::store`, so that a
//! scan can be killed at any point.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use anyhow::{Context, Result, anyhow};
use foldhash::HashSet;

use super::input::inputs::{Inputs, root_of};
use super::input::opener::InputOpener;
use super::input::shared_inventory::resolve_in_batch;
use super::options::{Detail, Reuse, ScanOptions};
use super::output::empty_inputs;
use super::output::recount::recount;
use super::output::run::{CurrentRun, RunStatus};
use super::output::summary::{EmptyInput, Summary};
use super::reports::{claim_output, is_own_baseline, open_baseline};
use super::reuse::baseline::BaselineFilter;
use super::reuse::basis::{BasisNotes, PathStamps};
use super::reuse::checked_disk::CheckedDisk;
use super::reuse::copier::{RowCopier, TakenOver};
use super::reuse::digests::Digests;
use super::reuse::key::key_to_hex;
use super::reuse::planner::ReusePlanner;
use super::reuse::prior_runs::PriorRuns;
use super::reuse::segment::SegmentOrigin;
use super::reuse::settings::SettingsDigests;
use super::work::pipeline;
use super::work::progress::Progress;
use super::work::worker::WorkContext;
use crate::archive::label_of;
use crate::error::{Error, ErrorKind, Tag};
use crate::limits::scan::MAX_DIGESTS_PER_NOTED_FILE;
use crate::tables::{
    OutputFolder, PartCheck, StoredReport, Table, TableWriter, part_names, part_path,
};
use crate::text::counted;
use crate::verifier::environment::Environment;

const UNFINISHED_BASELINE: &str = "the baseline is unfinished, or its shards have different \
                                   options and are not one report; what no finished run of it \
                                   has reported counts as new";

/// Scans, for callers within the crate. Each error is tagged with its kind.
pub fn try_scan(options: &ScanOptions) -> Result<Summary> {
    options.validate().map_err(Error::into_anyhow)?;
    let mut run = CurrentRun::start(options);
    let pool = run.start_workers()?;
    let environment = pool.install(|| open_environment(options))?;
    let baseline = open_baseline(options)?;

    // The report says whether a batch has done the shard, and may hold the batch's inventory.
    let claimed = if options.batch.is_some() { Some(claim_output(options)?) } else { None };
    let inputs = match &claimed {
        Some(folder) => match folder.finished_run().tag(ErrorKind::Report)? {
            Some(run_id) => return repeat_summary(options, folder, &run_id).tag(ErrorKind::Report),
            None => resolve_in_batch(options, folder)?,
        },
        None => Inputs::resolve(options)?,
    };
    run.root = inputs.root.clone();
    let opener = InputOpener::new(&inputs.named, options.scope, &options.selection, &environment)?
        .for_checks(&options.verify.checks)
        .tag(ErrorKind::InvalidOptions)?
        .with_remote(inputs.remote.clone(), options.remote.cache_bytes);

    let folder = Arc::new(claimed.map_or_else(|| claim_output(options), Ok)?);
    let job = ScanJob { options, inputs, environment, opener, baseline, folder, pool };
    // Whatever fails from here on without a kind of its own is a file of the report.
    job.run(&mut run).tag(ErrorKind::Report)
}

fn open_environment(options: &ScanOptions) -> Result<Environment> {
    Environment::new(&options.verify, |settings| {
        settings.time_methods = options.detail == Detail::Method;
        settings.rounds = options.repeat.get().into();
    })
}

/// Reads the summary of a shard that its batch has done already. To scan again would make the
/// shard's new findings known.
fn repeat_summary(options: &ScanOptions, output: &OutputFolder, run_id: &str) -> Result<Summary> {
    let files = output.conclude_again(run_id)?;
    let parts_of = |table: Table| {
        let folder = output.path().join(table.name());
        Ok(files.iter().filter(|file| file.starts_with(&folder)).cloned().collect())
    };
    let mut summary = recount(&parts_of, options.fail_on)?;
    let warning = "this batch has done the shard already, so nothing was scanned";
    summary.warnings.push(warning.to_owned());
    Ok(summary)
}

/// A scan whose options have been resolved, and which holds its report's lock.
struct ScanJob<'o> {
    options: &'o ScanOptions,
    inputs: Inputs,
    environment: Environment,
    opener: InputOpener,
    baseline: Option<StoredReport>,
    folder: Arc<OutputFolder>,
    pool: rayon::ThreadPool,
}

impl ScanJob<'_> {
    fn run(&self, run: &mut CurrentRun) -> Result<Summary> {
        let written = self.write_tables(run);
        // This happens also after a stop or a failure, so that the next scan can go on from here.
        let uploaded = self.folder.upload(&run.id);
        let mut summary = written?;
        let cannot_write =
            || format!("cannot write the report to {}", self.options.output.display());
        uploaded.with_context(cannot_write)?;

        if self.baseline.as_ref().is_some_and(|baseline| !baseline.complete) {
            summary.warnings.push(UNFINISHED_BASELINE.to_owned());
        }
        summary.platform.clone_from(&self.environment.platform.description);
        summary.elapsed = run.started.elapsed();
        self.write_run_row(run, &summary, RunStatus::Complete)?;
        self.folder.conclude(&run.id).with_context(cannot_write)?;
        if let Some(sibling) = self.folder.unlike_sibling(&run.id) {
            summary.warnings.push(format!(
                "shard {sibling} ran with other inputs, other options or another build, so the \
                 report is unfinished until all shards have run alike"
            ));
        }
        Ok(summary)
    }

    /// Gives every input its rows, and leaves the run's own row unfinished.
    fn write_tables(&self, run: &mut CurrentRun) -> Result<Summary> {
        let baseline = self.baseline.as_ref().map(StoredReport::folder).transpose()?;
        let prior = self.pool.install(|| self.load_prior_runs(baseline))?;
        let filter = self.pool.install(|| self.baseline_filter(&prior, baseline))?;

        // The journal of digests is flushed when this is dropped, which must precede the upload.
        let trusted = self.trusted_reports(baseline);
        let disk = CheckedDisk::new(self.inputs.inventory.clone());
        let remote = self.inputs.remote.clone();
        let digests = Digests::new(self.folder.path(), &run.id, &trusted, remote, disk);
        let settings =
            self.pool.install(|| SettingsDigests::new(self.options, &self.environment, &digests));
        run.settings = Some(key_to_hex(settings.of_scan));

        let stamps = PathStamps::new(&self.inputs, &digests.disk);
        let mut notes = BasisNotes::new(stamps, settings.of_outcomes, self.folder.path(), &run.id);
        self.listing_pool().install(|| notes.read(&trusted, self.options.shard));

        self.begin_report(run, &prior)?;
        let progress = Progress::new(self.options, &self.inputs);
        let planner = ReusePlanner {
            environment: &self.environment,
            inputs: &self.inputs,
            opener: &self.opener,
            digests: &digests,
            prior: &prior,
            notes: &notes,
            progress: &progress,
            settings: settings.shared_context,
            passed_over: Default::default(),
            removed: Default::default(),
        };
        let mut summary = self.verify_inputs(run, &planner, &filter)?;
        let taken = self.take_over_rows(run, &prior, &filter, &mut summary)?;
        self.end_report(run, &prior, &filter, &taken, &summary)?;

        summary.empty_inputs = self.find_empty_inputs(&summary)?;
        summary.warnings.extend(prior.warnings());
        summary.warnings.extend(self.environment.warnings());
        summary.warnings.extend(filter.warnings());
        Ok(summary)
    }

    fn load_prior_runs(&self, baseline: Option<&Path>) -> Result<PriorRuns> {
        let options = self.options;
        let check = match options.reuse {
            Reuse::ByTime => PartCheck::ByTime,
            Reuse::ByContent | Reuse::Never => PartCheck::ByContent,
        };
        let root = self.inputs.root.clone();
        let mut prior = PriorRuns::load(self.folder.path(), baseline, options.shard, root, check)?;
        // Repeated rounds are asked for in order to measure, so earlier times will not do.
        if options.reuse == Reuse::Never || options.repeat.get() > 1 {
            prior.forbid_reuse();
        }
        if options.reuse != Reuse::Never && prior.has_rows() {
            self.check_not_emptied(&prior)?;
        }
        Ok(prior)
    }

    /// A mirror that is not mounted looks like one from which everything was removed.
    fn check_not_emptied(&self, prior: &PriorRuns) -> Result<()> {
        let refuse = |problem: &str| {
            let advice = "the report was left as it is. If that is right, scan with --fresh";
            Err(anyhow!("{problem}; {advice}")).tag(ErrorKind::Input)
        };
        for input in &self.inputs.named {
            if self.inputs.is_empty(input) && prior.has_rows_under(&root_of(&[input]))? {
                return refuse(&format!("{} had archives and now has none", label_of(input)));
            }
        }
        if self.inputs.are_all_empty() {
            return refuse("the inputs hold no archives any more");
        }
        Ok(())
    }

    fn baseline_filter<'f>(
        &'f self,
        prior: &'f PriorRuns,
        baseline: Option<&Path>,
    ) -> Result<BaselineFilter<'f>> {
        let options = self.options;
        let mut filter = BaselineFilter::new(prior, &options.suppressions);
        let Some(named_baseline) = &options.baseline else { return Ok(filter) };
        let origin =
            if is_own_baseline(options) { SegmentOrigin::Output } else { SegmentOrigin::Baseline };
        filter.learn(baseline.unwrap_or(self.folder.path()), origin);

        if options.known_across_versions && options.shard.is_some() {
            // An archive's shard follows from its name, so its earlier versions are in any shard.
            let whole = StoredReport::open_for(named_baseline, None, &options.remote)?;
            let tables = [Table::Runs, Table::EarlierRuns, Table::Archives, Table::Findings];
            let folder = whole.folder_with(&tables)?;
            let all = PriorRuns::load(folder, None, None, prior.root.clone(), PartCheck::ByTime)?;
            filter.learn_versions(&mut all.segments.iter());
        } else if options.known_across_versions {
            filter.learn_versions(&mut prior.segments_from(origin));
        }
        Ok(filter)
    }

    /// Marks the report as unfinished, and removes all of the shard's parts but its whole segments.
    fn begin_report(&self, run: &CurrentRun, prior: &PriorRuns) -> Result<()> {
        // The earlier rows of `runs` are about to go, and the segments still need what they say.
        self.writer(run).replace(Table::EarlierRuns, prior.history.all_rows())?;
        self.write_run_row(run, &Summary::default(), RunStatus::Unfinished)?;
        self.folder.start_listing_parts(&run.id)?;

        let whole_segments: HashSet<&str> =
            prior.segments_from(SegmentOrigin::Output).map(|segment| &*segment.name).collect();
        self.folder.retain_parts(&|name| name == run.id || whole_segments.contains(name))
    }

    /// Removes all that the run does not need, once every input has its rows.
    fn end_report(
        &self,
        run: &CurrentRun,
        prior: &PriorRuns,
        filter: &BaselineFilter,
        taken: &TakenOver,
        summary: &Summary,
    ) -> Result<()> {
        if summary.archives == 0 {
            // A table without a part could not be queried.
            self.writer(run).commit(0)?;
        }
        let is_needed = |name: &str| name.starts_with(&run.id) || taken.segments.contains(name);
        self.folder.retain_parts(&is_needed)?;
        self.writer(run).replace(Table::EarlierRuns, prior.history.rows_of(&taken.runs))?;
        filter.write_journal(self.folder.path(), &run.id)?;
        self.folder.retain_journals_of(&run.id)
    }

    /// The reports whose journals may stand in for reading files.
    fn trusted_reports<'r>(&'r self, baseline: Option<&'r Path>) -> Vec<&'r Path> {
        match self.options.reuse {
            Reuse::ByTime => baseline.into_iter().chain([self.folder.path()]).collect(),
            Reuse::ByContent | Reuse::Never => Vec::new(),
        }
    }

    /// Requests need a thread for each connection, not for each core.
    fn listing_pool(&self) -> &rayon::ThreadPool {
        self.inputs.remote.as_ref().map_or(&self.pool, |remote| &remote.pool)
    }

    /// Lets each input claim its earlier rows, and verifies those that have none.
    fn verify_inputs(
        &self,
        run: &mut CurrentRun,
        planner: &ReusePlanner,
        filter: &BaselineFilter,
    ) -> Result<Summary> {
        let run_id = run.id.clone();
        let context = WorkContext { options: self.options, planner, filter, run_id: &run_id };
        let writer = self.writer(run).without_empty_tables();
        let result = pipeline::run(context, &self.pool, writer, &mut run.times);
        planner.progress.finish();

        let mut summary = result?;
        summary.passed_over = planner.passed_over.load(Relaxed);
        if planner.has_unlisted_folders() {
            filter.expect_lost_rows();
            summary.warnings.extend(unlisted_warning(planner.claim_unlisted()));
        }
        summary.warnings.extend(removal_warning(planner.removed.load(Relaxed)));

        self.listing_pool().install(|| planner.notes.finish());
        if let Some(files) = planner.notes.files_in_use() {
            planner.digests.pass_on_unused(MAX_DIGESTS_PER_NOTED_FILE * files);
        }
        Ok(summary)
    }

    fn find_empty_inputs(&self, summary: &Summary) -> Result<Vec<EmptyInput>> {
        let Self { options, inputs, .. } = self;
        if options.shard.is_some_and(|shard| shard.count() > 1) {
            return Ok(empty_inputs::find_for_shard(options, inputs));
        }
        let report = self.folder.path();
        let names = part_names(report, Table::Archives)?;
        let parts: Vec<_> =
            names.iter().map(|name| part_path(report, Table::Archives, name)).collect();
        empty_inputs::find_in_report(options, inputs, &parts, summary.classes.total())
    }

    /// Makes the claimed rows this run's, and adds them to the summary.
    fn take_over_rows(
        &self,
        run: &mut CurrentRun,
        prior: &PriorRuns,
        filter: &BaselineFilter,
        summary: &mut Summary,
    ) -> Result<TakenOver> {
        let started = Instant::now();
        let copier = RowCopier {
            options: self.options,
            settings: &self.environment.settings,
            prior,
            filter,
            folder: &self.folder,
            run_id: &run.id,
        };
        // After a stop or the loss of a server, some inputs never had their turn to claim rows.
        let may_copy = self.options.check_stop().and_then(|()| self.inputs.check_servers());
        let copied = may_copy.and_then(|()| self.pool.install(|| copier.copy_all(summary)));
        run.times.write += started.elapsed();

        if copied.is_err() {
            // The row should say how far the run got, but the first error is the one to report.
            self.write_run_row(run, summary, RunStatus::Unfinished).ok();
        }
        copied
    }

    fn writer(&self, run: &CurrentRun) -> TableWriter {
        TableWriter::new(self.folder.clone(), &run.id)
    }

    fn write_run_row(&self, run: &CurrentRun, summary: &Summary, status: RunStatus) -> Result<()> {
        run.write_row(&self.folder, &self.environment, summary, status)
    }
}

fn unlisted_warning(count: u64) -> Option<String> {
    let files = counted(count, "file", "files");
    (count > 0)
        .then(|| format!("the earlier rows of {files} stay, as their folders were not listed"))
}

fn removal_warning(count: u64) -> Option<String> {
    let files = counted(count, "file was", "files were");
    (count > 0).then(|| format!("{files} removed after the inputs were listed, and not scanned"))
}
