//! The steps of `jarvet spark` on the machine where it is started.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use chrono::Utc;

use super::messages::{LIST_FILE, SparkJob, SparkRequest, TaskRemarks};
use super::submit::{ClusterOptions, submit};
use crate::limits::scan::{MAX_SHARDS_BY_DEFAULT, SPARK_REPORT_WAIT};
use crate::scan::input::inputs::Inputs;
use crate::scan::input::shared_inventory;
use crate::scan::output::empty_inputs::find_in_report;
use crate::scan::output::recount::recount;
use crate::scan::{ScanOptions, Summary, open_baseline};
use crate::tables::{OutputFolder, ReportStore, Shard, StoredReport, Table};

/// It starts the name of each batch that the user has not named.
const BATCH_PREFIX: &str = "spark-";

const RETRY_INTERVAL: Duration = Duration::from_millis(200);

const ROWS_ARE_ELSEWHERE: &str = "the tasks have ended, but not all their rows are here; the \
                                  output must be a folder that all share, or in S3";

/// Scans on a cluster, and returns the summary of the whole report.
pub fn run(
    options: &ScanOptions,
    cluster: &ClusterOptions,
    request: SparkRequest,
) -> Result<Summary> {
    let started = Instant::now();
    let inputs = Inputs::resolve(options)?;
    let baseline = open_baseline(options)?;
    let output = OutputFolder::probe(&options.output, &options.remote)?;
    let earlier = StoredReport::open_for(&options.output, None, &options.remote).ok();

    // With as many shards as before, each reads only its own earlier rows.
    let earlier_shard = earlier.iter().chain(&baseline).find_map(StoredReport::newest_shard);
    let shards = cluster.shards.or(earlier_shard.map(Shard::count));
    let batch = choose_batch(options, earlier.as_ref());
    // The lock of a reader would keep the tasks out.
    drop(earlier);
    drop(baseline);

    let folder = tempfile::Builder::new().prefix("jarvet-spark-").tempdir();
    let folder = folder.context("cannot make a temporary folder")?;
    let shards = shards.unwrap_or_else(|| default_shard_count(options, &inputs));
    let job = SparkJob { request, batch, working_folder: std::env::current_dir()?.into() };
    write_shipped_files(options, &inputs, &job, &folder.path().join("shipped"))?;
    submit(options, cluster, folder.path(), shards)?;

    let mut summary = read_summary(options, &inputs, &output, &job.batch)?;
    add_remarks(&mut summary, &fs::read(folder.path().join("remarks"))?)?;
    summary.elapsed = started.elapsed();
    Ok(summary)
}

/// With the square root, both the number of tasks and their size grow slowly with the mirror.
fn default_shard_count(options: &ScanOptions, inputs: &Inputs) -> u32 {
    let all = inputs.named.iter().chain(options.listed.iter().flatten());
    let archives: u64 = all.map(|input| inputs.census(input).archives.max(1)).sum();
    archives.isqrt().clamp(1, MAX_SHARDS_BY_DEFAULT.into()) as u32
}

fn choose_batch(options: &ScanOptions, earlier: Option<&StoredReport>) -> String {
    let resumed = earlier.and_then(|report| unfinished_batch(options, report));
    match options.batch.as_deref().or(resumed) {
        Some(batch) => batch.to_owned(),
        None => format!("{BATCH_PREFIX}{:x}", Utc::now().timestamp_micros()),
    }
}

/// The batch of an unfinished job of the same command, which is taken up again.
///
/// Its finished shards would otherwise serve as their own baseline, and what is new in them would
/// never fail a run.
fn unfinished_batch<'r>(options: &ScanOptions, report: &'r StoredReport) -> Option<&'r str> {
    let newest = report.run_index.newest()?;
    if report.complete || newest.command != options.command() {
        return None;
    }
    newest.scan.batch.as_deref().filter(|batch| batch.starts_with(BATCH_PREFIX))
}

/// Writes the files that go to every executor.
fn write_shipped_files(
    options: &ScanOptions,
    inputs: &Inputs,
    job: &SparkJob,
    folder: &Path,
) -> Result<()> {
    fs::create_dir(folder)?;
    fs::write(folder.join("job.json"), serde_json::to_vec(job)?)?;

    let in_batch = ScanOptions { batch: Some(job.batch.clone()), ..options.clone() };
    shared_inventory::save(&in_batch, &inputs.inventory, folder)?;
    if let Some(listed) = &options.listed {
        let mut list = Vec::new();
        for input in listed {
            list.extend(input.as_os_str().as_encoded_bytes());
            list.push(0);
        }
        fs::write(folder.join(LIST_FILE), list)?;
    }

    let binary = std::env::current_exe()?;
    let shipped = folder.join("jarvet");
    if fs::hard_link(&binary, &shipped).is_err() {
        fs::copy(&binary, &shipped).context("cannot copy jarvet")?;
    }
    Ok(())
}

/// Clears up after the tasks, checks that all their rows have arrived, and counts those.
fn read_summary(
    options: &ScanOptions,
    inputs: &Inputs,
    output: &ReportStore,
    batch: &str,
) -> Result<Summary> {
    let open = || {
        output.remove_lost_attempts(batch)?;
        StoredReport::open_for(&options.output, None, &options.remote)
    };
    let mut report = open();
    let deadline = Instant::now() + SPARK_REPORT_WAIT;
    while report.is_err() && Instant::now() < deadline {
        std::thread::sleep(RETRY_INTERVAL);
        report = open();
    }

    let report = report.context(ROWS_ARE_ELSEWHERE)?;
    report.check_complete(&options.output).context(ROWS_ARE_ELSEWHERE)?;
    // A finished report may also be the one from before, if the tasks each wrote to their own disk.
    ensure!(report.run_index.finished_in(batch).next().is_some(), ROWS_ARE_ELSEWHERE);
    let mut summary = recount(&|table| report.parts(table), options.fail_on)?;
    let archives = report.parts(Table::Archives)?;
    summary.empty_inputs = find_in_report(options, inputs, &archives, summary.classes.total())?;
    Ok(summary)
}

fn add_remarks(summary: &mut Summary, all_remarks: &[u8]) -> Result<()> {
    for remarks in serde_json::Deserializer::from_slice(all_remarks).into_iter() {
        let remarks: TaskRemarks = remarks.context("cannot read what a task said")?;
        summary.passed_over += remarks.passed_over;
        summary.warnings.extend(remarks.warnings);
    }
    // Most warnings are about the set-up, and so come from every task.
    summary.warnings.sort_unstable();
    summary.warnings.dedup();
    Ok(())
}
