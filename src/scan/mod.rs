//! The main job: from files and folders to a report.
//!
//! Discovery feeds the workers of `pipeline`, which split each archive by class. Their rows go through `sink` to the writer.
//! `intake` spares them the inputs that have rows from an `earlier` run, and `carry` brings those rows over.

pub mod input;
mod options;
pub mod output;
pub mod reuse;
mod suppression;
mod work;

use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use anyhow::{Context, ensure};

use crate::archive::label_of;
use crate::error::Error;
use crate::remote::{is_url, normalised};
use crate::tables::{Claim, Folder, Report, Table, Writer, part_names, part_path};
use crate::verifier::environment::Environment;
use input::inputs::Inputs;
use input::mirror::Mirror;
pub use options::{Detail, RemoteOptions, Reuse, ScanOptions, Scope, Selection};
use output::run::Run;
pub(crate) use output::summary::weight_of;
pub use output::summary::{Counts, Located, StrategyTotals, Summary};
use reuse::baseline::Triage;
use reuse::copier::Carrier;
use reuse::digests::Digests;
use reuse::planner::Intake;
use reuse::prior_runs::Earlier;
pub use suppression::Suppression;
use work::progress::Progress;

/// Verifies every class under the inputs and writes the tables.
pub fn scan_for_library(options: &ScanOptions) -> Result<Summary, Error> {
    options.validate()?;
    try_scan(options).map_err(Error::from_tagged)
}

pub use try_scan as scan; // SHIM

pub fn check_inputs(inputs: &[std::path::PathBuf]) -> anyhow::Result<()> {
    ensure!(!inputs.is_empty(), "there is no input to scan");
    for input in inputs {
        let readable =
            if input.is_dir() { input.read_dir().map(drop) } else { input.metadata().map(drop) };
        readable.with_context(|| format!("cannot read the input {}", input.display()))?;
    }
    Ok(())
}

pub fn try_scan(options: &ScanOptions) -> anyhow::Result<Summary> {
    let mut run = Run::start(options);
    let inputs = Inputs::resolve(options)?;
    run.root = inputs.root.clone();
    let pool = run.workers()?;
    let environment = Arc::new(pool.install(|| {
        Environment::new(&options.verify, |settings| {
            settings.time_methods = options.detail == Detail::Method;
            settings.rounds = options.repeat.get().into();
        })
    })?);

    let mirror = Mirror::new(&inputs.named, options.scope, &options.selection, &environment)?;
    let mirror = mirror.with_remote(inputs.remote.clone());

    let baseline = options.open_baseline()?;
    let folder = Arc::new(options.claim_output()?);
    if let Some(run_id) = folder.finished_run()? {
        return repeat_summary(options, &folder, &run_id);
    }
    let setting = Setting {
        options,
        inputs: &inputs,
        environment: &environment,
        mirror: &mirror,
        pool: &pool,
    };
    let scanned = setting.scan_into(&folder, baseline.as_ref(), &mut run);
    // Also after a stop or a failure, so that the next scan can go on from here.
    let uploaded = folder.upload(&run.id);
    let (mut summary, writer) = scanned?;
    let cannot_write = || format!("cannot write the report to {}", options.output.display());
    uploaded.with_context(cannot_write)?;

    if baseline.is_some_and(|report| !report.complete) {
        summary.warnings.push(
            "the baseline is unfinished, so what only its scan found still counts as new"
                .to_owned(),
        );
    }
    summary.platform.clone_from(&environment.platform.description);
    summary.elapsed = run.started.elapsed();
    run.write(&writer, &environment, &summary, true)?;
    folder.conclude(&run.id).with_context(cannot_write)?;
    Ok(summary)
}

/// For a shard that its batch has done already. To scan again would make its new findings known.
fn repeat_summary(options: &ScanOptions, folder: &Folder, run_id: &str) -> anyhow::Result<Summary> {
    folder.conclude_again(run_id)?;
    let parts = |table| {
        let names =
            part_names(&folder.path, table)?.into_iter().filter(|name| name.starts_with(run_id));
        Ok(names.map(|name| part_path(&folder.path, table, &name)).collect())
    };
    let mut summary = output::recount::recount(parts, options.fail_on)?;
    summary
        .warnings
        .push("this batch has done the shard already, so nothing was scanned".to_owned());
    Ok(summary)
}

impl ScanOptions {
    fn is_own_baseline(&self) -> bool {
        self.baseline.as_ref().is_some_and(|baseline| is_same_folder(baseline, &self.output))
    }

    /// `None` also if it is the output.
    pub(crate) fn open_baseline(&self) -> anyhow::Result<Option<Report>> {
        let baseline = self.baseline.as_deref().filter(|_| !self.is_own_baseline());
        baseline
            .map(|path| Report::open_for(path, self.shard, &self.access()))
            .transpose()
            .context("--baseline")
    }

    fn claim_output(&self) -> anyhow::Result<Folder> {
        let claim = Claim {
            shard: self.shard,
            batch: self.batch.as_deref(),
            command: &self.command(),
            stop: &self.stop,
            access: &self.access(),
        };
        Folder::claim_to_scan(&self.output, claim)
    }
}

struct Setting<'s> {
    options: &'s ScanOptions,
    inputs: &'s Inputs,
    environment: &'s Environment,
    mirror: &'s Mirror,
    pool: &'s rayon::ThreadPool,
}

impl Setting<'_> {
    /// A mirror that is not mounted looks like one from which everything was removed.
    fn check_not_emptied(&self, earlier: &Earlier) -> anyhow::Result<()> {
        const ADVICE: &str = "the report was left as it is. If that is right, scan with --fresh";
        if self.options.reuse == Reuse::Never || !earlier.has_rows() {
            return Ok(());
        }
        for input in self.inputs.named.iter().filter(|input| self.inputs.is_empty(input)) {
            let folder = input::inputs::root_of([input].into_iter());
            ensure!(
                !earlier.has_rows_under(&folder)?,
                "{} had archives and now has none; {ADVICE}",
                label_of(input)
            );
        }
        ensure!(
            self.options.walked.is_some() || !self.inputs.are_all_empty(),
            "the inputs hold no archives any more; {ADVICE}"
        );
        Ok(())
    }

    /// Leaves the run's row unfinished.
    fn scan_into(
        &self,
        folder: &Arc<Folder>,
        baseline: Option<&Report>,
        run: &mut Run,
    ) -> anyhow::Result<(Summary, Writer)> {
        let Self { options, inputs, environment, mirror, pool } = *self;
        let (baseline, is_own_baseline) =
            (baseline.map(Report::folder).transpose()?, options.is_own_baseline());
        let may_reuse = options.reuse != Reuse::Never && options.repeat.get() == 1;
        let earlier =
            Earlier::of_shard(options.shard, &folder.path, baseline, run.root.clone(), may_reuse)?;
        self.check_not_emptied(&earlier)?;
        let mut triage = Triage::new(
            &earlier,
            |segment| is_own_baseline || !segment.is_own,
            &options.suppressions,
        )?;
        if let Some(baseline) = baseline.or(is_own_baseline.then_some(&folder.path)) {
            triage.recall(baseline);
        }

        // From here on the report says that it is unfinished.
        let (run_id, writer) = (run.id.clone(), Writer::new(folder.clone(), &run.id));
        writer.replace(Table::EarlierRuns, earlier.run_rows(None))?;
        run.write(&writer, environment, &Summary::default(), false)?;
        let own_segments = earlier.segments.iter().filter(|segment| segment.is_own);
        let whole_segments: std::collections::HashSet<_> =
            own_segments.map(|segment| segment.name.as_str()).collect();
        folder.keep_parts(|_, name| name == run_id || whole_segments.contains(name))?;

        let trusted =
            baseline.into_iter().chain([&*folder.path]).filter(|_| options.reuse == Reuse::ByTime);
        let digests = Digests::new(&folder.path, &run_id, &trusted.collect::<Vec<_>>(), inputs);
        let progress = Progress::new(options, inputs);
        let intake = pool.install(|| {
            Intake::new(options, environment, (inputs, mirror), &digests, &earlier, &progress)
        });
        let result = work::pipeline::run(
            options,
            environment,
            (&intake, &triage),
            pool,
            &progress,
            run,
            writer,
        );
        progress.finish();
        let (mut summary, writer) = result?;
        summary.passed_over = intake.passed_over.load(Relaxed);

        let (started, settings) = (Instant::now(), &environment.settings);
        let carrier = Carrier {
            options,
            settings,
            earlier: &earlier,
            triage: &triage,
            folder,
            run_id: &run_id,
        };
        let carried = options
            .check_stop()
            .and_then(|()| inputs.check_servers())
            .and_then(|()| pool.install(|| carrier.carry(&mut summary)));
        run.stages.write += started.elapsed();
        let measured_by =
            carried.inspect_err(|_| drop(run.write(&writer, environment, &summary, false)))?;
        folder.keep_parts(|_, name| name.starts_with(&run_id))?;
        writer.replace(Table::EarlierRuns, earlier.run_rows(Some(&measured_by)))?;
        triage.remember(&folder.path, &run_id)?;
        folder.keep_journals_of(&run_id)?;
        summary.warnings.extend(
            earlier.warnings.iter().cloned().chain(environment.warnings()).chain(triage.warnings()),
        );
        Ok((summary, writer))
    }
}

/// Either may not exist yet.
fn is_same_folder(one: &Path, other: &Path) -> bool {
    if is_url(one) && is_url(other) {
        return normalised(one).ok() == normalised(other).ok();
    }
    let identity =
        |path: &Path| path.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()));
    std::path::absolute(one).ok() == std::path::absolute(other).ok()
        || identity(one).is_some_and(|one| Some(one) == identity(other))
}
